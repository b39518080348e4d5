import { useEffect, useState } from "preact/hooks";
import { fragmentOf, type Route } from "./link.ts";

// The URL is the only state, so links, reloads and Back need nothing of their own.

/** Each call is an entry in the browser's history, unless it `replaces` the present one. */
export function go(route: Route, replaces = false): void {
  history[replaces ? "replaceState" : "pushState"](null, "", fragmentOf(route));
  dispatchEvent(new PopStateEvent("popstate"));
}

export function useFragment(): string {
  const [fragment, setFragment] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setFragment(location.hash);
    addEventListener("popstate", follow);
    // The address may have changed between the first render and now.
    follow();
    return () => removeEventListener("popstate", follow);
  }, []);
  return fragment;
}
