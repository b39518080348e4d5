import type { CatalogueTable, CatalogueType } from "../../backend/introspector.ts";
import { CuboidError } from "../../common/errors.ts";
import { atomsOf } from "../../common/logic.ts";
import { formulaParts } from "../../model/declare/metric.ts";
import { sampleArguments } from "../../model/declare/parameters.ts";
import type { Column, Cube, Entity, Expression } from "../../model/types.ts";
import { parseType, type ValueType } from "../../model/value-type.ts";
import { planDuplicate, planNull, planOrphan, planProbe } from "../../plan/checks.ts";
import type { Select } from "../../plan/nodes.ts";
import type { PlanContext } from "../../plan/plan-context.ts";
import { cubeFilter } from "../../query/moves/cube-filter.ts";
import type { Engine } from "../engine.ts";
import { statementCompiler } from "../statement-compiler.ts";

function typeMismatch(declared: ValueType, stored: CatalogueType): string | undefined {
  const spelling = stored.spelling + "[]".repeat(stored.depth);
  const own = declared.element && declared.kind === "array" ? declared.element : declared;
  if (own.kind === "enum" && stored.enum) {
    const absent = stored.enum.labels.filter((label) => !own.labels?.includes(label));
    return absent.length > 0 ? `lacks the enum labels ${absent.join(", ")}. Add them` : undefined;
  }
  const actual = parseType(spelling);
  const agrees = actual.kind === declared.kind && actual.element?.kind === declared.element?.kind;
  const isCaseBlind = ({ databaseType }: ValueType): boolean => databaseType.endsWith("citext");
  if (declared.kind === "other" || (agrees && isCaseBlind(actual) === isCaseBlind(declared))) return undefined;
  return `is declared as ${declared.databaseType}, but the database has ${spelling}. Change its Drizzle type`;
}

class Verifier {
  readonly problems: string[] = [];
  readonly #engine: Engine;
  readonly #catalogues: ReadonlyMap<string, readonly CatalogueTable[]>;

  constructor(engine: Engine, catalogues: ReadonlyMap<string, readonly CatalogueTable[]>) {
    this.#engine = engine;
    this.#catalogues = catalogues;
  }

  /** False when the entity cannot even be read, which makes further checks of it noise. */
  async columns(entity: Entity): Promise<boolean> {
    const before = this.problems.length;
    const table = this.#tableOf(entity);
    if (entity.source.kind === "table" && !table)
      this.problems.push(`${entity.name}: there is no table ${entity.source.name}. Check its name and schema.`);
    for (const { key, databaseName, type } of table ? entity.columns.values() : []) {
      const stored = table?.columns.find(({ name }) => name === databaseName);
      const fault = stored
        ? typeMismatch(type, stored.type)
        : `has no column "${databaseName}" in the database. Check its name, and the casing option`;
      if (fault) this.problems.push(`${entity.name}.${key} ${fault}.`);
    }
    const isParameterised = entity.source.kind === "sql" && typeof entity.source.sql === "function";
    if (this.problems.length === before && !isParameterised)
      await this.#finds(entity.name, entity, (planning) => planProbe(planning, entity));
    return this.problems.length === before && !isParameterised;
  }

  async data(entity: Entity, readable: ReadonlySet<Entity>): Promise<void> {
    const table = this.#tableOf(entity);
    await this.#unique(`${entity.name}: its key`, entity, entity.key, "Choose other columns under keys");
    for (const column of entity.columns.values()) {
      const isHeld = table?.columns.find(({ name }) => name === column.databaseName)?.notNull;
      if (isHeld || !(column.notNull || entity.key.includes(column))) continue;
      if (await this.#finds(entity.name, entity, (planning) => planNull(planning, entity, column))) {
        this.problems.push(
          `${entity.name}.${column.key} holds NULL, but is declared as a key or notNull(). Mend the data or the declaration.`,
        );
      }
    }
    for (const { id, many, hops, target } of entity.relations.values()) {
      const [hop] = hops;
      if (!hop || hops.length > 1 || many || hop.pick || !readable.has(target)) continue;
      if (hop.to.some((column, index) => column !== target.key[index])) {
        await this.#unique(
          `${id} is to-one, but its target`,
          target,
          hop.to,
          "Make it hasMany, or hasOne with an orderBy",
        );
      }
      const isHeld =
        !table?.hasHeirs &&
        table?.foreignKeys.some(
          (key) =>
            key.isEnforced &&
            hop.from.every((end, index) => end.kind === "column" && end.column.databaseName === key.columns[index]),
        );
      if (hop.enforced && !isHeld && (await this.#finds(id, entity, (planning) => planOrphan(planning, entity, hop)))) {
        this.problems.push(
          `${id} has a foreign key in Drizzle, but some rows refer to no ${target.name}. Mend them, or declare it with { by } alone.`,
        );
      }
    }
    for (const field of entity.fields.values())
      if (field.kind === "sql") await this.#accepts(`${entity.name}.${field.name}`, entity, [field.expression]);
  }

