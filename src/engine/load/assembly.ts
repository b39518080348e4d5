import type { Row } from "../../backend/statement.ts";
import { mapInTurns } from "../../common/turns.ts";
import type { Node, Sized } from "../page.ts";
import type { Session } from "../session.ts";
import type { Decoder } from "../values/decode.ts";

/** How one key of a selection gets its value: from the row itself, or from a load for all rows at once. */
export type FieldReader =
  | { readonly read: (row: Row) => unknown }
  | { readonly load: (session: Session, rows: readonly Row[]) => Promise<readonly Sized<unknown>[]> };

const MOST_AT_ONCE = 10_001;

export function columnReader(index: number, decode: Decoder): { readonly read: (row: Row) => unknown } {
  return {
    read(row) {
      const text = row[index];
      return text === null || text === undefined ? null : decode(text);
    },
  };
}

/** Turns rows into nodes, with one load per association for all of them. */
export async function assemble(
  session: Session,
  parts: ReadonlyMap<string, FieldReader>,
  rows: readonly Row[],
): Promise<{ nodes: Node[]; sizes: number[] }> {
  const entries = [...parts].map(([alias, part]) => ({ alias, read: "read" in part ? part.read : () => null }));
  const nodeOf = (row: Row): Node => {
    const node: Node = {};
    for (const { alias, read } of entries) node[alias] = read(row);
    return node;
  };
  // A pause would split the loads that DataLoader gathers, so only long lists take turns.
  const nodes = rows.length > MOST_AT_ONCE ? await mapInTurns(rows, nodeOf) : rows.map(nodeOf);
  const sizes = rows.map(() => 1);
  const loads = [...parts].map(async ([alias, part]) => {
    if (!("load" in part) || rows.length === 0) return;
    for (const [index, { value, size }] of (await part.load(session, rows)).entries()) {
      const node = nodes[index];
      if (node) node[alias] = value;
      sizes[index] = (sizes[index] ?? 0) + size;
    }
  });
  await Promise.all(loads);
  session.budget.checkSize(sizes.reduce((sum, size) => sum + size, 0));
  return { nodes, sizes };
}
