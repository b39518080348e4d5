import type { Row } from "../db/database.ts";
import { present } from "../model/errors.ts";
import type { Caller } from "../model/types.ts";
import type { Select } from "../plan/nodes.ts";
import { Planner } from "../plan/planner.ts";
import { byKey } from "../plan/record-plan.ts";
import type { Context } from "../query/context.ts";
import { cubeNamed, resolveCube } from "../query/resolve-cube.ts";
import { entityNamed, querySignature, resolveKey, resolveRecords, resolveSelection } from "../query/resolve-records.ts";
import type { CubeQuery, RecordQuery, RecordSelection } from "../query/types.ts";
import { type Statement, statementOf } from "../sql/statement.ts";
import { Budget } from "./budget.ts";
import { prepareCube } from "./cube-loads.ts";
import type { Engine } from "./engine.ts";
import { Loaders } from "./loaders.ts";
import type { Node, Page, Sized } from "./page.ts";
import { fetchPages, type Prepared } from "./prepared.ts";
import { fetchRecords, loadOne, prepareRecords } from "./record-loads.ts";
import type { Settings } from "./settings.ts";

export interface SessionOptions {
  readonly caller?: Caller;
  /** Cancels the running statements. */
  readonly signal?: AbortSignal;
  /** Other limits than the engine's, as a stream or a pivot needs. */
  readonly settings?: Partial<Settings>;
}

/** A root query, resolved and written once. */
export interface Compiled {
  readonly prepared: Prepared;
  fetch(session: Session): Promise<Sized<Page>[]>;
}

/** One request: who asks, what they may still use, and the loads that their fields share. */
export class Session {
  readonly engine: Engine;
  readonly context: Context;
  readonly budget: Budget;
  readonly records: Loaders<Sized<Node | null>> = new Loaders();
  readonly pages: Loaders<Sized<Page>> = new Loaders();
  readonly options: SessionOptions;

  constructor(engine: Engine, options: SessionOptions = {}) {
    const settings = options.settings ? { ...engine.settings, ...options.settings } : engine.settings;
    this.engine = engine;
    this.options = options;
    this.budget = new Budget(settings);
    this.context = { ...engine.context(options.caller), settings };
  }

  /** A page of a cube's rows. */
  async cube(name: string, query: CubeQuery): Promise<Page> {
    return this.#answer(await (await this.compileCube(name, query)).fetch(this));
  }

  /** A page of an entity's records. */
  async entity(name: string, query: RecordQuery): Promise<Page> {
    return this.#answer(await (await this.compileEntity(name, query)).fetch(this));
  }

  /** One record by its key, or null. */
  async record(name: string, key: Readonly<Record<string, unknown>>, select: RecordSelection): Promise<Node | null> {
    const { context } = this;
    const entity = entityNamed(context, name);
    const selection = resolveSelection(context, entity, select);
    return this.#answer(await loadOne(this, byKey(entity), selection, [resolveKey(context, entity, key)]));
  }

  compileCube(name: string, query: CubeQuery): Promise<Compiled> {
    return this.#compiled(["cube", name, query], async () => {
      const prepared = await prepareCube(this, resolveCube(this.context, cubeNamed(this.context, name), query));
      return { prepared, fetch: (session) => fetchPages(session, prepared) };
    });
  }

  compileEntity(name: string, query: RecordQuery): Promise<Compiled> {
    return this.#compiled(["entity", name, query], async () => {
      const resolved = resolveRecords(this.context, entityNamed(this.context, name), query);
      const origin = { kind: "all", entity: resolved.entity } as const;
      const prepared = await prepareRecords(this, origin, resolved);
      return { prepared, fetch: (session) => fetchRecords(session, origin, resolved, prepared) };
    });
  }

  /** A planner for one statement on one of the model's databases, and the way to write its plan. */
  async compiler(database: string): Promise<{ planner: Planner; write(plan: Select): Statement }> {
    const { dialect, statistics } = await this.engine.traits(this.databaseFor(database));
    const { aggregateFirst, distributed = dialect.distributed } = this.engine.settings;
    return {
      planner: new Planner(this.context, { statistics, aggregateFirst }),
      write: (plan) => statementOf(plan, { ...dialect, distributed }),
    };
  }

  /** The database that this caller reads in place of the one that the model names. */
  databaseFor(name: string): string {
    const { databases = {} } = this.context.caller;
    return Object.hasOwn(databases, name) ? present(databases[name], "a database") : name;
  }

  async run(database: string, statement: Statement): Promise<Row[]> {
    this.budget.countStatement();
    this.engine.options.onStatement?.(statement);
    return this.engine.database(this.databaseFor(database)).run(statement, this.options.signal);
  }

  async #compiled(question: unknown, compile: () => Promise<Compiled>): Promise<Compiled> {
    const { caller, outcome } = this.context;
    const id = querySignature([question, caller.roles, caller.databases, this.options.settings]);
    const known = this.engine.compiled.get(id);
    if (known) return known;
    const compiled = await compile();
    if (!outcome.volatile) this.engine.compiled.set(id, compiled);
    return compiled;
  }

  #answer<T>([answer]: readonly Sized<T>[]): T {
    const { value, size } = present(answer, "an answer");
    this.budget.countAnswered(size);
    return value;
  }
}
