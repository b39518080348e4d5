import { rm } from "node:fs/promises";
import { join } from "node:path";
import { assertDefined } from "../../common/errors.ts";
import { isEnabled } from "../../common/rewrites.ts";
import type { CompileSettings } from "../../compile/compiler.ts";
import { Limiter } from "../../execute/concurrency.ts";
import type { KeyJoin } from "../../plan/table-reads.ts";
import type { Commit, RowChange } from "../../postgres/replication/pgoutput.ts";
import type { SourceSnapshot } from "../../postgres/replication/snapshot.ts";
import type { CopiedTable, SourceColumn, TableReference, TextOrder } from "../../postgres/replication/source.ts";
import { referenceId } from "../../postgres/replication/source.ts";
import type { Survey, SurveyedTable } from "../../postgres/replication/survey.ts";
import type { ZoneOffsets } from "../../postgres/replication/zone-offsets.ts";
import { MirrorRefusal } from "../refusal.ts";
import { ModelSql, type SqlParser } from "../sql/model-sql.ts";
import type { DuckLink, DuckRelation, MirrorCatalogue } from "../sql/relation.ts";
import type { DuckZone } from "../sql/zones.ts";
import { type Applied, applyChanges } from "../store/apply.ts";
import { CopyFile } from "../store/copy-file.ts";
import { TableLink } from "../store/link.ts";
import { countUnfitColumns, loadTable } from "../store/load.ts";
import type { Store, StoreConnection } from "../store/store.ts";
import type { DuckTable } from "../store/table.ts";
import { DeadRows, fixedRowBytes } from "../store/table.ts";
import { copiedTable, keyJoinId, type WantedData, wantedColumns } from "./wanted.ts";
import { Zones } from "./zones.ts";

/** A join to fewer rows than this is quick, since they fit in the processor's cache. */
const MIN_DENORMALISED_ROWS = 200_000;

/** One table of the copy. `duck` is set once it has been loaded. */
interface TableState {
  readonly surveyed: SurveyedTable;
  readonly columns: readonly SourceColumn[];
  duck?: DuckTable;
  rows: number;
  readonly dead: DeadRows;
  unfitColumns?: number;
}

export interface CopyTools {
  readonly store: Store;
  readonly parse: SqlParser;
  readonly settings: CompileSettings;
  readZone(name: string): Promise<ZoneOffsets>;
  /** Called when a new copy would answer more, as when a column has lost its last NaN. */
  requestNewCopy(reason: string): void;
}

/** How often each table has changed since it was copied, by its oid. */
export type Versions = ReadonlyMap<number, number>;

let copies = 0;

/** The tables as they were at one snapshot, and with the commits that have been applied since. */
export class Copy implements MirrorCatalogue {
  /** The name of the copy's schema in DuckDB. No two copies of one process share it. */
  readonly id: string = `copy${copies++}`;
  readonly modelSql: ModelSql;
  readonly defaultCollation: TextOrder;
  readonly zones: Zones;
  readonly settings: CompileSettings;
  /** The map is replaced as a whole, and only once the changes can be read. */
  versions: Versions = new Map();
  readonly #store: Store;
  readonly #requestNewCopy: (reason: string) => void;
  readonly #survey: Survey;
  readonly #isFollowed: boolean;
  readonly #joins: readonly KeyJoin[];
  readonly #links: Map<string, { readonly link: TableLink; readonly child: TableState }> = new Map();
  readonly #tables: Map<number, TableState> = new Map();
  readonly #writeLock: Limiter = new Limiter(1);
  #file?: CopyFile;

  constructor(
    { store, parse, settings, readZone, requestNewCopy }: CopyTools,
    survey: Survey,
    wanted: WantedData,
    isFollowed: boolean,
  ) {
    this.#store = store;
    this.settings = settings;
    this.#requestNewCopy = requestNewCopy;
    this.#survey = survey;
    this.#joins = [...wanted.joins.values()];
    this.#isFollowed = isFollowed;
    this.zones = new Zones(store, this.id, readZone);
    this.modelSql = new ModelSql(parse, survey.pureRoutines);
    this.defaultCollation = survey.defaultCollation;
    for (const surveyed of survey.tables) {
      const columns = wantedColumns(surveyed, wanted);
      if (columns && !this.obstacleOf(surveyed))
        this.#tables.set(surveyed.oid, { surveyed, columns, rows: 0, dead: new DeadRows() });
    }
  }

