import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

/** These start browsers, servers or many commands of their own, or load much data. `npm run test:long` runs them. */
const LONG = [
  "test/{command-line,demo,embedded,exports,proxy,scaling,tutorial}.test.ts",
  "test/{explorer,load}/*.test.ts",
  "test/clients/{apollo,urql,relay}.test.ts",
  "test/databases/connecting.test.ts",
  "test/init/{application,awkward,drizzle-project,update}.test.ts",
  "test/property/reference-{mirror,rollups}.test.ts",
  "test/mirror/{chaos,following,harm,lasting,limits,live,publication,running,standby}.test.ts",
];

/** The numbers, the SQL and the source's layout, for the inner loop. `npm run test:quick` runs them. */
const QUICK = [
  "test/{numbers,questions,rewrites,sql}/*.test.ts",
  "test/{access,analytics,architecture,cubes,library,model,pivots,records,time}.test.ts",
];

const ALL = ["test/**/*.test.ts"];
const FILES: Record<string, { include: string[]; exclude?: string[] }> = {
  quick: { include: QUICK },
  test: { include: ALL, exclude: LONG },
  long: { include: LONG },
  all: { include: ALL },
};

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      // Vite would take graphql's ES build while its dependents take the CommonJS one, and the two reject each other.
      { find: /^graphql$/, replacement: "graphql/index.js" },
      { find: /^cuboid$/, replacement: fileURLToPath(new URL("src/index.ts", import.meta.url)) },
    ],
  },
  test: {
    ...FILES[mode],
    // Tests mostly wait for PostgreSQL, so two run at once even on two cores.
    maxWorkers: Math.max(2, Math.min(4, availableParallelism() - 1)),
    globalSetup: ["test/support/global-setup.ts"],
    // Loading the source again for each file would take a fifth of the run.
    isolate: false,
    setupFiles: ["test/support/each-file.ts"],
    unstubEnvs: true,
    restoreMocks: true,
    // These catch hangs, not slowness: tests start real servers, often on few cores.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    teardownTimeout: 60_000,
  },
}));
