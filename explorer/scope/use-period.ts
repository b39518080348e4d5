import type { PageScope } from "../../src/common/report/types.ts";
import { type Extent, fetchExtent } from "../api/extent.ts";
import type { Cube, Meta } from "../api/meta.ts";
import { type Load, useLoad } from "../ui/use-load.ts";
import { type Period, periodOf } from "./period.ts";

/** A page's dates, which end with the latest data of one cube's time. With no time they are all there are. */
export function usePeriod(meta: Meta, scope: PageScope, cube?: Cube, time?: string): Load<Period> {
  const extent = async (): Promise<{ extent?: Extent }> => ({
    extent: cube && time ? await fetchExtent(meta, cube, time) : undefined,
  });
  const load = useLoad(`${cube?.name} ${time}`, extent, { isLive: meta.isMirrored });
  const own = time ? scope : ({ ...scope, range: "all" } as const);
  return { ...load, data: load.data && !load.isLoading ? periodOf(own, load.data.extent) : undefined };
}
