import { describe, expect, test } from "vitest";
import { isEdited, mergeSource } from "../../src/init/merge.ts";
import { parseSource, sourceOf } from "../../src/init/source-tree.ts";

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
  for (const text of [base, awkward, ""]) expect(sourceOf(parseSource(text))).toBe(text);
  expect(parseSource("const a = { b: [1 };")).toBeUndefined();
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
    expect([text.includes("// Ask finance.\n"), text.includes("taxSum"), parseSource(text) !== undefined]).toEqual([
      true,
      false,
      true,
    ]);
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

  test("joins a section that both sides added", () => {
    const withSegments = (...entries) => base.replace("  },\n}", `  },\n  segments: { ${entries.join(", ")} },\n}`);
    expect(mergeSource({ base, next: withSegments("a: 1"), user: withSegments("b: 2") }).text).toBe(
      withSegments("a: 1", "b: 2"),
    );
  });
});