  get tables(): CopiedTable[] {
    return [...this.#tables.values()].map(({ surveyed, columns }) => copiedTable(surveyed, columns));
  }

  get hasForeignTables(): boolean {
    return [...this.#tables.values()].some(({ surveyed }) => surveyed.isForeign);
  }

  /** The rows that the copy holds, and about how many it will hold once it is complete. */
  get size(): { rows: number; expectedRows: number } {
    const tables = [...this.#tables.values()];
    const rows = tables.reduce((sum, table) => sum + table.rows, this.#file?.rows ?? 0);
    const expected = tables.reduce((sum, table) => sum + (table.duck ? table.rows : table.surveyed.estimatedRows), 0);
    return { rows, expectedRows: Math.max(rows, Math.round(expected)) };
  }

  obstacleOf({ obstacle, isPublished }: SurveyedTable): string | undefined {
    return (
      obstacle ?? (this.#isFollowed && !isPublished ? 'it is not published; run "cuboid mirror setup"' : undefined)
    );
  }

  surveyed(reference: TableReference): SurveyedTable | undefined {
    const id = referenceId(reference);
    return this.#survey.tables.find(({ references }) => references.includes(id));
  }

  /** Undefined for a table that is not copied. */
  rowsOf(oid: number): number | undefined {
    return this.#tables.get(oid)?.rows;
  }

  /** How many links have a parent for every row. SQL that was written under a higher count may leave out a new orphan. */
  get orphanFreeLinks(): number {
    return [...this.#links.values()].filter(({ link }) => link.isOrphanFree).length;
  }

  table(reference: TableReference): DuckRelation {
    const state = this.#tableFor(reference);
    if (!state?.duck) throw new MirrorRefusal("it reads a table that the mirror has not copied");
    const denormalised = [...this.#links.values()].flatMap(({ link, child }) =>
      child === state ? [...link.columns] : [],
    );
    return { sql: state.duck.sql, columns: new Map([...state.duck.columns, ...denormalised]) };
  }

  link(join: KeyJoin): DuckLink | undefined {
    return this.#links.get(keyJoinId(join))?.link;
  }

  zone(name: string): DuckZone {
    return this.zones.get(name);
  }

  collation(name: string): TextOrder | undefined {
    const all = this.#survey.tables.flatMap(({ columns }) => columns.flatMap(({ type }) => type.collation ?? []));
    return all.find((collation) => collation.name === name);
  }

  /** One table is loaded while the next is read, so at most two files exist at a time. */
  async fill(snapshot: SourceSnapshot, signal: AbortSignal): Promise<void> {
    await this.#store.withConnection((connection) => connection.run(`create schema ${this.id}`));
    let loading: Promise<void> = Promise.resolve();
    try {
      for (const table of this.tables.toSorted(
        (a, b) => this.#tableByOid(b.oid).surveyed.estimatedRows - this.#tableByOid(a.oid).surveyed.estimatedRows,
      )) {
        const file = await this.#download(snapshot, table);
        this.#tableByOid(table.oid).rows = file.rows;
        await loading.catch(async (error: unknown) => {
          await rm(file.path, { force: true });
          throw error;
        });
        loading = this.#load(this.#tableByOid(table.oid), file, signal);
        loading.catch(() => undefined);
      }
    } finally {
      await loading;
    }
  }

  /** Checks each foreign key for orphans, and denormalises large parents. Call it after `fill`. */
  async buildLinks(signal: AbortSignal): Promise<void> {
    for (const join of this.#joins) {
      const [child, parent] = [this.#tableFor(join.child), this.#tableFor(join.parent)];
      const link = child?.duck && parent?.duck && TableLink.between(child.duck, join.reference, parent.duck, join.key);
      if (!link) continue;
      const isWorthIt = parent.rows >= MIN_DENORMALISED_ROWS && child.rows >= parent.rows;
      const denormalises =
        isEnabled(this.settings, "denormalise") && (isWorthIt || this.settings.aggregateFirst === "always");
      await this.#store.withConnection((connection) => link.build(connection, denormalises, signal));
      this.#links.set(keyJoinId(join), { link, child });
    }
  }

  /** Applies the commits in one transaction. */
  async apply(commits: readonly Commit[]): Promise<void> {
    const byTable = new Map<number, RowChange[]>();
    for (const change of commits.flatMap(({ changes }) => changes)) {
      const own = byTable.get(change.table) ?? [];
      byTable.set(change.table, own);
      own.push(change);
    }
    await this.#writeLock.run(() =>
      this.#store.withConnection(async (connection) => {
        await connection.run("begin");
        await this.#write(byTable, connection);
        await connection.run("commit");
        const next = [...byTable.keys()].map((oid): [number, number] => [oid, (this.versions.get(oid) ?? 0) + 1]);
        this.versions = new Map([...this.versions, ...next]);
      }),
    );
  }

  /** Makes the connection's later statements see the copy's present state, and gives that state's versions. */
  pin(connection: StoreConnection): Promise<Versions> {
    return this.#writeLock.run(async () => {
      // A transaction only takes its snapshot at its first read.
      await connection.run(`begin; select 1 from ${this.id}.t${this.tables[0]?.oid} limit 1`);
      return this.versions;
    });
  }

  async drop(): Promise<void> {
    await this.#writeLock.run(() =>
      this.#store.withConnection((connection) => connection.run(`drop schema if exists ${this.id} cascade`)),
    );
  }

  #tableFor(reference: TableReference): TableState | undefined {
    return this.#tables.get(this.surveyed(reference)?.oid ?? 0);
  }

