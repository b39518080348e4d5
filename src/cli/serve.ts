import { unwatchFile, watchFile } from "node:fs";
import { Command } from "commander";
import { badInput, messageOf } from "../common/errors.ts";
import type { Engine } from "../engine.ts";
import { loadModel } from "../project/load-model.ts";
import { scheduleRefresh } from "../rollups/schedule.ts";
import { type RunningServer, type ServerOptions, startServer } from "../server/server.ts";
import { type EngineFlags, engineFor, withEngineOptions } from "./engine-options.ts";
import { reportMirror, withMirrorOptions } from "./mirror.ts";
import { modelOption } from "./options.ts";
import { type ServerFlags, serverOptions, withServerOptions } from "./server-options.ts";

export function serveCommand(): Command {
  const command = new Command("serve").description("serve a model over GraphQL").addOption(modelOption());
  return withMirrorOptions(withServerOptions(withEngineOptions(command)))
    .option("--watch", "reload the model when it is saved")
    .action(runService);
}

export interface ServiceFlags extends EngineFlags, ServerFlags {
  readonly model: string;
  readonly watch?: boolean;
}

/** The listeners stay: npm passes on a Ctrl-C that this process has had already, and that must not cut the drain short. */
function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => resolve());
  });
}

function listen(engine: Engine, options: ServerOptions): Promise<RunningServer> {
  return startServer(engine, options).catch((error: NodeJS.ErrnoException) => {
    throw error.code === "EADDRINUSE"
      ? badInput(`Port ${options.port} is taken. Choose another with --port, or PORT.`)
      : error;
  });
}

/** Calls `reload` after each save, one at a time. Polling, since editors replace a file rather than write to it. */
function watchFiles(first: readonly string[], reload: () => Promise<readonly string[]>): () => Promise<unknown> {
  const watched = new Set<string>();
  let turn: Promise<void> = Promise.resolve();
  const add = (files: readonly string[]): void => {
    for (const file of files.filter((name) => !watched.has(name))) {
      watched.add(file);
      watchFile(file, { interval: 200 }, () => {
        turn = turn.then(reload).then(add);
      });
    }
  };
  add(first);
  return () => turn.finally(() => [...watched].map((file) => unwatchFile(file)));
}

/** Serves until a signal, then lets running requests finish. */
export async function runService(flags: ServiceFlags): Promise<void> {
  const options = await serverOptions(flags);
  const { logger } = options;
  const { model, files } = await loadModel(flags.model);
  let engine = engineFor(model, flags);
  const cleanUps: (() => unknown)[] = [];
  try {
    const server = await listen(engine, options);
    const stopped = stopSignal();
    if (engine.databases.has("default"))
      await engine
        .database()
        .connect()
        .then(() => engine.traits())
        .catch((error: unknown) =>
          console.error(`${messageOf(error)} Serving all the same: /ready fails until it is back.`),
        );
    const reload = async (): Promise<readonly string[]> => {
      try {
        const loaded = await loadModel(flags.model);
        const [next, retired] = [engineFor(loaded.model, flags), engine];
        server.replace(next);
        engine = next;
        setTimeout(() => retired.close(), retired.settings.statementTimeoutMilliseconds).unref();
        logger.info("model reloaded");
        return loaded.files;
      } catch (error) {
        logger.error({ detail: messageOf(error) }, "the model is broken; serving the last good one");
        return [];
      }
    };
    if (flags.watch) cleanUps.push(watchFiles(files, reload));
    if (flags.refreshRollupsSeconds)
      cleanUps.push(scheduleRefresh(() => engine, flags.refreshRollupsSeconds, flags.writeDatabaseUrl, logger));
    if (engine.mirror) cleanUps.push(reportMirror(() => engine, logger));
    cleanUps.push(server.stop);
    const explorer = options.pages === false ? "" : `\nExplorer: ${server.url.replace(/graphql$/, "explore")}`;
    console.log(`GraphQL:  ${server.url}${explorer}`);
    await stopped;
  } finally {
    await Promise.all(cleanUps.map((cleanUp) => cleanUp()));
    await engine.close();
  }
}
