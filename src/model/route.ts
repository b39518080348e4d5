import type { Entity, Route } from "./types.ts";

export function routeId(route: Route): string {
  return route.map((relation) => relation.id).join("/");
}

export function startsWith(route: Route, prefix: Route): boolean {
  return prefix.every((relation, index) => route[index] === relation);
}

export function sharedPrefix(routes: readonly Route[]): Route {
  const [first = []] = routes;
  const end = first.findIndex((relation, index) => routes.some((route) => route[index] !== relation));
  return end < 0 ? first : first.slice(0, end);
}

export function isToMany(route: Route): boolean {
  return route.some((relation) => relation.many);
}

/** The route up to and including its last to-many relation. */
export function throughLastMany(route: Route): Route {
  return route.slice(0, route.findLastIndex((relation) => relation.many) + 1);
}

export function endOf(root: Entity, route: Route): Entity {
  return route.at(-1)?.target ?? root;
}

/** The route up to and including its first to-many relation. Empty if it has none. */
export function throughFirstMany(route: Route): Route {
  return route.slice(0, route.findIndex((relation) => relation.many) + 1);
}
