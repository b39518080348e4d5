import { readFileSync } from "node:fs";

const PART =
  /^```(?<language>\w+)(?<info>[^\n]*)\n(?<code>.*?)^```$|^(?<table>(?:\|[^\n]*\n)+)|^#+ (?<heading>[^\n]*)/gms;

/**
 * A page's code blocks and tables, in order, each with the heading above it. A block is `{ language, title, code }`,
 * where the title comes from a fence such as ```` ```ts title="model.ts" ````. A table is `{ columns, rows }`.
 */
export function readPage(file) {
  const parts = [];
  let section;
  for (const { groups } of readFileSync(file, "utf8").matchAll(PART)) {
    const { language, info, code, table, heading } = groups;
    if (heading) section = heading;
    else if (table) parts.push({ section, ...readTable(table) });
    else parts.push({ section, language, title: /title="(.*)"/.exec(info)?.[1], code });
  }
  return parts;
}

function readTable(text) {
  const cellsOf = (line) =>
    line
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.trim());
  const [columns, _rule, ...rows] = text.trim().split("\n").map(cellsOf);
  return { columns, rows };
}
