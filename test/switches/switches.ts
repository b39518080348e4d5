// Each of the planner's rewrites and guards, as an edit that switches it off, under the tests that should notice.
// An entry is [what it does, file under src/, its text, the text in its place].

const PROPERTY = ["test/property/reference"];
const REWRITES = ["test/numbers/rewrites"];
const NUMBERS = ["test/numbers"];
const ROLLUPS = ["test/rollups"];

const group = (tests, entries) =>
  entries.map(([name, file, on, off]) => ({ name, file: `src/${file}`, on, off, tests }));

export const SWITCHES = [
  ...group(PROPERTY, [
    ["aggregation before joins", "plan/cube/fact-states.ts", "isFew ? undefined :", "true ? undefined :"],
    [
      "…only of states that merge",
      "plan/cube/fact-states.ts",
      "!aggregations.every(({ aggregate }) => isMergeable(aggregate))",
      "false",
    ],
    ["later periods from the wider scan", "plan/cube/later-periods.ts", "if (isTail && start === from)", "if (false)"],
    ["…only from a period's start", "plan/cube/later-periods.ts", "isTail && start === from", "isTail"],
    ["…only of a true tail", "plan/cube/later-periods.ts", "isTail && start === from", "start === from"],
    ["totals merged from finer groups", "plan/cube/groupings.ts", "aggregate && isMergeable(aggregate) ?", "false ?"],
    ["…not from groups that overlap", "plan/cube/groupings.ts", " && !overlaps", ""],
    ["…only of states that merge", "plan/cube/groupings.ts", "aggregate && isMergeable(aggregate) ?", "aggregate ?"],
    [
      "running totals as a window",
      "plan/cube/range-groupings.ts",
      "finer && cell.range && bounds.length === 1",
      "false",
    ],
    ["…only of states that merge", "plan/cube/range-groupings.ts", "isMergeable(aggregate) || !cell.range", "true"],
    [
      "a related row counts once",
      "plan/cube/staged-states.ts",
      "if (isRelated) rows = oncePerGroup",
      "if (false) rows = oncePerGroup",
    ],
    [
      "a missing period does not meet the NULL group",
      "plan/cube/cell-reader.ts",
      "entry.steps.length > 0 ? op",
      "false ? op",
    ],
    ["a parent's values do not bound a moved key", "plan/cube/grouped-facts.ts", " && steps.length === 0", ""],
    [
      "a join is spared only under a foreign key",
      "plan/tables/join-scope.ts",
      "hop.enforced && hop.to.length === 1",
      "hop.to.length === 1",
    ],
    [
      "a to-many value counts once for a fact",
      "plan/cube/group-keys.ts",
      "columns, distinct: true, where: keepsNone",
      "columns, where: keepsNone",
    ],
    [
      "a filter limits a to-many dimension's groups",
      "plan/cube/group-keys.ts",
      "isOwn ? groupLimit(filter, name) : ALWAYS",
      "ALWAYS",
    ],
    [
      "…but not a parent's",
      "plan/cube/group-keys.ts",
      "isOwn ? groupLimit(filter, name) : ALWAYS",
      "groupLimit(filter, name)",
    ],
    ["a named zone's bounds are a day wider", "plan/tables/zoned-bounds.ts", "from - margin", "from"],
    [
      "a change shares its prior's scan only on whole periods",
      "query/time/moved-filters.ts",
      "showsWholePeriods(filter, move, shown) ?",
      "true ?",
    ],
    [
      "a rollup answers",
      "plan/rollup/rollup-choice.ts",
      "if (!chosen) return undefined;",
      "if (chosen || !chosen) return undefined;",
    ],
    ["…not from groups that overlap", "plan/rollup/rollup-reader.ts", "if (spread)", "if (false)"],
    [
      "…not for periods that its own straddle",
      "common/calendar.ts",
      " || isFiscal(fine) === isFiscal(coarse)",
      " || true",
    ],
  ]),
  ...group(REWRITES, [
    ["no aggregation before joins inside a parent", "plan/cube/fact-states.ts", "grouped.wanted.size > 0 || ", ""],
    ["…nor on joined rows", "plan/cube/fact-states.ts", "mayRepeatFacts(grouped) || ", ""],
    [
      "later periods only under the same other filters",
      "plan/cube/later-periods.ts",
      "signatureOf(ours.rest) !== signatureOf(theirs.rest)",
      "false",
    ],
    ["no related row is not a row of NULLs", "plan/cube/grouped-facts.ts", "!key || nullsVanish ?", "true ?"],
    [
      "a rollup is not read for another week start",
      "plan/rollup/rollup-reader.ts",
      "countsWeeks && calendar.weekStart !== own.weekStart",
      "false",
    ],
    ["a rollup is not read on joined rows", "plan/rollup/rollup-reader.ts", "if (forks.length > 0)", "if (false)"],
  ]),
  ...group(NUMBERS, [
    ["members share their related row", "query/filter/shared-rows.ts", "names.size > 1 ||", ""],
    [
      "…in every query on a nested relation",
      "query/filter/shared-rows.ts",
      "length < 2) return false",
      "length < 9) return false",
    ],
    [
      "a joined fact counts once",
      "plan/cube/staged-states.ts",
      "if (isRepeated) rows = oncePerGroup",
      "if (false) rows = oncePerGroup",
    ],
    ["…in its records too", "plan/records/cell-records.ts", "if (!mayRepeatFacts(grouped))", "if (true)"],
    [
      "a step to nowhere is no related row",
      "plan/tables/conditions.ts",
      "!relation.many || relation.hops.length === 1",
      "true",
    ],
    ["a metric's where limits no groups", "plan/cube/grouped-facts.ts", "{ ...value, dimension: undefined }", "value"],
    ["tied readings are broken by key", "plan/cube/staged-states.ts", "[snapshot.time, ...ties]", "[snapshot.time]"],
    ["a cohort's events are read directly", "plan/cube/fact-scope.ts", "return skipped > 0 &&", "return false &&"],
    [
      "…unless only the facts have a policy",
      "plan/cube/fact-scope.ts",
      "!entities.slice(0, skipped).some(isGuarded) ||",
      "true ||",
    ],
    ["retention's base has had the time", "query/metrics/cohort-cell.ts", "move.oldEnough ?", "false ?"],
    ["a total keeps to the query's time", "query/time/along-time.ts", "move.along ?? mainTime", "move.along"],
    ["an impossible pivot cell has no prior", "plan/cube/cross.ts", "if (!axis || isOnOneAxis)", "if (true)"],
    ["a range is sliced at the filter's ends", "query/time/settle-time.ts", "cuttingBounds(range).every(", "[].every("],
    ["a weekly total grows by date", "query/time/settle-time.ts", "if (!restarts ||", "if (true ||"],
    ["a cut week keeps its days", "query/time/settle-time.ts", "keepsCut ?", "false ?"],
    [
      "a change inside a reset is checked",
      "query/time/settle-time.ts",
      "if (total) checkChangesInside",
      "if (false) checkChangesInside",
    ],
    ["a straddling share is refused", "query/time/settle-time.ts", "if (uneven)", "if (false)"],
    ["a share outside the filter is refused", "query/time/moved-filters.ts", "if (early.length === 0)", "if (true)"],
    ["fill heeds the filter", "plan/time/fill.ts", 'op("or", ...passes),', ""],
    ["fill heeds a cohort's start", "plan/time/fill.ts", "...cohorts.flatMap(", "...[].flatMap("],
    ["floats are summed by their text", "postgres/sql/aggregates.ts", "::text::numeric", "::numeric"],
    ["set-returning SQL is found", "plan/several-values.ts", "setReturningFunctions?.has(name)", "false"],
    [
      "window functions are found",
      "query/metrics/resolved-formula.ts",
      "template && hasWindowFunction(template)",
      "false",
    ],
    ["…and not read from a wider scan", "plan/cube/groupings.ts", "template && hasWindowFunction(template)", "false"],
  ]),
  ...group(ROLLUPS, [
    ["a rollup is not read for another zone", "plan/rollup/rollup-reader.ts", "own.zone !== calendar.zone", "false"],
    [
      "…nor where the filter cuts its periods",
      "plan/rollup/rollup-reader.ts",
      "if (period.start === time)",
      "if (true)",
    ],
    ["…nor for a filter that starts after it", "plan/rollup/rollup-choice.ts", "earliest >= stored.through", "false"],
    [
      "…nor for another fiscal year",
      "plan/rollup/rollup-reader.ts",
      "calendar.fiscalYearStart !== own.fiscalYearStart",
      "false",
    ],
    [
      "newer facts are added to it",
      "plan/rollup/rollup-choice.ts",
      "return [stored, widened(newer, (aggregation) => newer.columns[aggregation.id])];",
      "return [stored];",
    ],
    [
      "…only after a comparison",
      "execute/rollups/soundness.ts",
      "if (!findings.isLarge) return differs(closed);",
      "if (!findings.isLarge) return false;",
    ],
    [
      "…or a look at the counts of writes",
      "execute/rollups/history.ts",
      "whole.writeCounts !== (await this.writeCounts(run))",
      "false",
    ],
    ["…and for late facts", "execute/rollups/soundness.ts", "late > 0", "false"],
    ["a refresh counts the older facts", "rollups/refresh.ts", "=== old.whole?.olderFacts", "!== -1"],
    ["one that is behind stands alone", "execute/rollups/soundness.ts", "{ ...stored, unusable: BEHIND }", "stored"],
    [
      "a refresh rebuilds after a change of history",
      "rollups/refresh.ts",
      "isIncremental ? recent : undefined",
      "recent",
    ],
  ]),
  ...group(
    ["test/access", "test/property/routes"],
    [
      ["a rollup does not pass a policy", "plan/rollup/rollup-choice.ts", "if (probe.isRestricted)", "if (false)"],
      [
        "a join is not spared under a policy",
        "plan/tables/join-scope.ts",
        " && !isRestricted(this.planning, hop.target)",
        "",
      ],
      [
        "the model's SQL reads only visible rows",
        "plan/tables/guards.ts",
        "const text = policed.length > 0 ?",
        "const text = false ?",
      ],
      [
        "a caller's filter waits for the policies",
        "compile/compiler.ts",
        "barriers: this.planning.needsBarriers",
        "barriers: false",
      ],
    ],
  ),
];
