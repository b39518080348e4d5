import type { SQL } from "drizzle-orm";
import type { Arguments, Segment, Where } from "../types.ts";
import { DESCRIPTION_OPTIONS, type Description, described } from "./described.ts";
import { type ArgumentsOf, buildParameters, type ParameterDeclarations } from "./parameters.ts";
import { checkOptions, checkValue, FILTER } from "./validators.ts";

const SEGMENT: unique symbol = Symbol.for("cuboid.segment");

/** What `segment()` returns. It goes into a cube's `segments`. */
export interface SegmentDeclaration<Declarations = unknown> {
  readonly [SEGMENT]: {
    readonly parameters: ParameterDeclarations;
    readonly options: Description;
    readonly shape?: Declarations;
    /** Gives the filter for a query's arguments. */
    filter(args: Arguments): Where | SQL;
  };
}

export type SegmentInput = Where | SQL | SegmentDeclaration;

/**
 * A named filter with a description, or with parameters. A bare filter object or SQL needs no wrapping.
 *
 * @example
 * longerThan: segment({ minutes: "float" }, ({ minutes }) => gt(line.track.milliseconds, minutes * 60_000))
 */
export function segment<const Declarations extends ParameterDeclarations>(
  parameters: Declarations,
  filter: (args: ArgumentsOf<Declarations>) => Where | SQL,
  options?: Description,
): SegmentDeclaration<Declarations>;
/** A named filter with no parameters. */
export function segment(filter: Where | SQL, options?: Description): SegmentDeclaration<undefined>;
export function segment(
  first: Where | SQL,
  second?: Description | SegmentFilter,
  third: Description = {},
): SegmentDeclaration {
  if (typeof second !== "function")
    return { [SEGMENT]: { parameters: {}, filter: () => first, options: second ?? {} } };
  return { [SEGMENT]: { parameters: Object.fromEntries(Object.entries(first)), filter: second, options: third } };
}

type SegmentFilter = SegmentDeclaration[typeof SEGMENT]["filter"];

function isDeclared(input: SegmentInput): input is SegmentDeclaration {
  return typeof input === "object" && input !== null && SEGMENT in input;
}

export function buildSegment(name: string, input: SegmentInput): Segment {
  const { parameters, filter, options } = (isDeclared(input) ? input : segment(input))[SEGMENT];
  checkOptions(options, DESCRIPTION_OPTIONS);
  const checked: Segment["filter"] = (args) => {
    const where = filter(args);
    checkValue("A segment", where, FILTER);
    return where;
  };
  return { ...described(name, options), parameters: buildParameters(parameters), filter: checked };
}
