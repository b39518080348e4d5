import type { Command, Option } from "commander";
import { MIRROR_MODES } from "../mirror/settings.ts";
import { countOption, repeated, setting } from "./options.ts";

export function mirrorUrlOption(): Option {
  return setting("--mirror-database-url <url>", "the database as a user who may replicate");
}

/** Only for commands that keep running, since each start copies the database. */
export function withMirrorOptions(command: Command): Command {
  const options = [
    setting("--mirror <mode>", "answer from a copy in DuckDB (off)").choices(MIRROR_MODES),
    countOption("--mirror-every-seconds", "copy on this schedule, in place of following each change"),
    mirrorUrlOption(),
    setting(
      "--mirror-fixed-columns <names>",
      "columns that never change, on which a scheduled copy may judge policies",
    ).argParser((names: string, earlier: readonly string[] = []) => repeated(names.replaceAll(",", " "), earlier)),
    countOption(
      "--mirror-wal-bytes",
      "log that the mirror may keep on the server (1000000000, or max_wal_size if more)",
    ),
    countOption("--mirror-memory-bytes", "memory for the mirror (a quarter of the machine's)"),
    countOption("--mirror-disk-bytes", "disk for the mirror (20000000000)"),
    setting("--mirror-directory <path>", "where the mirror keeps its files (the temporary folder)"),
    countOption("--max-subscriptions", "subscriptions at once (1000)", 0),
    countOption("--max-caller-subscriptions", "subscriptions at once for one caller (100)"),
  ];
  for (const option of options) command.addOption(option);
  return command;
}
