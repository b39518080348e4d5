import { badInput } from "../../common/errors.ts";
import type { Pivot, PivotCell, PivotHeader } from "../types.ts";
import { cornerTitles, headingsOf, metricTitle } from "./headings.ts";

export interface HtmlOptions {
  /** Makes each value a link: this URL, with `{coordinates}` replaced by the cell's. */
  readonly drillUrl?: string | null;
}

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

interface Heading {
  readonly id: string;
  readonly text: string;
  /** How many headers of its axis it covers, and how many levels. */
  length: number;
  readonly depth: number;
  readonly starts: number;
}

/** For each header of an axis, the heading that covers it at each level. Neighbours with equal keys share one. */
function headingsFor(
  pivot: Pivot,
  headers: readonly PivotHeader[],
  depth: number,
  prefix: string,
): (Heading | undefined)[][] {
  let previous: { path: string; heading?: Heading }[] = [];
  return headers.map((header, starts) => {
    const texts = [...headingsOf(header, depth), ...metricTitle(pivot, header)];
    previous = texts.map((text, level) => {
      const path =
        level < depth
          ? JSON.stringify([header.keys.slice(0, level + 1), Math.min(level + 1, header.keys.length)])
          : String(starts);
      const above = previous[level];
      if (level > header.keys.length && level < depth) return { path };
      if (above?.heading && above.path === path) {
        above.heading.length += 1;
        return above;
      }
      const levels = level === header.keys.length && level < depth ? depth - level : 1;
      return { path, heading: { id: `${prefix}${starts}-${level}`, text, length: 1, depth: levels, starts } };
    });
    return previous.map(({ heading }) => heading);
  });
}

function headerCell({ id, text, length, depth }: Heading, axis: "row" | "col"): string {
  const [rows, columns] = axis === "row" ? [length, depth] : [depth, length];
  const spans = (rows > 1 ? ` rowspan="${rows}"` : "") + (columns > 1 ? ` colspan="${columns}"` : "");
  return `<th id="${id}" scope="${axis}"${spans}>${escaped(text)}</th>`;
}

/** A link comes in pieces too, since its URL may repeat a long filter many times. */
function* contentOf(cell: PivotCell, urlParts?: readonly string[]): Generator<string> {
  const text = escaped(cell.formatted);
  if (!urlParts || cell.value === null) return yield text;
  const coordinates = urlParts.length > 1 ? escaped(encodeURIComponent(JSON.stringify(cell.coordinates))) : "";
  for (const [index, part] of urlParts.entries()) yield (index === 0 ? '<a href="' : coordinates) + part;
  yield `">${text}</a>`;
}

export function* htmlPieces(pivot: Pivot, { drillUrl }: HtmlOptions = {}): Generator<string> {
  if (drillUrl && !/^(https?:\/\/|[/?#])/i.test(drillUrl))
    throw badInput("drillUrl must start with http://, https://, /, ? or #.");
  const urlParts = drillUrl ? drillUrl.split("{coordinates}").map(escaped) : undefined;
  const tops = headingsFor(pivot, pivot.columns, pivot.columnDimensions.length, "c");
  const started = (heading: Heading | undefined, index: number, axis: "row" | "col"): string =>
    heading?.starts === index ? headerCell(heading, axis) : "";
  const levels = Math.max(1, tops[0]?.length ?? 0);
  const corner = cornerTitles(pivot).map(
    (title) => `<th scope="col"${levels > 1 ? ` rowspan="${levels}"` : ""}>${escaped(title)}</th>`,
  );
  yield `<table class="pivot">\n<caption>${escaped(pivot.title)}</caption>\n<thead>\n`;
  for (let level = 0; level < levels; level += 1) {
    yield `<tr>${level === 0 ? corner.join("") : ""}`;
    for (const [index, headings] of tops.entries())
      yield headings.length === 0 ? '<th scope="col">Value</th>' : started(headings[level], index, "col");
    yield "</tr>\n";
  }
  yield "</thead>\n<tbody>\n";
  const sides = headingsFor(pivot, pivot.rows, pivot.rowDimensions.length, "r");
  for (const [at, row] of pivot.rows.entries()) {
    const own = sides[at] ?? [];
    yield `<tr${row.isTotal ? ' class="total"' : ""}>${own.map((heading) => started(heading, at, "row")).join("")}`;
    for (const [index, cell] of row.cells.entries()) {
      const headers = [...own, ...(tops[index] ?? [])].flatMap((heading) => heading?.id ?? []).join(" ");
      yield `<td headers="${headers}"${pivot.columns[index]?.isTotal ? ' class="total"' : ""}>`;
      yield* contentOf(cell, urlParts);
      yield "</td>";
    }
    yield "</tr>\n";
  }
  yield "</tbody>\n</table>";
}

/**
 * A table in which each cell names its headers, for screen readers. Totals have the class `total`.
 *
 * @example
 * const page = `<main>${pivotToHtml(pivot)}</main>`;
 */
export function pivotToHtml(pivot: Pivot, options: HtmlOptions = {}): string {
  return [...htmlPieces(pivot, options)].join("");
}

const STYLE = `body{font:14px system-ui,sans-serif;margin:2rem;color:#1b2330}table{border-collapse:collapse}
caption{font-size:1.3rem;font-weight:600;text-align:left;padding-bottom:.6rem}th,td{border:1px solid #d5dae2;padding:.3rem .7rem}
thead th{background:#eef1f6}tbody th{text-align:left;vertical-align:top;font-weight:500;white-space:nowrap}
td{text-align:right;font-variant-numeric:tabular-nums}.total,.total th{font-weight:700;background:#f6f8fb}`;

export function* htmlPagePieces(pivot: Pivot, options?: HtmlOptions): Generator<string> {
  const head = `<meta charset="utf-8"><title>${escaped(pivot.title)}</title><style>${STYLE}</style>`;
  yield `<!doctype html>\n<html lang="en"><head>${head}</head><body><main>\n`;
  yield* htmlPieces(pivot, options);
  yield "\n</main></body></html>\n";
}
