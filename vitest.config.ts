import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: {
    alias: [
      // Vite would take graphql's ES build while its dependents take the CommonJS one, and the two reject each other.
      { find: /^graphql$/, replacement: "graphql/index.js" },
      { find: /^cuboid$/, replacement: fileURLToPath(new URL("src/index.ts", import.meta.url)) },
    ],
  },
  test: {
    include: ["test/**/*.test.ts"],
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
});
