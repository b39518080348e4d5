import type { JSX } from "preact";
import type { Tile } from "../../src/common/report/types.ts";
import { IconButton } from "../ui/icon.tsx";
import { widthOf } from "./tile-card.tsx";

const WIDTHS = [
  [1, "Quarter"],
  [2, "Half"],
  [3, "Three quarters"],
  [4, "Whole width"],
] as const;

export function Arrange({
  tiles,
  tile,
  onChange,
}: {
  tiles: readonly Tile[];
  tile: Tile;
  onChange(tiles: Tile[]): void;
}): JSX.Element {
  const index = tiles.indexOf(tile);
  const others = tiles.toSpliced(index, 1);
  const moveTo = (place: number, button: HTMLElement): void => {
    onChange(others.toSpliced(place, 0, tile));
    // An element loses the focus when it is moved.
    requestAnimationFrame(() => button.focus());
  };
  return (
    <div class="arrange">
      <input
        aria-label="Title of the tile"
        placeholder="Title"
        value={tile.title ?? ""}
        onChange={({ currentTarget }) =>
          onChange(tiles.with(index, { ...tile, title: currentTarget.value || undefined }))
        }
      />
      <select
        aria-label="Width"
        value={widthOf(tile)}
        onChange={({ currentTarget }) =>
          onChange(tiles.with(index, { ...tile, width: WIDTHS[currentTarget.selectedIndex]?.[0] }))
        }
      >
        {WIDTHS.map(([width, title]) => (
          <option key={width} value={width}>
            {title}
          </option>
        ))}
      </select>
      <IconButton
        icon="earlier"
        label="Move earlier"
        disabled={index === 0}
        onClick={({ currentTarget }) => moveTo(index - 1, currentTarget)}
      />
      <IconButton
        icon="later"
        label="Move later"
        disabled={index === others.length}
        onClick={({ currentTarget }) => moveTo(index + 1, currentTarget)}
      />
      <IconButton icon="close" label="Remove the tile" onClick={() => onChange(others)} />
    </div>
  );
}
