import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Picked } from "../result/cell-menu.tsx";
import { type Drawn, draw, type Mark } from "./draw.ts";
import type { Panel } from "./panel.ts";

/** Where the crosshair is, and the mark that a press would open. */
interface Aim {
  readonly slot: number;
  readonly mark?: Mark;
}

function aimAt({ slots, isTurned }: Panel, drawn: Drawn, x: number, y: number): Aim {
  const [along, across] = isTurned ? [y, x] : [x, y];
  const place = (along - drawn.along(0)) / (drawn.along(1) - drawn.along(0));
  const slot = Math.max(0, Math.min(slots.length - 1, Math.round(place)));
  const outside = (at: number, one: number, other: number): number =>
    Math.max(0, Math.min(one, other) - at, at - Math.max(one, other));
  const distance = ({ low, high, start, end }: Mark): number =>
    1000 * outside(along, drawn.along(start), drawn.along(end)) +
    outside(across, drawn.across(low), drawn.across(high));
  const [mark] = drawn.marks.filter((own) => own.slot === slot).sort((left, right) => distance(left) - distance(right));
  return { slot, mark };
}

/** The arrows along the axis move between slots, and the others between series. */
function aimAfter({ slots, isTurned }: Panel, { marks }: Drawn, { slot, mark }: Aim, key: string): Aim | undefined {
  const [back, forth, down, up] = isTurned
    ? ["ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight"]
    : ["ArrowLeft", "ArrowRight", "ArrowDown", "ArrowUp"];
  const step = key === back ? -1 : key === forth ? 1 : key === "Home" ? -Infinity : key === "End" ? Infinity : 0;
  const turn = key === down ? -1 : Number(key === up);
  if (step === 0 && turn === 0) return undefined;
  const next = Math.max(0, Math.min(slots.length - 1, slot + step));
  const own = marks.filter((one) => one.slot === next);
  const index = Math.max(
    0,
    own.findIndex(({ series }) => series === mark?.series),
  );
  return { slot: next, mark: own.at((index + turn) % Math.max(1, own.length)) };
}

function Tip({ panel, drawn, aim, width }: { panel: Panel; drawn: Drawn; aim: Aim; width: number }): JSX.Element {
  const [slot, at] = [panel.slots[aim.slot], drawn.along(aim.slot)];
  const own = drawn.marks.filter((mark) => mark.slot === aim.slot);
  const marks =
    panel.form === "lines" && panel.series.length > 2 ? own.toSorted((left, right) => right.value - left.value) : own;
  const place = panel.isTurned
    ? { top: at + 14, right: 8 }
    : at > width / 2
      ? { top: 8, right: width - at + 12 }
      : { top: 8, left: at + 12 };
  return (
    <>
      <div
        class={panel.isTurned ? "crosshair turned" : "crosshair"}
        style={panel.isTurned ? { top: at } : { left: at }}
      />
      <div class="tip" style={place}>
        <strong>
          {slot?.label}
          {slot?.isPartial && " (partial)"}
        </strong>
        {marks.map((mark) => (
          <p
            key={mark.series.id}
            class={mark === aim.mark ? "aimed" : undefined}
            style={{ "--colour": mark.series.colour }}
          >
            <span class="swatch">{mark.series.label || panel.metric.title}</span> <span>{mark.text}</span>
          </p>
        ))}
        {marks.length === 0 && <p>No data</p>}
      </div>
    </>
  );
}

export function Chart({
  panel,
  title,
  onPick,
}: {
  panel: Panel;
  title: string;
  onPick(picked: Omit<Picked, "pivot">): void;
}): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const [{ drawn, width }, setDrawing] = useState<{ drawn?: Drawn; width: number }>({ width: 0 });
  const [aim, setAim] = useState<Aim>();
  useLayoutEffect(() => {
    const element = host.current;
    if (!element) return undefined;
    let drawnAt = 0;
    const redraw = (): void => {
      if (drawnAt === element.clientWidth) return;
      drawnAt = element.clientWidth;
      const next = draw(panel, drawnAt);
      element.replaceChildren(next.element);
      setDrawing({ drawn: next, width: drawnAt });
    };
    const observer = new ResizeObserver(() => requestAnimationFrame(redraw));
    observer.observe(element);
    redraw();
    return () => observer.disconnect();
  }, [panel]);

  const under = ({ clientX, clientY }: MouseEvent): Aim | undefined => {
    const { left = 0, top = 0 } = host.current?.getBoundingClientRect() ?? {};
    return drawn && aimAt(panel, drawn, clientX - left, clientY - top);
  };
  const open = (chosen?: Aim): void => {
    const { left = 0, top = 0 } = host.current?.getBoundingClientRect() ?? {};
    const mark = chosen?.mark;
    if (!drawn || !mark?.cell) return;
    const [along, across] = [drawn.along(mark.slot), drawn.across(mark.high)];
    onPick({
      ...mark.cell,
      anchor: panel.isTurned ? new DOMRect(left + across, top + along) : new DOMRect(left + along, top + across),
    });
  };
  const press = (event: KeyboardEvent): void => {
    const next = drawn && aimAfter(panel, drawn, aim ?? { slot: -1 }, event.key);
    if (next) setAim(next);
    else if (event.key === "Enter" || event.key === " ") open(aim);
    else return;
    event.preventDefault();
  };
  return (
    <div
      class="plot"
      role="application"
      // biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys move its crosshair
      tabIndex={0}
      aria-label={`A chart of ${title}. The arrow keys read its values, and Enter opens one.`}
      onPointerMove={(event) => setAim(under(event))}
      onPointerLeave={() => setAim(undefined)}
      onBlur={() => setAim(undefined)}
      onClick={(event) => open(under(event))}
      onKeyDown={press}
    >
      <div ref={host} />
      <div aria-live="polite">{drawn && aim && <Tip panel={panel} drawn={drawn} aim={aim} width={width} />}</div>
    </div>
  );
}
