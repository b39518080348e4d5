import type { JSX } from "preact";
import type { Meta } from "../api/meta.ts";
import { PageHeading } from "../page/heading.tsx";
import { type DashboardLink, fragmentOf } from "../page/link.ts";
import { keptDashboard, keptIds } from "./kept.ts";

interface Listed {
  readonly link: DashboardLink;
  readonly title: string;
  readonly description?: string | null;
}

function Cards({ title, hint, listed }: { title: string; hint: string; listed: readonly Listed[] }): JSX.Element {
  return (
    <section class="stack" aria-label={title}>
      <h2>{title}</h2>
      <p class="quiet">{hint}</p>
      <ul class="dashboard-cards">
        {listed.map((own, index) => (
          <li key={index}>
            <a class="card" href={fragmentOf({ dashboard: own.link })}>
              <strong>{own.title}</strong> <span class="quiet">{own.description}</span>
            </a>
          </li>
        ))}
      </ul>
    </section>
  );
}

export function DashboardList({ meta }: { meta: Meta }): JSX.Element {
  const kept = keptIds().map((id): Listed => {
    const found = keptDashboard(id);
    const link = { kept: id };
    if (typeof found === "string") return { link, title: "A dashboard that cannot be opened", description: found };
    return {
      link,
      title: found.title,
      description: found.description ?? `${found.tiles.length} ${found.tiles.length === 1 ? "tile" : "tiles"}`,
    };
  });
  return (
    <main class="page">
      <PageHeading title="Dashboards" shared={{ dashboards: true }} />
      {meta.dashboards.length > 0 && (
        <Cards
          title="Your team's"
          hint="These are declared in the model."
          listed={meta.dashboards.map((own) => ({ ...own, link: { name: own.name } }))}
        />
      )}
      <Cards
        title="Your own"
        hint='These are kept in this browser. To start one, build a report and press "Add to dashboard".'
        listed={kept}
      />
    </main>
  );
}
