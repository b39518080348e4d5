// What a first run and an update share: a model's files and its lock, in memory.
import { relative, resolve, sep } from "node:path";
import { filesOfFolder } from "./from-drizzle.ts";
import { type Generated, generate } from "./generate.ts";
import { type Lock, lockText } from "./lock.ts";
import { cubeNotes } from "./report.ts";
import { type SurveyedTables, type SurveyOptions, survey } from "./survey.ts";
import { tableId } from "./tables.ts";

export interface InitOptions extends Partial<Lock["choices"]> {
  readonly databaseUrl?: string;
  /** The model's folder. */
  readonly out: string;
}

export interface InitResult {
  /** What to tell the user. */
  readonly lines: readonly string[];
  /** Set where the files were written, but the user has to mend them. */
  readonly error?: Error;
}

export interface Draft extends SurveyedTables, Generated {
  readonly notes: string[];
  readonly lockText: string;
}

function pathFrom(out: string, file: string): string {
  return relative(resolve(out), resolve(file)).replaceAll(sep, "/");
}

/** The path ends in `.js`, which TypeScript resolves under every module setting. */
function importPath(out: string, file: string): string {
  const path = pathFrom(out, file).replace(/\.([cm]?)ts$/, ".$1js");
  return path.startsWith("../") ? path : `./${path}`;
}

export async function draftModel(out: string, options: SurveyOptions): Promise<Draft> {
  const { choices, lock } = options;
  const notes: string[] = [];
  const { all, entities } = await survey(options, notes);
  const generated = generate(entities, lock?.entities ?? [], {
    importPath: (file) => importPath(out, file),
    isSplit: choices.from !== undefined && filesOfFolder(choices.from) !== undefined,
    casing: choices.from && choices.casing,
  });
  const text = lockText({
    choices: { ...choices, from: choices.from && (pathFrom(out, choices.from) || ".") },
    seen: all.map((table) => [tableId(table), table.columns.map(({ name }) => name)]),
    entities: generated.locked,
    ...(options.withheld && { withheld: [...options.withheld] }),
    files: [...generated.files].map(([name, source]) => [name, source.split("\n")]),
  });
  return { all, entities, ...generated, notes: [...notes, ...cubeNotes(generated)], lockText: text };
}
