import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../src/common/errors.ts";
import { dashboardForm } from "../../src/common/report/form.ts";
import type { DashboardDefinition } from "../../src/common/report/types.ts";
import { type Meta, named } from "../api/meta.ts";
import { type Attempt, copyText, PageHeading } from "../page/heading.tsx";
import { type DashboardLink, goneText, hasMember, subjectOf } from "../page/link.ts";
import { go } from "../page/navigation.ts";
import { ScopeBar } from "../scope/scope-bar.tsx";
import { usePeriod } from "../scope/use-period.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import { Failure, Loading, Notice } from "../ui/notice.tsx";
import { Arrange } from "./arrange.tsx";
import { modelCode } from "./code.ts";
import { forget, keep, keptDashboard } from "./kept.ts";
import { scopedTile, timeOf } from "./scoped-tile.ts";
import { TileCard } from "./tile-card.tsx";

/** The dashboard, or why it cannot be opened. */
function definitionOf(meta: Meta, link: DashboardLink): DashboardDefinition | string {
  if ("definition" in link) return link.definition;
  if ("kept" in link) return keptDashboard(link.kept);
  const declared = dashboardForm.safeParse(named(meta.dashboards, link.name)?.definition).data;
  return declared ? { ...declared, ...link.scope } : goneText(link.name);
}

interface DashboardProps {
  readonly meta: Meta;
  readonly link: DashboardLink;
  readonly definition: DashboardDefinition;
  onChange(definition: DashboardDefinition): void;
}

function Tiles({
  meta,
  link,
  definition,
  onChange,
  isArranging,
}: DashboardProps & { isArranging: boolean }): JSX.Element {
  const { tiles, filters } = definition;
  const open = tiles.flatMap((tile) => {
    const subject = subjectOf(meta, tile.report);
    return typeof subject === "string" ? [] : [{ cube: subject.cube, time: timeOf(subject, tile) }];
  });
  const dated = open.find(({ time }) => time);
  const { data: period, error, retry } = usePeriod(meta, definition, dated?.cube, dated?.time);
  const cubes = [...new Set(open.map(({ cube }) => cube))];
  // Without a filter that its sender had, every tile would show other numbers than they saw.
  const gone = filters.find((filter) => !meta.cubes.some((cube) => hasMember(cube, filter)));
  // A tile keeps its key when it moves, and so its numbers and the focus.
  const reports = tiles.map(({ report }) => JSON.stringify(report));
  const keys = reports.map((own, index) => (reports.indexOf(own) === index ? own : `${own} ${index}`));
  return (
    <>
      <ScopeBar
        meta={meta}
        cubes={cubes}
        scope={definition}
        period={dated && period}
        onChange={(parts) => onChange({ ...definition, ...parts })}
      />
      {error && <Failure error={error} retry={retry} />}
      {tiles.length === 0 && (
        <Notice title="This dashboard is empty">Build a report, and press "Add to dashboard".</Notice>
      )}
      {!period && !error && <Loading />}
      {period && (
        <div class="tiles">
          {tiles.map((tile, index) => (
            <TileCard
              key={keys[index]}
              tile={tile}
              scoped={gone ? goneText(gone.member) : scopedTile(meta, definition, period, tile)}
              period={period}
              page={{ dashboard: link }}
            >
              {isArranging && (
                <Arrange tiles={tiles} tile={tile} onChange={(next) => onChange({ ...definition, tiles: next })} />
              )}
            </TileCard>
          ))}
        </div>
      )}
    </>
  );
}

function Dashboard(props: DashboardProps): JSX.Element {
  const { meta, link, definition, onChange } = props;
  const [open, setOpen] = useState<"code" | "delete">();
  // While it is arranged, the dashboard as it was before.
  const [before, setBefore] = useState<DashboardDefinition>();
  // Undoing must not take back what another tab has added since.
  useEffect(() => {
    const stopArranging = (): void => setBefore(undefined);
    addEventListener("storage", stopArranging);
    return () => removeEventListener("storage", stopArranging);
  }, []);
  const close = (): void => setOpen(undefined);
  const actions = (attempt: Attempt): JSX.Element => (
    <>
      <button type="button" onClick={() => setOpen("code")}>
        <Icon name="code" /> Model code
      </button>
      {"kept" in link ? (
        <button
          type="button"
          aria-pressed={before !== undefined}
          onClick={() => setBefore(before ? undefined : definition)}
        >
          <Icon name="heat" /> Arrange
        </button>
      ) : (
        <button type="button" onClick={() => attempt(() => go({ dashboard: { kept: keep(definition) } }), "Kept")}>
          <Icon name="add" /> Keep a copy
        </button>
      )}
      {open === "code" && (
        <Dialog title="This dashboard as model code" class="wide" onClose={close}>
          <div class="stack">
            <pre>{modelCode(definition)}</pre>
            <button
              type="button"
              class="primary"
              onClick={() => attempt(() => copyText(modelCode(definition)), "Code copied").then(close)}
            >
              Copy
            </button>
          </div>
        </Dialog>
      )}
    </>
  );
  return (
    <>
      <PageHeading
        title={definition.title}
        shared={{ dashboard: "kept" in link ? { definition } : link }}
        actions={actions}
      >
        <span class="quiet subtitle wide-only">{definition.description}</span>
        {meta.isMirrored && (
          <span class="live" title="The numbers follow the data as it changes.">
            Live
          </span>
        )}
      </PageHeading>
      {before && (
        <div class="controls">
          <input
            aria-label="Title of the dashboard"
            value={definition.title}
            onChange={({ currentTarget }) =>
              onChange({ ...definition, title: currentTarget.value.trim() || definition.title })
            }
          />
          <button type="button" onClick={() => onChange(before)}>
            Undo these changes
          </button>
          <button type="button" onClick={() => setOpen("delete")}>
            Delete the dashboard
          </button>
        </div>
      )}
      <Tiles {...props} isArranging={before !== undefined} />
      {open === "delete" && "kept" in link && (
        <Dialog title={`Delete "${definition.title}"?`} onClose={close}>
          <div class="stack">
            <p>Links to it that you have copied will still open.</p>
            <button
              type="button"
              class="primary"
              onClick={() => {
                forget(link.kept);
                go({ dashboards: true });
              }}
            >
              Delete
            </button>
          </div>
        </Dialog>
      )}
    </>
  );
}

export function DashboardPage({ meta, link }: { meta: Meta; link: DashboardLink }): JSX.Element {
  const [, setSaved] = useState<object>();
  const [failure, setFailure] = useState<string>();
  // Another tab may change a kept dashboard, and this one must not write an older state over that.
  useEffect(() => {
    addEventListener("storage", setSaved);
    return () => removeEventListener("storage", setSaved);
  }, []);
  const definition = definitionOf(meta, link);
  const change = (next: DashboardDefinition): void => {
    const { range, compare, filters } = next;
    try {
      if ("name" in link) go({ dashboard: { name: link.name, scope: { range, compare, filters } } });
      else if ("definition" in link) go({ dashboard: { definition: next } });
      else keep(next, link.kept);
      setSaved(next);
    } catch (error) {
      setFailure(messageOf(error));
    }
  };
  return (
    <main class="page">
      {failure && (
        <p class="banner" role="alert">
          {failure}
        </p>
      )}
      {typeof definition === "string" ? (
        <Notice title="This dashboard cannot be opened">{definition}</Notice>
      ) : (
        <Dashboard
          key={"name" in link ? link.name : "kept" in link && link.kept}
          meta={meta}
          link={link}
          definition={definition}
          onChange={change}
        />
      )}
    </main>
  );
}
