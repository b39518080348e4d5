import { isPlainObject } from "../query/input.ts";

/** OAuth separates the words of these by spaces. In any other claim, "Sales Manager" is one role. */
const SCOPE_CLAIM = /(^|\.)(scope|scp)$/;

/** A claim by its name, or by a path with dots. A name may hold dots itself, as "https://example.com/roles" does. */
export function claimAt(claims: unknown, path: string): unknown {
  if (!isPlainObject(claims)) return undefined;
  if (Object.hasOwn(claims, path)) return claims[path];
  return Object.keys(claims)
    .filter((name) => path.startsWith(`${name}.`))
    .map((name) => claimAt(claims[name], path.slice(name.length + 1)))
    .find((value) => value !== undefined);
}

export function rolesIn(claims: unknown, path: string): string[] {
  const listed = [claimAt(claims, path)].flat().filter((role) => typeof role === "string");
  return SCOPE_CLAIM.test(path) ? listed.flatMap((scope) => scope.split(" ").filter(Boolean)) : listed;
}
