import { CuboidError } from "../common/errors.ts";
import { cubeTrials, entityTrials, type Trial } from "../compile/member-trials.ts";
import type { Environment } from "../execute/request.ts";
import { factCubesOf } from "../model/declare/virtual-cube.ts";
import type { CalendarTable, Entity, FactCube, Hop, Validity } from "../model/types.ts";
import { parseType, type ValueType } from "../model/value-type.ts";
import { planBrokenPeriod, planDuplicate, planNull, planOrphan, planProbe, planValidityFault } from "../plan/checks.ts";
import type { Select } from "../plan/nodes.ts";
import type { PlanContext } from "../plan/plan-context.ts";
import { keyHop } from "../plan/records/record-plan.ts";
import type { CatalogueTable, CatalogueType } from "../postgres/catalogue/catalogue.ts";
import { readCatalogue } from "../postgres/catalogue/catalogue.ts";
import type { Row } from "../postgres/statement.ts";
import { firstRowOf } from "./first-row.ts";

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
  readonly #environment: Environment;
  readonly #catalogues: ReadonlyMap<string, readonly CatalogueTable[]>;

  constructor(environment: Environment, catalogues: ReadonlyMap<string, readonly CatalogueTable[]>) {
    this.#environment = environment;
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
      await this.#firstRow(entity.name, entity, (planning) => planProbe(planning, entity));
    return this.problems.length === before && !isParameterised;
  }

  async data(entity: Entity, readable: ReadonlySet<Entity>): Promise<void> {
    const table = this.#tableOf(entity);
    if (entity.key.length > 0)
      await this.#unique(
        `${entity.name}: its key`,
        keyHop(entity),
        "so sums over it would be inflated. Choose other columns under keys",
      );
    for (const column of entity.columns.values()) {
      const isEnforced = table?.columns.find(({ name }) => name === column.databaseName)?.notNull;
      if (isEnforced || !(column.notNull || entity.key.includes(column))) continue;
      if (await this.#firstRow(entity.name, entity, (planning) => planNull(planning, entity, column))) {
        this.problems.push(
          `${entity.name}.${column.key} holds NULL, but is declared as a key or notNull(). Mend the data or the declaration.`,
        );
      }
    }
    for (const { id, many, hops, target } of entity.relations.values()) {
      const [hop] = hops;
      if (hop?.validity && hops.length === 1 && readable.has(target)) await this.#validity(id, hop, hop.validity);
      if (!hop || hop.validity || hops.length > 1 || many || hop.pick?.length || !readable.has(target)) continue;
      if (hop.to.length !== target.key.length || hop.to.some((column, index) => column !== target.key[index])) {
        const fix = "so one of several rows is picked in silence. Make it hasMany, or hasOne with an orderBy";
        await this.#unique(`${id} is to-one, but its target`, hop, fix);
      }
      const isEnforced =
        !table?.hasHeirs &&
        table?.foreignKeys.some(
          (key) =>
            key.isEnforced &&
            hop.from.every((end, index) => end.kind === "column" && end.column.databaseName === key.columns[index]),
        );
      if (
        hop.enforced &&
        !isEnforced &&
        (await this.#firstRow(id, entity, (planning) => planOrphan(planning, entity, hop)))
      ) {
        this.problems.push(
          `${id} has a foreign key in Drizzle, but some rows refer to no ${target.name}. Mend them, or declare it with { by } alone.`,
        );
      }
    }
  }

  async calendar(calendar: CalendarTable): Promise<void> {
    const { name, entity, periods } = calendar;
    for (const unit of [undefined, ...periods.keys()]) {
      const row = await this.#firstRow(name, entity, (planning) => planBrokenPeriod(planning, calendar, unit));
      if (!row) continue;
      this.problems.push(
        unit
          ? `The calendar ${name} has a ${unit.toLowerCase()} from ${row[0]} whose days do not follow each other. Mend its days, or name the columns that tell it from all others.`
          : `The calendar ${name} lacks some days, or has some twice. Give ${entity.name} one row for each day.`,
      );
    }
  }

  async #validity(id: string, hop: Hop, validity: Validity): Promise<void> {
    const placeOf = async (fault: "overlap" | "gap"): Promise<string | undefined> => {
      const row = await this.#firstRow(id, hop.target, (planning) => planValidityFault(planning, hop, validity, fault));
      return row && [...hop.to, validity.from].map(({ key }, index) => `${key} is ${row[index]}`).join(" and ");
    };
    const [overlap, gap] = [await placeOf("overlap"), validity.allowsGaps ? undefined : await placeOf("gap")];
    if (overlap)
      this.problems.push(
        `${id}: some rows of ${hop.target.name} overlap in time, so the later one is picked in silence. Mend their starts and ends. One is where ${overlap}.`,
      );
    if (gap)
      this.problems.push(
        `${id}: there are gaps between some rows of ${hop.target.name}, in which it finds none. Mend them, or set allowsGaps. One ends where ${gap}.`,
      );
  }

  /** Has the database plan each query, which it does without reading a row. */
  async accepts({ member, plan, isPolicy }: Trial, entity: Entity): Promise<void> {
    await this.#firstRow(member, entity, (planning) => ({ ...plan(planning), limit: 0 }), isPolicy);
  }

  #tableOf({ source, database }: Entity): CatalogueTable | undefined {
    if (source.kind !== "table") return undefined;
    return this.#catalogues
      .get(database)
      ?.find(
        ({ name, schema, isVisible }) => name === source.name && (source.schema ? schema === source.schema : isVisible),
      );
  }

  async #unique(subject: string, hop: Hop, fix: string): Promise<void> {
    const { target, to } = hop;
    const table = this.#tableOf(target);
    const isEnforced =
      !table?.hasHeirs &&
      table?.uniques.some((unique) =>
        unique.columns.every((name) => to.some(({ databaseName }) => databaseName === name)),
      );
    if (isEnforced || !(await this.#firstRow(target.name, target, (planning) => planDuplicate(planning, hop)))) return;
    this.problems.push(`${subject} (${to.map(({ key }) => key).join(", ")}) is not unique, ${fix}.`);
  }

  /** Undefined if the plan finds no row. A failure is added to the problems. */
  async #firstRow(
    member: string,
    entity: Entity,
    plan: (planning: PlanContext) => Select,
    isPolicy = false,
  ): Promise<Row | undefined> {
    try {
      return await firstRowOf(this.#environment, entity, plan, isPolicy);
    } catch (error) {
      if (!(error instanceof Error) || (error instanceof CuboidError && error.code === "DATABASE_UNAVAILABLE"))
        throw error;
      // The entity's rows depend on a claim, and a check has no caller.
      if (error instanceof CuboidError && error.code === "FORBIDDEN") return undefined;
      const { cause } = error;
      this.problems.push(
        cause instanceof Error
          ? `${member}: the database refuses it: ${cause.message}.`
          : `${member}: ${error.message.replace(/\.$/, "")}.`,
      );
      return undefined;
    }
  }
}

