import type { Row } from "../../postgres/statement.ts";
import { storageOf } from "../sql/duck-type.ts";
import { textRows } from "../sql/lookups.ts";
import type { DuckColumn, DuckLink } from "../sql/relation.ts";
import type { Applied } from "./apply.ts";
import type { StoreConnection } from "./store.ts";
import type { DuckTable } from "./table.ts";

interface LinkEnd {
  readonly table: DuckTable;
  readonly column: DuckColumn;
  readonly place: number;
}

function endOf(table: DuckTable, name: string): LinkEnd | undefined {
  const column = table.columns.get(name);
  return column && { table, column, place: [...table.columns.keys()].indexOf(name) };
}

function storedNames({ name, shown }: DuckColumn): string[] {
  return shown === "varies" ? [name, `${name}_s`] : [name];
}

let links = 0;

/**
 * A reference from one table of a copy to another's key. It knows from the rows themselves whether each has its parent.
 * It can also keep the parent's numbers and times beside each row, so that a line has its invoice's date with no join.
 */
export class TableLink implements DuckLink {
  isOrphanFree = false;
  readonly denormalised: Map<string, string> = new Map();
  /** The denormalised columns that the link has added to the child, by id. */
  readonly columns: Map<string, DuckColumn> = new Map();
  readonly #child: LinkEnd;
  readonly #parent: LinkEnd;
  readonly #prefix: string = `p${links++}_`;
  #stored: readonly string[] = [];

  private constructor(child: LinkEnd, parent: LinkEnd) {
    this.#child = child;
    this.#parent = parent;
  }

  /** Undefined unless the parent's key is that one column, of whole numbers or UUIDs. */
  static between(child: DuckTable, reference: string, parent: DuckTable, key: string): TableLink | undefined {
    const [from, to] = [endOf(child, reference), endOf(parent, key)];
    const form = to?.column.type.form;
    const isKey = String(parent.key) === String(to?.place) && (form === "integer" || form === "uuid");
    return from && to && isKey && from.column.type.form === form && child !== parent
      ? new TableLink(from, to)
      : undefined;
  }

  async build(connection: StoreConnection, denormalises: boolean, signal: AbortSignal): Promise<void> {
    const [child, parent] = [this.#child, this.#parent];
    const on = `on _parent.${parent.column.name} = _child.${child.column.name}`;
    let orphans = `from ${child.table.sql} as _child anti join ${parent.table.sql} as _parent ${on}`;
    if (denormalises) {
      const fixed = [...parent.table.columns].filter(([, { type }]) => storageOf(type) !== "varchar");
      for (const [name, column] of fixed) {
        // No column of PostgreSQL's has a NUL in its name.
        this.denormalised.set(name, `\0${this.#prefix}${name}`);
        this.columns.set(`\0${this.#prefix}${name}`, { ...column, name: this.#prefix + column.name });
      }
      this.#stored = fixed.flatMap(([, column]) => storedNames(column));
      const added = this.#stored.map((name) => `_parent.${name} as ${this.#prefix}${name}`);
      await connection.run(
        `create or replace table ${child.table.sql} as select _child.*, ${added.join(", ")}
        from ${child.table.sql} as _child left join ${parent.table.sql} as _parent ${on}`,
        signal,
      );
      orphans = `from ${child.table.sql} where ${this.#prefix}${parent.column.name} is null`;
    }
    this.isOrphanFree = (await connection.rows(`select [''] ${orphans} limit 1`, signal)).length === 0;
  }

  /** Call it in the transaction that made the changes. Gives how many rows it rewrote. */
  async update(connection: StoreConnection, changesOf: (table: DuckTable) => Applied | undefined): Promise<number> {
    const [child, parent] = [this.#child, this.#parent];
    const [own, theirs] = [changesOf(child.table), changesOf(parent.table)];
    const at = (rows: readonly Row[] = [], place = 0): (string | null)[] => rows.map((row) => row[place] ?? null);
    const [referred, gone, added] = [
      at(own?.added, child.place),
      at(theirs?.gone),
      new Set(at(theirs?.added, parent.place)),
    ];
    const withParents = (keys: readonly (string | null)[]): string => {
      const type = parent.column.type.form === "uuid" ? "uuid" : "bigint";
      const listed = textRows(
        [...new Set(keys)].map((key) => [key]),
        1,
      );
      const stored = this.#stored.map((name) => `, _parent.${name}`).join("");
      return `(select _key, _parent.${parent.column.name} is null as _is_missing${stored} from (select cast(c0 as ${type}) as _key from (${listed}))
        left join ${parent.table.sql} as _parent on _parent.${parent.column.name} = _key)`;
    };
    const doubtful = [...referred, ...gone].filter((key) => !added.has(key));
    if (this.isOrphanFree && doubtful.length > 0) {
      const missing = await connection.rows(
        `select [cast(_key as varchar)] from ${withParents(doubtful)} where _is_missing`,
      );
      const matching = (): string =>
        `select [''] from ${child.table.sql} semi join ${withParents(at(missing))} on ${child.table.sql}.${child.column.name} = _key limit 1`;
      if (referred.includes(null) || (missing.length > 0 && (await connection.rows(matching())).length > 0))
        this.isOrphanFree = false;
    }
    const changed = [...referred, ...gone, ...added];
    if (this.#stored.length === 0 || changed.length === 0) return 0;
    const pairs = this.#stored.map((name) => [this.#prefix + name, `_new.${name}`]);
    const { rowsChanged } = await connection.run(
      `update ${child.table.sql} as _child set ${pairs.map((pair) => pair.join(" = ")).join(", ")} from ${withParents(changed)} as _new
      where _child.${child.column.name} = _key and (${pairs.map((pair) => `_child.${pair.join(" is distinct from ")}`).join(" or ")})`,
    );
    return rowsChanged;
  }
}
