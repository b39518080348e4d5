import { Command } from "commander";
import { withEngineOptions } from "./engine-options.ts";
import { withMirrorOptions } from "./mirror-options.ts";
import { modelOption } from "./options.ts";
import { runService } from "./run-service.ts";
import { withServerOptions } from "./server-options.ts";

export function serveCommand(): Command {
  const command = new Command("serve").description("serve a model over GraphQL").addOption(modelOption());
  return withMirrorOptions(withServerOptions(withEngineOptions(command)))
    .option("--watch", "reload the model when it is saved")
    .action(runService);
}
