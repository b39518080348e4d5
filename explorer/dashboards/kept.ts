// The dashboards that this browser keeps. Each is stored as its own link, so it has the link's version, and one that is
// damaged harms no other.

import { dashboardForm, MAX_TILES } from "../../src/common/report/form.ts";
import type { DashboardDefinition } from "../../src/common/report/types.ts";
import { endpoint } from "../api/client.ts";
import { fragmentOf, parseFragment } from "../page/link.ts";

const PREFIX = `cuboid dashboard ${endpoint.pathname} `;

/** The dashboard, or why it cannot be opened. */
export function keptDashboard(id: string): DashboardDefinition | string {
  const stored = localStorage.getItem(PREFIX + id);
  if (stored === null) return 'It is kept in another browser, or was deleted. Its owner can share it with "Copy link".';
  const route = parseFragment(stored);
  if (typeof route === "string") return route.replace("This link", "It");
  return "dashboard" in route && "definition" in route.dashboard ? route.dashboard.definition : "It is damaged.";
}

export function keptIds(): string[] {
  return Object.keys(localStorage)
    .flatMap((key) => (key.startsWith(PREFIX) ? key.slice(PREFIX.length) : []))
    .sort();
}

export function keep(definition: DashboardDefinition, id: string = Date.now().toString(36)): string {
  if (!dashboardForm.safeParse(definition).success)
    throw new Error(`A dashboard holds ${MAX_TILES} tiles at most. Start another one.`);
  try {
    localStorage.setItem(PREFIX + id, fragmentOf({ dashboard: { definition } }));
  } catch {
    throw new Error("This browser has no room to keep it. Delete another dashboard, or keep its link instead.");
  }
  return id;
}

export function forget(id: string): void {
  localStorage.removeItem(PREFIX + id);
}
