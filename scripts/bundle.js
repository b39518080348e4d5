// Bundles the library, the command line and the explorer into dist/. It checks no types, so it takes a moment.
import { cp, rm } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const shared = { bundle: true, format: "esm", logLevel: "warning" };

await rm("dist/chunks", { recursive: true, force: true });
await build({
  ...shared,
  entryPoints: { index: "src/index.ts", cli: "src/cli/main.ts" },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  splitting: true,
  platform: "node",
  target: "node20",
  packages: "external",
});
await build({
  ...shared,
  entryPoints: { app: "explorer/main.tsx" },
  outdir: "dist/explorer",
  minify: true,
  target: "es2023",
  tsconfig: "explorer/tsconfig.json",
});
await cp("explorer/static", "dist/explorer", { recursive: true });
