import { rm } from "node:fs/promises";
import { join } from "node:path";
import { assertDefined } from "../../common/errors.ts";
import { isEnabled } from "../../common/rewrites.ts";
import { Semaphore } from "../../common/semaphore.ts";
import type { CompileSettings } from "../../compile/compiler.ts";
import type { KeyJoin } from "../../plan/table-reads.ts";
import type {
  Commit,
  CopiedTable,
  RowChange,
  SourceColumn,
  SourceSnapshot,
  Survey,
  SurveyedTable,
  TableReference,
  TextOrder,
} from "../../postgres/replication/types.ts";
import { referenceId } from "../../postgres/replication/types.ts";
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

interface Chosen {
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
  /** Told when a new copy would answer more, as when a column has lost its last NaN. */
  wantAnother(reason: string): void;
}

/** How often each table has changed since it was copied, by its oid. */
export type Versions = ReadonlyMap<number, number>;

let copies = 0;

/** The tables as they were at one snapshot, and with the commits that have been applied since. */
export class Copy implements MirrorCatalogue {
  /** No two copies of one process share it. */
  readonly id: string = `copy${copies++}`;
  readonly modelSql: ModelSql;
  readonly defaultCollation: TextOrder;
  readonly zones: Zones;
  readonly settings: CompileSettings;
  /** Replaced as a whole, and only once the changes can be read. */
  versions: Versions = new Map();
  readonly #store: Store;
  readonly #wantAnother: (reason: string) => void;
  readonly #survey: Survey;
  readonly #isFollowed: boolean;
  readonly #joins: readonly KeyJoin[];
  readonly #links: Map<string, { readonly link: TableLink; readonly child: Chosen }> = new Map();
  readonly #chosen: Map<number, Chosen> = new Map();
  readonly #writer: Semaphore = new Semaphore({ permits: 1, maxWaiting: Infinity }, "");
  #file?: CopyFile;

  constructor(
    { store, parse, settings, readZone, wantAnother }: CopyTools,
    survey: Survey,
    wanted: WantedData,
    isFollowed: boolean,
  ) {
    this.#store = store;
    this.settings = settings;
    this.#wantAnother = wantAnother;
    this.#survey = survey;
    this.#joins = [...wanted.joins.values()];
    this.#isFollowed = isFollowed;
    this.zones = new Zones(store, this.id, readZone);
    this.modelSql = new ModelSql(parse, survey.pureRoutines);
    this.defaultCollation = survey.defaultCollation;
    for (const surveyed of survey.tables) {
      const columns = wantedColumns(surveyed, wanted);
      if (columns && !this.obstacleOf(surveyed))
        this.#chosen.set(surveyed.oid, { surveyed, columns, rows: 0, dead: new DeadRows() });
    }
  }

