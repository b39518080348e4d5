import {
  createTableRelationsHelpers,
  extractTablesRelationalConfig,
  is,
  normalizeRelation,
  One,
  Relations,
} from "drizzle-orm";
import { ModelError } from "../../common/errors.ts";
import { type AnyRelation, belongsTo, hasMany, hasOne } from "../declare/relation.ts";

type Declared = Record<string, Record<string, AnyRelation>>;

/** Undefined for a relation with no columns and no inverse. Drizzle fails on that only when it is used, so real schemas have some. */
function endsOf(...relation: Parameters<typeof normalizeRelation>): ReturnType<typeof normalizeRelation> | undefined {
  try {
    return normalizeRelation(...relation);
  } catch {
    return undefined;
  }
}

/** The relations that a Drizzle schema declares with `relations()`, by entity. */
export function drizzleRelations(schema: Record<string, unknown>): Declared {
  if (!Object.values(schema).some((value) => is(value, Relations))) return {};
  const { tables, tableNamesMap } = extractTablesRelationalConfig(schema, createTableRelationsHelpers);
  const declared: Declared = {};
  for (const [owner, { relations }] of Object.entries(tables)) {
    const own: Record<string, AnyRelation> = {};
    for (const [name, relation] of Object.entries(relations)) {
      const target = Object.keys(schema).find((key) => schema[key] === relation.referencedTable);
      if (!target)
        throw new ModelError(`Relation ${owner}.${name}: its table is unreachable. Add that table to "tables".`);
      const ends = endsOf(tables, tableNamesMap, relation);
      if (!ends) continue;
      const { fields, references } = ends;
      if (is(relation, One) && relation.config) own[name] = belongsTo(target, { by: fields, references });
      else own[name] = (is(relation, One) ? hasOne : hasMany)(target, { by: references, references: fields });
    }
    declared[owner] = own;
  }
  return declared;
}
