import { existsSync } from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import { Command, Option } from "commander";
import { badInput } from "../common/errors.ts";
import { filesOfFolder } from "../init/from-drizzle.ts";
import { type Generated, generate } from "../init/generate.ts";
import { LOCK_FILE, type Lock, lockText, readLock } from "../init/lock.ts";
import { needsOwnManifest } from "../init/module-kind.ts";
import { cubeNotes, migrationNotes, reviewNotes } from "../init/report.ts";
import { type SurveyedTables, type SurveyOptions, survey } from "../init/survey.ts";
import { tableId } from "../init/tables.ts";
import { exposedColumns, modelAfter, newSecrets, staleMentions } from "../init/update.ts";
import { mergedFiles, replaceFiles, saveChanges } from "../init/write-files.ts";
import { databaseOption } from "./options.ts";

type InitFlags = Partial<Lock["choices"]> & {
  readonly databaseUrl?: string;
  readonly out: string;
  readonly force?: boolean;
  readonly update?: boolean;
};

function pathFrom(out: string, file: string): string {
  return relative(resolve(out), resolve(file)).replaceAll(sep, "/");
}

/** With `.js`, which TypeScript resolves under every module setting. */
function importPath(out: string, file: string): string {
  const path = pathFrom(out, file).replace(/\.([cm]?)ts$/, ".$1js");
  return path.startsWith("../") ? path : `./${path}`;
}

interface Draft extends SurveyedTables, Generated {
  readonly notes: string[];
  readonly lockText: string;
}

async function draft(out: string, options: SurveyOptions): Promise<Draft> {
  const { choices, lock } = options;
  const notes: string[] = [];
  const { all, entities } = await survey(options, notes);
  const isSplit = choices.from !== undefined && filesOfFolder(choices.from) !== undefined;
  const casing = choices.from && choices.casing;
  const generated = generate(entities, lock?.entities ?? [], {
    importPath: (file) => importPath(out, file),
    isSplit,
    casing,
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

async function start({ out, databaseUrl, force, update: _, ...given }: InitFlags): Promise<void> {
  const { schema, include, exclude, from, casing, inferRelations = true } = given;
  const checkFree = (names: Iterable<string>): void => {
    const paths = [...names].map((name) => join(out, name));
    if (paths.some((path) => from && resolve(path) === resolve(from)))
      throw badInput(`The model would overwrite ${from} itself. Choose another --out.`);
    const existing = paths.filter((path) => existsSync(path));
    if (existing.length > 0 && !force)
      throw badInput(
        `${existing.slice(0, 3).join(" and ")} would be overwritten. Pass --update to follow a migration, --force to start again, or choose another --out.`,
      );
  };
  checkFree([...(from ? [] : ["tables.ts"]), "entities.ts", "model.ts"]);
  const made = await draft(out, { choices: { schema, include, exclude, from, casing, inferRelations }, databaseUrl });
  checkFree(made.files.keys());
  const manifest =
    !from && needsOwnManifest(out) ? [[join(out, "package.json"), '{ "type": "module" }\n'] as const] : [];
  await replaceFiles(out, made.files, await readLock(out).catch(() => undefined), made.notes);
  await saveChanges(new Map([...manifest, [join(out, LOCK_FILE), made.lockText]]));
  const model = join(out, "model.ts");
  for (const line of [
    ...made.notes,
    `Wrote ${model}: ${made.entities.length} entities, each with a cube in ${join(out, "cubes/")}.`,
    `Next: cuboid serve --model ${model}${process.env.DATABASE_URL ? "" : " --database-url URL"}\n`,
    ...reviewNotes(made.entities),
  ])
    console.log(line);
}

async function update({ out, databaseUrl, force: _, update: __, ...given }: InitFlags): Promise<void> {
  const lock = await readLock(out);
  if (!lock)
    throw badInput(
      `There is no ${join(out, LOCK_FILE)}, so generated text cannot be told from yours. Check --out, or run init into a new folder and move your edits there.`,
    );
  const choices = { ...lock.choices, from: lock.choices.from && join(out, lock.choices.from), ...given };
  const before = await modelAfter(out, new Map());
  const exposedBefore = before instanceof Error ? undefined : new Set(exposedColumns(before));
  const tried = async (
    withheld?: ReadonlySet<string>,
  ): Promise<Draft & { save(): Promise<void>; exposed: string[]; fault?: Error }> => {
    const made = await draft(out, { choices, databaseUrl, lock, withheld, exposedBefore });
    const changes = await mergedFiles(out, made.files, lock, made.notes);
    const model = await modelAfter(out, changes);
    const shown = model instanceof Error ? undefined : new Set(exposedColumns(model));
    return {
      ...made,
      save: () => saveChanges(new Map([...changes, [join(out, LOCK_FILE), made.lockText]])),
      exposed: newSecrets(made.entities).filter((column) => shown?.has(column) ?? true),
      fault: model instanceof Error ? model : undefined,
    };
  };
  const first = await tried();
  // Where the user's edits leave no place to hide a new secret, its column stays out of tables.ts.
  const final = first.exposed.length > 0 && !choices.from ? await tried(new Set(first.exposed)) : first;
  await final.save();
  const withheld = first.exposed.map((column) => column.replace(/^public\./, "")).join(", ");
  const changed = migrationNotes(lock, final.all, first.entities);
  for (const line of [...changed, ...final.notes]) console.log(line);
  if (final !== first)
    console.log(
      `Left out ${withheld}, which may be secret, since ${final.fault ? "the model does not load. Mend it, and update again" : "your edits leave no place to hide a column"}.`,
    );
  console.log(
    changed.length > 0
      ? `Updated ${join(out, "model.ts")}.\n\n${reviewNotes(final.entities).join("\n")}`
      : "No table or column has changed.",
  );
  if (final.fault) {
    const lines = [
      `The model no longer loads, and needs your hand. ${final.fault.message}`,
      ...staleMentions(out, lock, final.entities),
    ];
    throw badInput(lines.join("\n"));
  }
  if (final === first && withheld)
    throw badInput(`${withheld} looks secret, and could not be hidden among your edits. Hide it in entities.ts.`);
}

export function initCommand(): Command {
  const commaList = (text: string, earlier: readonly string[] = []): string[] => [
    ...earlier,
    ...text.split(",").map((item) => item.trim()),
  ];
  return new Command("init")
    .description("write Drizzle tables and a model from a database")
    .addOption(databaseOption())
    .option("--out <dir>", "the folder to write to", "cuboid")
    .option("--schema <names>", "only these schemas", commaList)
    .option("--include <patterns>", "only these tables; * matches anything", commaList)
    .option("--exclude <patterns>", "not these tables", commaList)
    .option("--from <file>", "start from a Drizzle schema's file or folder, not from a database")
    .addOption(
      new Option("--casing <casing>", "the casing option that --from's schema is used with").choices([
        "snake_case",
        "camelCase",
      ]),
    )
    .option("--infer-relations", "find references that have no foreign key (the default)")
    .option("--no-infer-relations", "write relations only for foreign keys")
    .addOption(new Option("--update", "follow a migration, and keep your edits").conflicts("force"))
    .option("--force", "overwrite files")
    .action((flags: InitFlags) => (flags.update ? update(flags) : start(flags)));
}
