import type { OutputField, OutputFields, Registry } from "./registry.ts";
import { scalar } from "./scalars.ts";

const text = { type: "String", required: true } as const;
const optionalText = { type: "String" } as const;
const texts = { type: "String", list: "of", required: true } as const;
const flag = { type: "Boolean", required: true } as const;

export function metaField(registry: Registry): OutputField {
  const object = (name: string, fields: OutputFields): OutputField => ({
    type: registry.object(registry.name(name), undefined, () => fields),
    required: true,
  });
  const listOf = (name: string, fields: OutputFields): OutputField => ({ ...object(name, fields), list: "of" });
  const style = { type: registry.choice("FormatStyle", ["NUMBER", "CURRENCY", "PERCENT"]), required: true };
  const format = {
    ...object("MetaFormat", { style, currency: optionalText, decimals: { type: "Int" } }),
    required: false,
  };
  const described = { name: text, title: text, description: optionalText, deprecated: optionalText };
  const member = {
    ...described,
    enumValue: text,
    format,
    type: { ...text, description: 'The kind of value, such as "decimal" or "text".' },
  };
  const typeDetails = {
    elementType: { ...optionalText, description: "What an array or a range holds." },
    values: { ...texts, required: false, description: "A band's or an enum's values." },
    labels: { ...texts, required: false, description: "Those values as people read them." },
  };
  const args = listOf("MetaArgument", {
    name: text,
    type: text,
    required: flag,
    values: { ...texts, required: false },
  });
  const typeName = { ...text, description: "What its GraphQL types' names start with." };
  const kinds = ["VALUE", "ENTITY", "TO_MANY", "TIME", "PERIOD", "TIME_PART", "BAND"];
  const cubes = listOf("MetaCube", {
    ...described,
    typeName,
    isVirtual: flag,
    isBasic: { ...flag, description: "It can only be grouped, filtered, sorted and paged." },
    factEntity: optionalText,
    hierarchies: listOf("MetaHierarchy", { name: text, title: text, levels: texts }),
    dimensions: listOf("MetaDimension", {
      ...member,
      kind: { type: registry.choice("DimensionKind", kinds), required: true },
      groupable: flag,
      filterable: flag,
      timeDimension: { ...optionalText, description: "The time dimension that a period or part belongs to." },
      grain: optionalText,
      hierarchy: optionalText,
      entity: optionalText,
      isCohort: { ...flag, description: "It is the time at which a cohort began, or a period of that." },
      isAge: { ...flag, description: "It counts the periods since a cohort began." },
      ...typeDetails,
    }),
    metrics: listOf("MetaMetric", {
      ...member,
      orderable: flag,
      needsPeriod: { ...flag, description: "It moves through time, so a period must be grouped." },
      needsAge: { ...flag, description: "It is a retention, which is 100% unless an age or a period is grouped." },
      needsFill: { ...flag, description: "It carries readings forward, so its groups need fill: true." },
      isAdditive: { ...flag, description: "Its values for disjoint groups add up to their total." },
      factCubes: { ...texts, description: "The cubes whose facts it is computed from." },
      arguments: args,
      dimensions: { ...texts, description: "The dimensions that fit it." },
    }),
    segments: listOf("MetaSegment", { ...described, arguments: args }),
  });
  const entities = listOf("MetaEntity", {
    ...described,
    plural: text,
    hasRootFields: { ...flag, description: "False when only relations reach it." },
    typeName,
    key: texts,
    label: { ...optionalText, description: "The field that names a record." },
    fields: listOf("MetaField", { ...member, ...typeDetails, filterable: flag }),
    relations: listOf("MetaRelation", {
      ...described,
      entity: { ...optionalText, description: "Null when it is polymorphic." },
      variants: { ...texts, required: false, description: "The entities that a polymorphic relation can lead to." },
      isMany: flag,
    }),
  });
  const globalId = { ...optionalText, description: "The field that holds each record's global id, if they have one." };
  const definition = { type: scalar(registry, "JSON"), required: true, description: "Its range, filters and tiles." };
  const dashboards = listOf("MetaDashboard", { name: text, title: text, description: optionalText, definition });
  const timeZone = { ...text, description: "The zone of a query that names none." };
  const isMirrored = { ...flag, description: "The mirror is on, so asking again costs little until the data changes." };
  return {
    ...object("Meta", { cubes, entities, globalId, dashboards, timeZone, isMirrored }),
    description: "The cubes, entities and members that this caller may use.",
  };
}
