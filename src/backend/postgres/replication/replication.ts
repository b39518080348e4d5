import type { Replication } from "../../replication.ts";
import { userObstacles } from "./copying-user.ts";
import { estimate } from "./estimate.ts";
import { trackChanges } from "./fingerprint.ts";
import { changePublication, publicationChanges, publicationOwner, readPublication, unpublish } from "./publication.ts";
import { withSnapshot } from "./snapshot.ts";
import { FLUSH_LOG, readState } from "./state.ts";
import { readSurvey } from "./survey.ts";
import { zoneOffsets } from "./zone-offsets.ts";

export const replication: Replication = {
  survey: readSurvey,
  userObstacles,
  state: readState,
  flushLog: FLUSH_LOG,
  trackChanges,
  publication: readPublication,
  publicationOwner,
  publicationChanges,
  changePublication,
  unpublish,
  withSnapshot,
  zoneOffsets,
  estimate,
};
