import type { JSX } from "preact";
import type { DashboardDefinition, Tile } from "../../src/common/report/types.ts";
import { allNamed, timesOf } from "../api/meta.ts";
import type { Attempt } from "../page/heading.tsx";
import { go } from "../page/navigation.ts";
import { titleOf } from "../report/describe.ts";
import type { Subject } from "../report/report.ts";
import { Dialog } from "../ui/dialog.tsx";
import { keep, keptDashboard, keptIds } from "./kept.ts";

const NEW: DashboardDefinition = { title: "My dashboard", compare: "PRIOR_PERIOD", filters: [], tiles: [] };

/** The report's own dates either stay, or give way to the dashboard's. Both at once would leave only what they share. */
function tilesOf({ cube, report }: Subject, form: FormData): Tile[] {
  const times = timesOf(cube).map(({ name }) => name);
  const isDated = report.filters.find(({ member, kind }) => kind !== "segment" && times.includes(member))?.member;
  const own =
    isDated ??
    allNamed(cube.dimensions, [...report.rows, ...report.columns]).find(({ timeDimension }) => timeDimension)
      ?.timeDimension;
  const follows = form.has("follows");
  const time = follows ? (own === times[0] ? undefined : (own ?? undefined)) : false;
  const filters = report.filters.filter(({ member, kind }) => !follows || kind === "segment" || member !== isDated);
  const base = { ...report, filters, records: undefined };
  if (form.get("as") !== "headlines")
    return [{ title: String(form.get("title")).trim() || undefined, time, report: base }];
  const alone = { ...base, sort: undefined, top: undefined, fill: false, show: "VALUE", view: "headline" } as const;
  return report.metrics.map((metric) => ({ time, report: { ...alone, rows: [], columns: [], metrics: [metric] } }));
}

export function AddToDashboard({
  subject,
  attempt,
  onClose,
}: {
  subject: Subject;
  attempt: Attempt;
  onClose(): void;
}): JSX.Element {
  const kept = keptIds().flatMap((id) => {
    const definition = keptDashboard(id);
    return typeof definition === "string" ? [] : [{ id, definition }];
  });
  const add = (event: JSX.TargetedSubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    onClose();
    void attempt(() => {
      // Read again, since another tab may have changed it.
      const id = String(form.get("to")) || undefined;
      const found = id && keptDashboard(id);
      const definition = typeof found === "object" ? found : NEW;
      go({
        dashboard: {
          kept: keep(
            { ...definition, tiles: [...definition.tiles, ...tilesOf(subject, form)] },
            definition === NEW ? undefined : id,
          ),
        },
      });
    }, "Added");
  };
  return (
    <Dialog title="Add to a dashboard" onClose={onClose}>
      <form class="stack" onSubmit={add}>
        <label class="field">
          Dashboard
          <select name="to">
            {kept.toReversed().map(({ id, definition }) => (
              <option key={id} value={id}>
                {definition.title}
              </option>
            ))}
            <option value="">A new dashboard</option>
          </select>
        </label>
        <label class="field">
          Show as
          <select name="as">
            <option value="report">This chart or table</option>
            <option value="headlines">A headline for each metric</option>
          </select>
        </label>
        <label class="field">
          Title of a chart or table
          <input name="title" placeholder={titleOf(subject)} />
        </label>
        {timesOf(subject.cube).length > 0 && (
          <label class="name">
            <input type="checkbox" name="follows" defaultChecked /> Follow the dashboard's dates
          </label>
        )}
        <button type="submit" class="primary">
          Add
        </button>
      </form>
    </Dialog>
  );
}