  async members(cube: Cube): Promise<void> {
    if (cube.kind !== "facts") return;
    for (const { name, expressions } of cube.dimensions.values())
      await this.#accepts(`${cube.name}.${name}`, cube.entity, expressions);
    for (const { name, sample } of cube.metrics.values()) {
      const inputs = formulaParts(sample).flatMap((part) => (part.kind === "aggregate" ? part.aggregate.inputs : []));
      await this.#accepts(`${cube.name}.${name}`, cube.entity, inputs);
    }
    for (const { name, filter, parameters } of cube.segments.values()) {
      const scope = { context: { ...this.#engine.context(), trusted: true }, cube, facts: cube };
      const atoms = atomsOf(cubeFilter(scope, filter(sampleArguments(parameters))));
      await this.#accepts(
        `${cube.name}.${name}`,
        cube.entity,
        atoms.flatMap((atom) => (atom.kind === "sql" ? [atom.expression] : [])),
      );
    }
  }

  #tableOf({ source, database }: Entity): CatalogueTable | undefined {
    if (source.kind !== "table") return undefined;
    return this.#catalogues
      .get(database)
      ?.find(
        ({ name, schema, isVisible }) => name === source.name && (source.schema ? schema === source.schema : isVisible),
      );
  }

  async #accepts(member: string, entity: Entity, expressions: readonly Expression[]): Promise<void> {
    for (const expression of expressions.filter(({ kind }) => kind !== "column")) {
      await this.#finds(member, entity, (planning) => planProbe(planning, entity, expression));
    }
  }

  async #unique(subject: string, entity: Entity, columns: readonly Column[], fix: string): Promise<void> {
    const table = this.#tableOf(entity);
    const isHeld =
      !table?.hasHeirs &&
      table?.uniques.some((unique) =>
        unique.columns.every((name) => columns.some(({ databaseName }) => databaseName === name)),
      );
    if (
      isHeld ||
      columns.length === 0 ||
      !(await this.#finds(entity.name, entity, (planning) => planDuplicate(planning, entity, columns)))
    )
      return;
    this.problems.push(
      `${subject} (${columns.map(({ key }) => key).join(", ")}) is not unique, so sums over it would be inflated. ${fix}.`,
    );
  }

  async #finds(member: string, { database }: Entity, plan: (planning: PlanContext) => Select): Promise<boolean> {
    const session = this.#engine.session();
    try {
      const { planning, write } = await statementCompiler(session, database);
      return (await session.connections.during(() => session.run(database, write(plan(planning))))).length > 0;
    } catch (error) {
      if (!(error instanceof Error) || (error instanceof CuboidError && error.code === "DATABASE_UNAVAILABLE"))
        throw error;
      this.problems.push(
        `${member}: the database refuses it: ${error.cause instanceof Error ? error.cause.message : error.message}.`,
      );
      return false;
    }
  }
}

/** Each way in which the databases differ from the model. Where no constraint vouches for a claim, the rows are read. */
export async function verifyModel(engine: Engine): Promise<string[]> {
  const entities = [...engine.model.entities.values()];
  const names = [...new Set(entities.map(({ database }) => database))];
  const catalogues = await Promise.all(
    names.map(
      async (name) => [name, await engine.backend.introspector.catalogue(engine.database(name).primary)] as const,
    ),
  );
  const verifier = new Verifier(engine, new Map(catalogues));
  const readable = new Set<Entity>();
  for (const entity of entities) if (await verifier.columns(entity)) readable.add(entity);
  for (const entity of readable) await verifier.data(entity, readable);
  for (const cube of engine.model.cubes.values())
    if (cube.kind === "facts" && readable.has(cube.entity)) await verifier.members(cube);
  return [...new Set(verifier.problems)];
}
