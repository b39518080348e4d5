// The example model with rollups, a cache or policies added after the fact.

import store from "../../schema/model.ts";
import { buildRollup } from "../../src/model/build/build-rollup.ts";
import { afterFile } from "./clean-up.ts";

export function withSales({ rollups = {}, cache = undefined }) {
  const sales = store.cubes.get("sales");
  const built = Object.entries(rollups).map(([name, declaration]) => buildRollup(sales, name, declaration));
  return { ...store, cubes: new Map([["sales", { ...sales, rollups: built, cache }]]) };
}

const SUMS = ["lineCount", "units", "revenue", "avgUnitPrice", "maxUnitPrice"];

export const ROLLUPS = {
  daily: { dimensions: ["genre", "customerState", "mediaType", "invoiceDateDay"], metrics: SUMS, indexes: [["genre"]] },
  monthlyUnits: { dimensions: ["genre", "customerCountry", "invoiceDateMonth"], metrics: ["units"] },
  monthlyMoney: { dimensions: ["genre", "customerCountry", "invoiceDateMonth"], metrics: ["revenue", "lineCount"] },
  playlists: { dimensions: ["playlist", "trackLength", "unitPrice", "invoiceDateMonth"], metrics: SUMS },
};

/** Gives the example's entities policies for this test file: a support rep sees their own customers' sales. */
export function restrictByRep() {
  const set = (name, policy) => {
    const entity = Object.assign(store.entities.get(name), { policy });
    afterFile(() => Object.assign(entity, { policy: undefined }));
  };
  const ownOnly = (filter) => (caller) => caller.roles.includes("all") || filter(caller);
  set(
    "customer",
    ownOnly(({ claims }) => ({ supportRepId: { eq: claims.rep } })),
  );
  set(
    "invoice",
    ownOnly(() => ({ customer: { customerId: { isNull: false } } })),
  );
  set(
    "invoiceLine",
    ownOnly(() => ({ invoice: { invoiceId: { isNull: false } } })),
  );
}