/** Each way in which the databases differ from the model. Where no constraint vouches for a claim, the rows are read. */
export async function verifyModel({ environment }: { readonly environment: Environment }): Promise<string[]> {
  const { model } = environment.context();
  const entities = [...model.entities.values()];
  const names = [...new Set(entities.map(({ database }) => database))];
  const catalogues = await Promise.all(
    names.map(async (name) => [name, await readCatalogue(environment.databases.get(name).primary)] as const),
  );
  const verifier = new Verifier(environment, new Map(catalogues));
  const readable = new Set<Entity>();
  for (const entity of entities) if (await verifier.columns(entity)) readable.add(entity);
  for (const entity of readable) await verifier.data(entity, readable);
  const calendars = new Set<CalendarTable>();
  const isReadable = ({ entity }: FactCube): boolean => readable.has(entity);
  for (const trial of [...readable].flatMap(entityTrials))
    if (readable.has(trial.on)) await verifier.accepts(trial, trial.on);
  for (const cube of new Set([...model.cubes.values()].flatMap((listed) => [...factCubesOf(listed), listed]))) {
    const [facts] = factCubesOf(cube);
    if (!facts || !factCubesOf(cube).every(isReadable)) continue;
    for (const { period } of cube.dimensions.values())
      if (period && readable.has(period.calendar.entity)) calendars.add(period.calendar);
    for (const trial of cubeTrials(cube)) await verifier.accepts(trial, facts.entity);
  }
  for (const calendar of calendars) await verifier.calendar(calendar);
  return [...new Set(verifier.problems)];
}
