import type { Compiler, CursorStatements } from "../compiler.ts";
import * as rollups from "./sql/rollup-statements.ts";
import { planSql, statementFrom } from "./sql/statement.ts";

const cursor: CursorStatements = {
  declare: ({ text, values }, scroll) => ({
    text: `declare _cursor ${scroll ? "" : "no "}scroll cursor for ${text}`,
    values,
  }),
  fetch: (count) => ({
    text: `fetch ${count < 0 ? "backward" : "forward"} ${Math.abs(count)} from _cursor`,
    values: [],
  }),
  move: (count) => ({ text: `move relative ${count} in _cursor`, values: [] }),
  moveTo: (position) => ({ text: `move absolute ${position} in _cursor`, values: [] }),
  close: { text: "close _cursor", values: [] },
};

export const compiler: Compiler = {
  query: (plan, dialect, standIns) => statementFrom(planSql(plan, dialect, standIns), dialect),
  modelQuery: statementFrom,
  cursor,
  rollups,
};
