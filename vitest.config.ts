import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

/** These start browsers, servers or many commands of their own, or load much data. `npm run test:long` runs them. */
const LONG = [
  "test/{embedded,proxy,tutorial}.test.ts",
  "test/{explorer,load}/*.test.ts",
  "test/clients/{apollo,urql,relay}.test.ts",
  "test/init/{update,drizzle-project}.test.ts",
  "test/property/reference-{mirror,rollups}.test.ts",
  "test/mirror/{chaos,harm,lasting,limits,publication,running,standby}.test.ts",
];

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      // Vite would take graphql's ES build while its dependents take the CommonJS one, and the two reject each other.
      { find: /^graphql$/, replacement: "graphql/index.js" },
      { find: /^cuboid$/, replacement: fileURLToPath(new URL("src/index.ts", import.meta.url)) },
    ],
  },
  test: {
    include: mode === "long" ? LONG : ["test/**/*.test.ts"],
    exclude: mode === "long" ? [] : LONG,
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
