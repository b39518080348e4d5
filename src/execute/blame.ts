// Whose fault a failed statement is: the caller's, or that of the data or the model.

import { CuboidError, quoted } from "../common/errors.ts";
import type { StatementOrigin } from "../compile/compiler.ts";
import type { Suspect } from "../compile/suspects.ts";
import type { Caller } from "../model/types.ts";
import { StatementError } from "../postgres/statement.ts";

/** A query that fails whatever the caller sends. Its `code` is the SQLSTATE, and its message may name tables and columns. */
export class MemberFault extends Error {
  override readonly name: string = "MemberFault";
  readonly code: string;
  readonly members: readonly string[];
  /** Safe to show to any caller. */
  readonly summary: string;
  readonly detail: string;

  constructor(members: readonly string[], { code, reason, detail, cause }: StatementError) {
    const summary = `The database could not compute ${listed(members)}: ${reason}. The fault is in the data or the model, and not in the request.`;
    super(`${summary} It said: ${detail}.`, { cause });
    this.code = code;
    this.members = members;
    this.summary = summary;
    this.detail = detail;
  }
}

const MAX_NAMED = 6;

function listed(names: readonly string[]): string {
  return names.slice(0, MAX_NAMED).join(" or ") + (names.length > MAX_NAMED ? " or another member" : "");
}

function namesOf(suspects: readonly Suspect[]): string[] {
  return [...new Set(suspects.map(({ name }) => name))];
}

function leavesOf(value: unknown): string[] {
  if (typeof value === "object" && value !== null) return Object.values(value).flatMap(leavesOf);
  return value === undefined || value === "" ? [] : [String(value)];
}

/** True if the parameter contains the value, as a list, a pattern or JSON that was made from it would. */
function mentions(parameter: string, value: string): boolean {
  return value !== "" && parameter.replaceAll("\\", "").includes(value.replaceAll("\\", ""));
}

function blameParameter(error: StatementError, parameter: string, origin: StatementOrigin, { claims }: Caller): Error {
  const all = origin.suspects();
  const exact = all.filter(({ values }) => values.includes(parameter));
  const users = namesOf(
    exact.length > 0 ? exact : all.filter(({ values }) => values.some((value) => mentions(parameter, value))),
  );
  const sent = leavesOf([origin.query, claims]).filter((value) => mentions(parameter, value));
  if (users.length > 0 && origin.query && sent.length === 0) return new MemberFault(users, error);
  const what =
    users.length > 0 ? `${listed(users)} cannot take ${quoted(parameter)}` : "The database does not accept a value";
  return new CuboidError("BAD_USER_INPUT", `${what}: ${error.reason}. Check the values that you sent.`, {
    cause: error.cause,
  });
}

/** Turns a `StatementError` into the caller's bad input or a `MemberFault`. Any other error stays as it is. */
export function blamed(error: unknown, origin: StatementOrigin, caller: Caller): unknown {
  if (!(error instanceof StatementError)) return error;
  const { parameter, about, reason, code, cause } = error;
  if (parameter !== undefined && code.startsWith("22")) return blameParameter(error, parameter, origin, caller);
  const refused = (message: string): CuboidError => new CuboidError("BAD_USER_INPUT", message, { cause });
  if (about === "zone") return refused("The database does not know that time zone. Use another name for it.");
  const all = origin.suspects();
  const patterns = about === "pattern" ? namesOf(all.filter(({ matchesPattern }) => matchesPattern)) : [];
  if (patterns.length > 0)
    return refused(
      `The filter on ${listed(patterns)} cannot be applied: ${reason}. Check its pattern, with its brackets and escapes.`,
    );
  const fallible = all.filter(({ canFail }) => canFail);
  if (code.startsWith("22") && fallible.length > 0 && fallible.every(({ takesArguments }) => takesArguments))
    return refused(
      `The database could not compute ${listed(namesOf(fallible))} with these arguments: ${reason}. If it fails with any arguments, the fault is in the data or the model.`,
    );
  // With no SQL of the model's to suspect, the fault is in a view or a table.
  const names = namesOf(fallible.length > 0 ? fallible : all);
  return new MemberFault(names.length > 0 ? names : [origin.owner], error);
}
