/* eslint-disable */
/** Internal type. DO NOT USE DIRECTLY. */
type Exact<T extends { [key: string]: unknown }> = { [K in keyof T]: T[K] };
/** Internal type. DO NOT USE DIRECTLY. */
export type Incremental<T> = T | { [P in keyof T]?: P extends ' $fragmentName' | '__typename' ? T[P] : never };
import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
export type TopGenresQueryVariables = Exact<{
  country?: string | null | undefined;
}>;


export type TopGenresQuery = { sales: { nodes: Array<{ genre: string | null, revenue: string | null, units: number | null }> } };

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

export const TopGenresDocument = new TypedDocumentString(`
    query TopGenres($country: String) {
  sales(
    groupBy: [GENRE]
    where: {customerCountry: {eq: $country}}
    orderBy: [{field: REVENUE, direction: DESC}]
    first: 5
  ) {
    nodes {
      genre
      revenue
      units
    }
  }
}
    `) as unknown as TypedDocumentString<TopGenresQuery, TopGenresQueryVariables>;