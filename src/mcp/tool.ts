import type { z } from "zod";
import type { Report } from "../common/report/types.ts";
import type { QueryLoader } from "../load/loader.ts";

export type ToolAnswer = Record<string, unknown>;

/** What one call of a tool runs with. */
export interface Call {
  readonly loader: QueryLoader;
  /** Undefined where there is no explorer. */
  linkTo(report: Report): string | undefined;
}

export interface Tool<Input extends z.ZodObject = z.ZodObject> {
  readonly name: string;
  readonly title: string;
  readonly description: string;
  readonly input: Input;
  answer(input: z.output<Input>, call: Call): Promise<ToolAnswer> | ToolAnswer;
}

export function defineTool<Input extends z.ZodObject>(tool: Tool<Input>): Tool {
  return tool;
}

/** An agent reads all that it is sent, so an answer stops near 15,000 tokens. */
const MAX_CHARACTERS = 50_000;

/** As many of the first items as an answer has room for, and at least one. */
export function withinSizeLimit<T>(items: readonly T[]): T[] {
  let size = 0;
  return items.filter((item, index) => {
    size += JSON.stringify(item).length;
    return size <= MAX_CHARACTERS || index === 0;
  });
}

export function truncated(text: string, most: number): string {
  return text.length > most ? `${[...text.slice(0, most + 1)].slice(0, -1).join("")}…` : text;
}
