import type { Backend } from "../backend.ts";
import { codec } from "./codec.ts";
import { compiler } from "./compiler.ts";
import { driver } from "./driver/driver.ts";
import { readCatalogue } from "./introspector/catalogue.ts";
import { READ_CHANGE_STAMP, rollupTablesIn, writeCounts } from "./introspector/rollup-state.ts";
import { readSecuredNames } from "./introspector/row-security.ts";
import { sampler } from "./introspector/sampler.ts";
import { readTraits } from "./introspector/traits.ts";
import { replication } from "./replication/replication.ts";

export const POSTGRES: Backend = {
  compiler,
  codec,
  driver,
  replication,
  introspector: {
    sampler,
    traits: readTraits,
    catalogue: readCatalogue,
    securedNames: readSecuredNames,
    rollupTablesIn,
    changeStamp: READ_CHANGE_STAMP,
    writeCounts,
  },
};
