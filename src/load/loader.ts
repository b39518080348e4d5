// From a query to its answer: compiles it, runs it through the request's executors, and decodes the rows.

import { assertDefined } from "../common/errors.ts";
import { querySignature } from "../common/json.ts";
import type { PreparedStatement } from "../compile/compiler.ts";
import { StatementCompiler } from "../compile/compiler.ts";
import type { QueryCache } from "../compile/query-cache.ts";
import type { Budget } from "../execute/budget.ts";
import type {
  Environment,
  QueryRequest,
  RequestContext,
  Result,
  SessionOptions,
  SharedParts,
  SnapshotExecutor,
} from "../execute/request.ts";
import { newRequest, runStatement, traitsFor } from "../execute/request.ts";
import type { ResultCache } from "../execute/result-cache.ts";
import type { RollupChecker } from "../execute/rollups/soundness.ts";
import type { RollupTables } from "../execute/rollups/tables.ts";
import { factCubesOf } from "../model/declare/virtual-cube.ts";
import { byKey } from "../plan/records/record-plan.ts";
import type { Row, Statement } from "../postgres/statement.ts";
import { cubeNamed, resolveCube } from "../query/resolve/resolve-cube.ts";
import { entityNamed, resolveKey, resolveRecords, resolveSelection } from "../query/resolve/resolve-records.ts";
import type { RecordSelection, RootQuery } from "../query/types.ts";
import { DataLoaders, ROOT } from "./assembly.ts";
import { prepareCubeWithRollups } from "./cube-loads.ts";
import type { Node, Page, Sized } from "./page.ts";
import { loadOne, prepareRecords } from "./record-loads.ts";

/** A query's statement, and how to read its rows. Requests share it, so each method takes the current loader. */
export interface CompiledQuery {
  readonly prepared: PreparedStatement;
  /** True if the pages follow from the rows alone, with no nested loads. */
  readonly isFlat?: boolean;
  /** The time since which the answer may lack changes, in ISO 8601. Null if it is current. */
  asOf?(loader: QueryLoader, result?: Result): string | null;
  /** Runs the statement with `QueryLoader.run`, and gives the result to `pages`. A root query has one page. */
  fetch(loader: QueryLoader): Promise<Sized<Page>[]>;
  /** Each parent's page, from all of the statement's rows. */
  pages(loader: QueryLoader, result: Result): Promise<Sized<Page>[]>;
  /** The nodes for any run of the statement's rows, as a stream fetches them. */
  nodes(loader: QueryLoader, rows: readonly Row[]): Promise<Node[]>;
}

/** What all of an engine's loaders share. */
export interface LoaderEnvironment extends Environment {
  readonly queries: QueryCache<CompiledQuery>;
  readonly results: ResultCache;
  readonly rollups: RollupChecker;
  /** Undefined where only PostgreSQL can give a snapshot. */
  snapshotExecutor(): SnapshotExecutor | undefined;
}

/** Answers one request's queries. They share its limits, and their nested loads are batched together. */
export class QueryLoader {
  readonly environment: LoaderEnvironment;
  readonly options: SessionOptions;
  readonly request: QueryRequest;
  readonly context: RequestContext;
  readonly budget: Budget;
  readonly records: DataLoaders<Sized<Node | null>> = new DataLoaders();
  readonly pages: DataLoaders<Sized<Page>> = new DataLoaders();

  constructor(environment: LoaderEnvironment, options: SessionOptions = {}, shared?: SharedParts) {
    this.environment = environment;
    this.options = options;
    this.request = newRequest(environment, options, shared);
    this.context = this.request.context;
    this.budget = this.request.budget;
  }

  /** A new loader for the same caller. It has only the `shared` parts in common with this one. */
  fork(shared?: SharedParts): QueryLoader {
    return new QueryLoader(this.environment, this.options, shared);
  }

  /** A page of a cube's rows or an entity's records. */
  page(query: RootQuery): Promise<Page> {
    return this.#answer(async () => (await this.compile(query)).fetch(this));
  }