  #tableByOid(oid: number): TableState {
    return assertDefined(this.#tables.get(oid), "a copied table");
  }

  async #download(snapshot: SourceSnapshot, table: CopiedTable): Promise<CopyFile> {
    const file = new CopyFile(join(this.#store.folder, `${this.id}-${table.oid}.tsv`), this.#store.limits.diskBytes);
    this.#file = file;
    try {
      await snapshot.copy(table, (row) => file.add(row));
      file.flush();
      return file;
    } catch (error) {
      await rm(file.path, { force: true });
      throw error;
    } finally {
      this.#file = undefined;
      file.close();
    }
  }

  async #load(table: TableState, file: CopyFile, signal: AbortSignal): Promise<void> {
    const { surveyed, columns } = table;
    const target = { name: `${this.id}.t${surveyed.oid}`, columns, key: surveyed.key };
    await this.#store
      .withConnection(async (connection) => {
        table.duck = await loadTable(connection, target, file, signal);
        table.unfitColumns = await countUnfitColumns(connection, table.duck);
      })
      .finally(() => rm(file.path, { force: true }));
  }

  async #write(byTable: ReadonlyMap<number, readonly RowChange[]>, connection: StoreConnection): Promise<void> {
    const applied = new Map<DuckTable, Applied>();
    for (const [oid, changes] of byTable) {
      const table = this.#tableByOid(oid);
      const { name } = table.surveyed;
      const duck = assertDefined(table.duck, "a loaded table");
      const own = await applyChanges(connection, duck, changes).catch((cause: unknown) => {
        throw new Error(`a change to ${name} did not fit the copy, as a column's first NaN does not`, { cause });
      });
      applied.set(duck, own);
      table.rows += own.added.length - own.gone.length;
      table.dead.bytes += own.goneBytes;
      if (table.unfitColumns && own.gone.length > 0 && (await countUnfitColumns(connection, duck)) < table.unfitColumns)
        this.#requestNewCopy(`a column of ${name} lost its last value that the mirror cannot compute with`);
    }
    for (const { link, child } of this.#links.values()) {
      const rewritten = await link.update(connection, (table) => applied.get(table));
      child.dead.bytes += rewritten * fixedRowBytes(assertDefined(child.duck, "a loaded table"));
    }
    for (const { dead, duck } of this.#tables.values()) if (duck) await dead.reclaim(connection, duck);
  }
}
