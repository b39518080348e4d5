import { type Command, Help, InvalidArgumentError, Option } from "commander";
import { upperSnake } from "../common/names.ts";

export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text.trim()) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(
      `Give a whole number${most < Number.MAX_SAFE_INTEGER ? ` from ${least} to ${most}` : ` of ${least} or more`}.`,
    );
  };
}

export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(/\s+/).filter(Boolean)];
}

/** A flag with a value, which `CUBOID_` and its name can set too. */
export function setting(flags: string, description: string): Option {
  const option = new Option(flags, description);
  return option.env(`CUBOID_${upperSnake(option.attributeName())}`);
}

export function countOption(flag: string, description: string, least = 1): Option {
  return setting(`${flag} <n>`, description).argParser(wholeNumber(least));
}

export function modelOption(): Option {
  return setting("--model <file>", "the model file").makeOptionMandatory();
}

export function databaseOption(): Option {
  return new Option("--database-url <url>", "postgres://user:password@host:5432/database").env("DATABASE_URL");
}

export function globalIdOption(): Option {
  return setting("--global-id <field>", "add Relay's Node and node, with each record's global id in this field");
}

/** The headings of `--help`, in their order. The first has the flags that everyone needs. */
const HELP_GROUPS = {
  basic: "Options:",
  access: "Who may ask:",
  mirror: "The mirror:",
  rollups: "Rollups and the cache:",
  http: "Routes, proxies and clients:",
  monitoring: "Monitoring:",
  defaults: "Defaults for queries:",
  databases: "Databases and connections:",
  limits: "Limits:",
} as const;

/** Adds flags under the headings of `--help`. */
export function withOptions(
  command: Command,
  groups: { [Group in keyof typeof HELP_GROUPS]?: readonly Option[] },
): Command {
  const headings: Readonly<Record<string, string>> = HELP_GROUPS;
  for (const [group, options] of Object.entries(groups))
    for (const option of options) command.addOption(option.helpGroup(headings[group] ?? group));
  const place = ([heading]: readonly [string, unknown]): number => Object.values(headings).indexOf(heading);
  return command.configureHelp({
    groupItems: (...items) => new Map([...new Help().groupItems(...items)].sort((a, b) => place(a) - place(b))),
  });
}
