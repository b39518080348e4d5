import type { Replication } from "../../replication.ts";
import { estimate } from "./estimate.ts";
import { publish, unpublish } from "./publication.ts";
import { userObstacles } from "./server.ts";
import { withSnapshot } from "./snapshot.ts";
import { FLUSH_LOG, readState } from "./state.ts";
import { readSurvey } from "./survey.ts";
import { zoneOffsets } from "./zone-offsets.ts";

export const replication: Replication = {
  survey: readSurvey,
  userObstacles,
  state: readState,
  flushLog: FLUSH_LOG,
  publish,
  unpublish,
  withSnapshot,
  zoneOffsets,
  estimate,
};
