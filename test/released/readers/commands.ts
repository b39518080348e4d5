// Reads a built command line's commands and flags from its --help, so that it works on any release.
import { execFile } from "node:child_process";
import { promisify } from "node:util";

/** The entries under the headings that fit a pattern, each as its term and its description on one line. */
function entriesUnder(heading, help) {
  return help
    .split("\n\n")
    .filter((block) => new RegExp(`^${heading}:\n`).test(block))
    .flatMap((section) => section.split(/\n {2}(?=\S)/).slice(1))
    .map((entry) => entry.trim().split(/\s{2,}/))
    .map(([term, ...lines]) => [term, lines.join(" ")]);
}

/** Commander ends a description with `(choices: …, default: …, env: …)`. A default of the engine's comes just before, in brackets of its own. */
function detailsOf(description) {
  const [, words, notes = ""] = /^(.*?)(?: \(((?:choices|default|env): .*)\))?$/.exec(description);
  const choices = /choices: ((?:"[^"]*"(?:, )?)+)/.exec(notes)?.[1].match(/(?<=^"|, ")[^"]*/g);
  return {
    default: /default: "?([^",]*)/.exec(notes)?.[1] ?? /\(([^()]*)\)$/.exec(words)?.[1],
    env: /env: (\w+)/.exec(notes)?.[1],
    choices,
    repeatable: words.includes("repeatable") || undefined,
  };
}

function flagsOf(help) {
  const flags = entriesUnder("(?!Arguments|Commands).*", help).flatMap(([term, description]) =>
    term
      .match(/(?<=^| )--?[\w-]+/g)
      .map((flag) => [flag, { takesValue: term.includes("<"), ...detailsOf(description) }]),
  );
  return Object.fromEntries(flags);
}

/** By command, such as "cuboid rollups build": its arguments in order, and its flags by name. */
export async function readCommands(program, path = []) {
  const { stdout: help } = await promisify(execFile)(process.execPath, [program, ...path, "--help"]);
  const usage = help.split("\n")[0].split(" ");
  const commands = {
    [["cuboid", ...path].join(" ")]: {
      arguments: entriesUnder("Arguments", help).map(([name, description]) => ({
        required: usage.some((word) => word.startsWith(`<${name}`)),
        many: usage.some((word) => word.includes(`${name}...`)),
        default: detailsOf(description).default,
      })),
      flags: flagsOf(help),
    },
  };
  for (const [term] of entriesUnder("Commands", help)) {
    const [name] = term.split(" ");
    if (name !== "help") Object.assign(commands, await readCommands(program, [...path, name]));
  }
  return commands;
}
