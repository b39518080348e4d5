/* eslint-disable */
/** Internal type. DO NOT USE DIRECTLY. */
type Exact<T extends { [key: string]: unknown }> = { [K in keyof T]: T[K] };
/** Internal type. DO NOT USE DIRECTLY. */
export type Incremental<T> = T | { [P in keyof T]?: P extends ' $fragmentName' | '__typename' ? T[P] : never };
import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
export type DimensionKind =
  | 'BAND'
  | 'ENTITY'
  | 'PERIOD'
  | 'TIME'
  | 'TIME_PART'
  | 'TO_MANY'
  | 'VALUE';

export type FormatStyle =
  | 'CURRENCY'
  | 'NUMBER'
  | 'PERCENT';

export type PivotShow =
  | 'CHANGE'
  | 'COMPARISON'
  | 'PRIOR'
  | 'SHARE'
  | 'VALUE';

export type ExplorerMetaQueryVariables = Exact<{ [key: string]: never; }>;


export type ExplorerMetaQuery = { meta: { timeZone: string, isMirrored: boolean, globalId: string | null, dashboards: Array<{ name: string, title: string, description: string | null, definition: unknown }>, cubes: Array<{ name: string, title: string, description: string | null, isVirtual: boolean, isBasic: boolean, factEntity: string | null, hierarchies: Array<{ name: string, levels: Array<string> }>, segments: Array<{ name: string, title: string, description: string | null, arguments: Array<{ name: string, type: string, required: boolean, values: Array<string> | null }> }>, dimensions: Array<{ name: string, title: string, description: string | null, enumValue: string, type: string, elementType: string | null, values: Array<string> | null, labels: Array<string> | null, kind: DimensionKind, groupable: boolean, timeDimension: string | null, grain: string | null, hierarchy: string | null, entity: string | null, isAge: boolean, isCohort: boolean }>, metrics: Array<{ name: string, title: string, description: string | null, enumValue: string, type: string, orderable: boolean, needsPeriod: boolean, needsAge: boolean, needsFill: boolean, isAdditive: boolean, dimensions: Array<string>, factCubes: Array<string>, format: { style: FormatStyle, currency: string | null, decimals: number | null } | null, arguments: Array<{ name: string, type: string, required: boolean, values: Array<string> | null }> }> }>, entities: Array<{ name: string, title: string, description: string | null, typeName: string, hasRootFields: boolean, key: Array<string>, label: string | null, fields: Array<{ name: string, title: string, description: string | null, enumValue: string, type: string, elementType: string | null, values: Array<string> | null, labels: Array<string> | null, filterable: boolean, format: { style: FormatStyle, currency: string | null, decimals: number | null } | null }>, relations: Array<{ name: string, title: string, description: string | null, entity: string | null, variants: Array<string> | null, isMany: boolean }> }> } };

export type ParameterFragment = { name: string, type: string, required: boolean, values: Array<string> | null };

export type NumberFormatFragment = { style: FormatStyle, currency: string | null, decimals: number | null };

export type PivotAnswerFragment = { asOf: string | null, columns: Array<{ keys: Array<unknown>, labels: Array<string>, metric: string | null, shown: PivotShow | null, isTotal: boolean, isOther: boolean, isPartial: boolean }>, rows: Array<{ keys: Array<unknown>, labels: Array<string>, isTotal: boolean, isOther: boolean, isPartial: boolean, cells: Array<{ value: unknown }> }> };

export type PivotCoordinatesFragment = { columns: Array<{ keys: Array<unknown>, shown: PivotShow | null, isOther: boolean }>, rows: Array<{ keys: Array<unknown>, isOther: boolean, cells: Array<{ coordinates: unknown }> }> };

export type PagingFragment = { hasNextPage: boolean, startCursor: string | null, endCursor: string | null };

export class TypedDocumentString<TResult, TVariables>
  extends String
  implements DocumentTypeDecoration<TResult, TVariables>
{
  __apiType?: NonNullable<DocumentTypeDecoration<TResult, TVariables>['__apiType']>;
  private value: string;
  public __meta__?: Record<string, any> | undefined;

  constructor(value: string, __meta__?: Record<string, any> | undefined) {
    super(value);
    this.value = value;
    this.__meta__ = __meta__;
  }

  override toString(): string & DocumentTypeDecoration<TResult, TVariables> {
    return this.value;
  }
}
export const ParameterFragmentDoc = new TypedDocumentString(`
    fragment Parameter on MetaArgument {
  name
  type
  required
  values
}
    `, {"fragmentName":"Parameter"}) as unknown as TypedDocumentString<ParameterFragment, unknown>;
export const NumberFormatFragmentDoc = new TypedDocumentString(`
    fragment NumberFormat on MetaFormat {
  style
  currency
  decimals
}
    `, {"fragmentName":"NumberFormat"}) as unknown as TypedDocumentString<NumberFormatFragment, unknown>;
export const PivotAnswerFragmentDoc = new TypedDocumentString(`
    fragment PivotAnswer on Pivot {
  columns {
    keys
    labels
    metric
    shown
    isTotal
    isOther
    isPartial
  }
  rows {
    keys
    labels
    isTotal
    isOther
    isPartial
    cells {
      value
    }
  }
  asOf
}
    `, {"fragmentName":"PivotAnswer"}) as unknown as TypedDocumentString<PivotAnswerFragment, unknown>;
export const PivotCoordinatesFragmentDoc = new TypedDocumentString(`
    fragment PivotCoordinates on Pivot {
  columns {
    keys
    shown
    isOther
  }
  rows {
    keys
    isOther
    cells {
      coordinates
    }
  }
}
    `, {"fragmentName":"PivotCoordinates"}) as unknown as TypedDocumentString<PivotCoordinatesFragment, unknown>;
export const PagingFragmentDoc = new TypedDocumentString(`
    fragment Paging on PageInfo {
  hasNextPage
  startCursor
  endCursor
}
    `, {"fragmentName":"Paging"}) as unknown as TypedDocumentString<PagingFragment, unknown>;
export const ExplorerMetaDocument = new TypedDocumentString(`
    query ExplorerMeta {
  meta {
    timeZone
    isMirrored
    globalId
    dashboards {
      name
      title
      description
      definition
    }
    cubes {
      name
      title
      description
      isVirtual
      isBasic
      factEntity
      hierarchies {
        name
        levels
      }
      segments {
        name
        title
        description
        arguments {
          ...Parameter
        }
      }
      dimensions {
        name
        title
        description
        enumValue
        type
        elementType
        values
        labels
        kind
        groupable
        timeDimension
        grain
        hierarchy
        entity
        isAge
        isCohort
      }
      metrics {
        name
        title
        description
        enumValue
        type
        orderable
        needsPeriod
        needsAge
        needsFill
        isAdditive
        dimensions
        factCubes
        format {
          ...NumberFormat
        }
        arguments {
          ...Parameter
        }
      }
    }
    entities {
      name
      title
      description
      typeName
      hasRootFields
      key
      label
      fields {
        name
        title
        description
        enumValue
        type
        elementType
        values
        labels
        filterable
        format {
          ...NumberFormat
        }
      }
      relations {
        name
        title
        description
        entity
        variants
        isMany
      }
    }
  }
}
    fragment Parameter on MetaArgument {
  name
  type
  required
  values
}
fragment NumberFormat on MetaFormat {
  style
  currency
  decimals
}`) as unknown as TypedDocumentString<ExplorerMetaQuery, ExplorerMetaQueryVariables>;