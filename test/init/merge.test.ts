import { describe, expect, test } from "vitest";
import { isEdited, mergeSource } from "../../src/init/merge.ts";
import { checkSyntax, parseSource, sourceOf } from "../../src/init/source-tree.ts";

const file = (imports, ...metrics) => `import { ${imports} } from "cuboid";

export const sales = cube("sales", db.sale, (sale) => ({
  metrics: {
${metrics.map((line) => `    ${line}\n`).join("")}  },
}));
`;
const [COUNT, TAX, FEE] = ["count: count(),", "taxSum: sum(sale.tax),", "feeAvg: avg(sale.fee),"];
const OWN = "best: max(sale.total), // Ours, with a { and a comma.";
const base = file("count, cube, sum", COUNT, TAX);

test("a file prints back as it was read", () => {
  const awkward =
    "// a } b\nconst a = `x${[1, {}]}y,` /* ) */, b = /[(]/g\nexport default { 'a,': (1), ...c /* d */ , }\n";
  const rare =
    "#!/usr/bin/env node\n'use strict';import z, { y } from 'x';;[, a, , b] = `(${c}//${d}`\n@sealed class E<F, G> { #h = <F>i }";
  for (const text of [base, awkward, rare, "", "// Nothing.\n"]) expect(sourceOf(parseSource(text))).toBe(text);
});

test.each([
  ["brackets that do not pair", "best: max([sale.total),"],
  ["a missing operand", "best: max(sale.total +),"],
  ["a string with no end", 'best: max("total),'],
])("%s is a syntax error with its file and line, and counts as an edit", (_, line) => {
  const user = file("count, cube, sum", COUNT, line, TAX);
  expect(() => checkSyntax("sales.ts", user)).toThrow(/^sales\.ts has a syntax error on line 6: \w/);
  expect(isEdited(base, user)).toBe(true);
});

describe("a merge", () => {
  test.each([
    [
      "adds an entry beside the user's",
      file("avg, count, cube, sum", COUNT, TAX, FEE),
      file("count, cube, max, sum", COUNT, TAX, OWN),
      file("avg, count, cube, max, sum", COUNT, TAX, FEE, OWN),
    ],
    [
      "removes a generated entry and its import",
      file("count, cube", COUNT),
      file("count, cube, max, sum", COUNT, TAX, OWN),
      file("count, cube, max", COUNT, OWN),
    ],
    [
      "keeps an import that the user's entry needs",
      file("count, cube", COUNT),
      file("count, cube, sum", COUNT, TAX, "net: sum(sale.net),"),
      file("count, cube, sum", COUNT, "net: sum(sale.net),"),
    ],
    [
      "does not bring back what the user removed",
      file("avg, count, cube, sum", COUNT, TAX, FEE),
      file("count, cube", COUNT),
      file("avg, count, cube", COUNT, FEE),
    ],
    [
      "brings back an import that a new entry needs",
      file("count, cube, sum", COUNT, TAX, "tipSum: sum(sale.tip),"),
      file("count, cube", COUNT),
      file("count, cube, sum", COUNT, "tipSum: sum(sale.tip),"),
    ],
  ])("%s", (_, next, user, text) => expect(mergeSource({ base, next, user })).toEqual({ text, conflicts: [] }));

  test("keeps an entry that both changed, and names it", () => {
    const user = base.replace("sum(sale.tax)", 'sum(sale.tax, { format: "currency" })');
    expect(mergeSource({ base, next: file("count, cube", COUNT), user })).toMatchObject({
      conflicts: ["metrics.taxSum"],
      text: expect.stringContaining('sum(sale.tax, { format: "currency" })'),
    });
  });

  test("keeps the user's comment when its entry goes", () => {
    const { text } = mergeSource({
      base,
      next: file("count, cube", COUNT),
      user: file("count, cube, sum", COUNT, "// Ask finance.", TAX),
    });
    expect([text.includes("// Ask finance.\n"), text.includes("taxSum")]).toEqual([true, false]);
    checkSyntax("sales.ts", text);
  });

  test("follows another formatter's layout and line endings", () => {
    const restyled = (text) =>
      text
        .replaceAll('"', "'")
        .replaceAll(";", "")
        .replaceAll("  ", "\t")
        .replace(/,(\s*\})/g, "$1")
        .replaceAll("\n", "\r\n");
    const next = file("avg, count, cube, sum", COUNT, TAX, FEE);
    expect(isEdited(base, restyled(base))).toBe(false);
    expect(mergeSource({ base, next, user: restyled(base) })).toEqual({ text: restyled(next), conflicts: [] });
  });

  test.each([
    ["a division after a non-null assertion", "half: max(sale.total! / 2, { per: sale.order! / 3 }),"],
    ["a comma between type arguments", "best: pick<Sale, taxSum>(sale) as Pair<A | B, { feeAvg: 1 }>,"],
    ["brackets and slashes in a template", "odd: max(sql`(${sale.a}//${sale.b},`),"],
  ])("reads %s", (_, own) => {
    const [next, user] = [file("avg, count, cube, sum", COUNT, TAX, FEE), file("count, cube, sum", own, COUNT, TAX)];
    expect(mergeSource({ base, next, user })).toEqual({
      text: file("avg, count, cube, sum", own, COUNT, TAX, FEE),
      conflicts: [],
    });
  });

  test.each([
    ["a call", (text) => `${text}console.log(sales.name);\n`],
    ["an enum and an async function", (text) => `${text}enum Tier { A }\nasync function warm() {}\n`],
    ["statements that share a line", (text) => text.replace("\n\n", "\nconst a = 1; const b = 2;\n")],
    ["type arguments before the cube's function", (text) => text.replace("db.sale", "db.sale as Path<G, N>")],
  ])("merges a file that has %s", (_, edited) => {
    const next = file("avg, count, cube, sum", COUNT, TAX, FEE);
    expect(mergeSource({ base, next, user: edited(base) })).toEqual({ text: edited(next), conflicts: [] });
  });

  test.each([
    ["net: (isNet ? sum : count)(sale.net),", "count, cube, sum"],
    ["...sum(sale.net),", "count, cube, sum"],
    ["net: count(sql`sum(${sale.sum})`), // No sum here.", "count, cube"],
  ])("imports what %s refers to", (own, imports) => {
    const [next, user] = [file("count, cube", COUNT), file("count, cube, sum", COUNT, TAX, own)];
    expect(mergeSource({ base, next, user }).text).toBe(file(imports, COUNT, own));
  });

  test("does not put a new entry into the user's comment", () => {
    const [next, user] = ["const a = { b: 1, c: 2 };", "const a = { b: 1, // Ours.\n};"];
    expect(mergeSource({ base: "const a = { b: 1 };", next, user }).text).toBe(
      "const a = { b: 1, // Ours.\n c: 2,\n};",
    );
  });

  test("joins a section that both sides added", () => {
    const withSegments = (...entries) => base.replace("  },\n}", `  },\n  segments: { ${entries.join(", ")} },\n}`);
    expect(mergeSource({ base, next: withSegments("a: 1"), user: withSegments("b: 2") }).text).toBe(
      withSegments("a: 1", "b: 2"),
    );
  });
});