  get tables(): CopiedTable[] {
    return [...this.#chosen.values()].map(({ surveyed, columns }) => copiedTable(surveyed, columns));
  }

  get hasForeignTables(): boolean {
    return [...this.#chosen.values()].some(({ surveyed }) => surveyed.isForeign);
  }

  /** The rows that it holds, and about how many it will hold once it is complete. */
  get size(): { rows: number; expectedRows: number } {
    const chosen = [...this.#chosen.values()];
    const rows = chosen.reduce((sum, table) => sum + table.rows, this.#file?.rows ?? 0);
    const expected = chosen.reduce((sum, table) => sum + (table.duck ? table.rows : table.surveyed.estimatedRows), 0);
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

  /** Undefined for a table that it does not hold. */
  rowsOf(oid: number): number | undefined {
    return this.#chosen.get(oid)?.rows;
  }

  /** It falls when a row loses its parent. SQL that was written under another count may leave that row out. */
  get totalLinks(): number {
    return [...this.#links.values()].filter(({ link }) => link.isTotal).length;
  }

  table(reference: TableReference): DuckRelation {
    const chosen = this.#chosenFor(reference);
    if (!chosen?.duck) throw new MirrorRefusal("it reads a table that the mirror has not copied");
    const denormalised = [...this.#links.values()].flatMap(({ link, child }) =>
      child === chosen ? [...link.columns] : [],
    );
    return { sql: chosen.duck.sql, columns: new Map([...chosen.duck.columns, ...denormalised]) };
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
        (a, b) => this.#chosenAs(b.oid).surveyed.estimatedRows - this.#chosenAs(a.oid).surveyed.estimatedRows,
      )) {
        const file = await this.#download(snapshot, table);
        this.#chosenAs(table.oid).rows = file.rows;
        await loading.catch(async (error: unknown) => {
          await rm(file.path, { force: true });
          throw error;
        });
        loading = this.#load(this.#chosenAs(table.oid), file, signal);
        loading.catch(() => undefined);
      }
    } finally {
      await loading;
    }
  }

  /** Once it is filled. */
  async buildLinks(signal: AbortSignal): Promise<void> {
    for (const join of this.#joins) {
      const [child, parent] = [this.#chosenFor(join.child), this.#chosenFor(join.parent)];
      const link = child?.duck && parent?.duck && TableLink.between(child.duck, join.reference, parent.duck, join.key);
      if (!link) continue;
      const isWorthIt = parent.rows >= MIN_DENORMALISED_ROWS && child.rows >= parent.rows;
      const denormalises =
        isEnabled(this.settings, "denormalise") && (isWorthIt || this.settings.aggregateFirst === "always");
      await this.#store.withConnection((connection) => link.build(connection, denormalises, signal));
      this.#links.set(keyJoinId(join), { link, child });
    }
  }

  /** All of them or none. */
  async apply(commits: readonly Commit[]): Promise<void> {
    const byTable = new Map<number, RowChange[]>();
    for (const change of commits.flatMap(({ changes }) => changes)) {
      const own = byTable.get(change.table) ?? [];
      byTable.set(change.table, own);
      own.push(change);
    }
    await this.#whileAlone(() =>
      this.#store.withConnection(async (connection) => {
        await connection.run("begin");
        await this.#write(byTable, connection);
        await connection.run("commit");
        const next = [...byTable.keys()].map((oid): [number, number] => [oid, (this.versions.get(oid) ?? 0) + 1]);
        this.versions = new Map([...this.versions, ...next]);
      }),
    );
  }

  /** Makes all later statements of the connection see the copy as it is now, and gives the versions of that. */
  pin(connection: StoreConnection): Promise<Versions> {
    return this.#whileAlone(async () => {
      // A transaction only takes its snapshot at its first read.
      await connection.run(`begin; select 1 from ${this.id}.t${this.tables[0]?.oid} limit 1`);
      return this.versions;
    });
  }

  async drop(): Promise<void> {
    await this.#whileAlone(() =>
      this.#store.withConnection((connection) => connection.run(`drop schema if exists ${this.id} cascade`)),
    );
  }

  #chosenFor(reference: TableReference): Chosen | undefined {
    return this.#chosen.get(this.surveyed(reference)?.oid ?? 0);
  }

  #chosenAs(oid: number): Chosen {
    return assertDefined(this.#chosen.get(oid), "a copied table");
  }

  async #whileAlone<Result>(work: () => Promise<Result>): Promise<Result> {
    await this.#writer.acquire(Infinity);
    return work().finally(() => this.#writer.release());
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

  async #load(table: Chosen, file: CopyFile, signal: AbortSignal): Promise<void> {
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
      const table = this.#chosenAs(oid);
      const duck = assertDefined(table.duck, "a loaded table");
      const own = await applyChanges(connection, duck, changes).catch((cause: unknown) => {
        throw new Error(`a change to ${table.surveyed.name} did not fit the copy, as a column's first NaN does not`, {
          cause,
        });
      });
      applied.set(duck, own);
      table.rows += own.added.length - own.gone.length;
      table.dead.bytes += own.goneBytes;
      if (table.unfitColumns && own.gone.length > 0 && (await countUnfitColumns(connection, duck)) < table.unfitColumns)
        this.#wantAnother(`a column of ${table.surveyed.name} lost its last value that the mirror cannot compute with`);
    }
    for (const { link, child } of this.#links.values()) {
      const rewritten = await link.update(connection, (table) => applied.get(table));
      child.dead.bytes += rewritten * fixedRowBytes(assertDefined(child.duck, "a loaded table"));
    }
    for (const { dead, duck } of this.#chosen.values()) if (duck) await dead.reclaim(connection, duck);
  }
}
