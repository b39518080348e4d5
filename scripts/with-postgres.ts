// Runs a command with the URL of a throwaway PostgreSQL 18 as its last argument.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { startEmbeddedPostgres } from "../src/postgres/embedded/embedded.ts";

const [command = "", ...args] = process.argv.slice(2);
const database = await startEmbeddedPostgres({ settings: { fsync: "off", wal_level: "logical" } });
const [status] = await once(spawn(command, [...args, database.url], { stdio: "inherit" }), "exit");
await database.stop();
process.exitCode = status ?? 1;
