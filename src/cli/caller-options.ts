import type { Command } from "commander";
import type { Caller } from "../model/types.ts";
import { parseJson } from "../project/read-text.ts";
import { objectInput } from "../query/input.ts";
import { repeated } from "./options.ts";

export interface CallerFlags {
  readonly claims?: string;
  readonly role?: readonly string[];
}

export function withCallerOptions(command: Command): Command {
  return command
    .option("--claims <json>", "ask as a caller with these claims")
    .option("--role <role>", "ask as a caller with this role; repeatable", repeated);
}

export function callerFrom({ claims = "{}", role }: CallerFlags): Caller {
  return { claims: objectInput(parseJson(claims, "--claims"), "--claims"), roles: role };
}