  /** A page in the form that `shape` gives it. While a cube's rows stay in the cache, so does the shaped page. */
  shapedPage(query: RootQuery, shape: (page: Page) => unknown): Promise<unknown> {
    const { budget } = this;
    const { results } = this.environment;
    const shaped = ([page]: readonly Sized<Page>[]): Sized<unknown> => ({
      value: budget.shaped(() => shape(assertDefined(page, "a page").value)),
      size: page?.size ?? 0,
    });
    return this.#answer(async () => {
      const compiled = await this.compile(query);
      if (!compiled.isFlat || this.context.inputs.wereRead) return [shaped(await compiled.fetch(this))];
      const result = await this.run(compiled.prepared);
      const kept = results.response(result, shape);
      if (kept) budget.countAnsweredBytes(kept.bytes);
      if (kept) return [kept];
      const pages = await compiled.pages(this, result);
      const before = budget.answeredBytes;
      const response = { ...shaped(pages), bytes: budget.answeredBytes - before };
      if (result.isCached) results.keepResponse(result, shape, response);
      return [response];
    });
  }

  /** One record by its key, or null. */
  record(name: string, key: Readonly<Record<string, unknown>>, select: RecordSelection): Promise<Node | null> {
    return this.#answer(() => {
      const { context } = this;
      const entity = entityNamed(context, name);
      return loadOne(this, byKey(entity), resolveSelection(context, entity, select), [
        resolveKey(context, entity, key),
      ]);
    });
  }

  /** The statement for all of a query's rows. */
  async statementFor(query: RootQuery): Promise<Statement> {
    return (await this.request.connections.during(() => this.compile({ ...query, stream: true }))).prepared.statement;
  }

  /** Runs several queries whose answers must agree, on one snapshot: the mirror's if it can answer them all, and else PostgreSQL's. */
  async inSnapshot<T>(work: (loader: QueryLoader) => Promise<T>): Promise<T> {
    const { budget, connections, executors } = this.request;
    const snapshot = connections.purpose ? undefined : this.environment.snapshotExecutor();
    if (snapshot) {
      // The attempt has a budget of its own, so that one which is given up does not count against the request.
      const attempt = this.fork({ connections, executors: [snapshot, ...executors] });
      try {
        const answer = await attempt.budget.during(() => work(attempt));
        budget.absorb(attempt.budget);
        return answer;
      } catch (error) {
        if (!snapshot.hasDeclined) throw error;
      } finally {
        await snapshot.release();
      }
    }
    return connections.inSnapshot((own) => budget.during(() => work(this.fork({ connections: own, budget }))));
  }

  /** From the cache if it is there. The query reads only those rollups that are sound for it. */
  async compile(query: RootQuery): Promise<CompiledQuery> {
    const { context, request, environment } = this;
    const compile = (rollups: RollupTables): Promise<CompiledQuery> => {
      const id = querySignature([query, context.caller.roles, context.caller.databases, [...rollups.values()]]);
      return environment.queries.get(context, id, () => this.#compileUncached(query, rollups));
    };
    const cube = "cube" in query ? cubeNamed(context, query.cube) : undefined;
    const hasRollups = cube && factCubesOf(cube).some(({ rollups }) => rollups.length > 0);
    return hasRollups ? environment.rollups.withSoundRollups(request, cube, compile) : compile(new Map());
  }

  /** For a statement on one of the model's databases. @internal */
  async compiler(database: string, rollups?: RollupTables): Promise<StatementCompiler> {
    return new StatementCompiler(this.context, await traitsFor(this.request, database), rollups);
  }

  /** Runs the statement of a page for each of `parents`, and counts its rows against the budget. */
  async run(prepared: PreparedStatement, parents = 1): Promise<Result> {
    const result = await runStatement(this.request, prepared);
    // Each parent may bring one row that only tells of a next page.
    this.budget.countFetched(Math.max(0, result.rows.length - parents));
    return result;
  }

  async #compileUncached(query: RootQuery, rollups: RollupTables): Promise<CompiledQuery> {
    const { context } = this;
    if ("cube" in query)
      return prepareCubeWithRollups(
        this,
        resolveCube(context, cubeNamed(context, query.cube), query),
        rollups,
        ROOT,
        query,
      );
    const resolved = resolveRecords(context, entityNamed(context, query.entity), query);
    return prepareRecords(this, { kind: "all", entity: resolved.entity }, resolved, ROOT, query);
  }

  /** Runs a root load under the request's budget and snapshot, and unwraps its one value. */
  async #answer<T>(fetch: () => Promise<readonly Sized<T>[]>): Promise<T> {
    const [answer] = await this.budget.during(() => this.request.connections.during(fetch));
    const { value, size } = assertDefined(answer, "an answer");
    this.budget.countAnswered(size);
    return value;
  }
}
