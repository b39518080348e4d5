import type { JSX } from "preact";
import { type Cube, type Meta, named } from "../api/meta.ts";

export function CubeChoice({
  meta,
  cube,
  onChoose,
}: {
  meta: Meta;
  cube: Cube;
  onChoose(cube: Cube): void;
}): JSX.Element {
  return (
    <select
      class="cube"
      aria-label="Subject"
      value={cube.name}
      onChange={({ currentTarget }) => onChoose(named(meta.cubes, currentTarget.value) ?? cube)}
    >
      {meta.cubes.map(({ name, title }) => (
        <option key={name} value={name}>
          {title}
        </option>
      ))}
    </select>
  );
}
