// Test files share their modules, so a hook in a support module would run for the first file alone. This runs for each.
import { afterAll } from "vitest";
import { cleanUp } from "./clean-up.ts";

afterAll(cleanUp);
