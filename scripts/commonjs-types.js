// Copies the declarations for CommonJS projects. Drizzle has two sets of types that do not mix, and TypeScript picks
// one by the kind of the file that imports it.
import { cp, rm, writeFile } from "node:fs/promises";

const [from, to] = ["types", "types-commonjs"].map((name) => new URL(`../dist/${name}/`, import.meta.url));
await rm(to, { recursive: true, force: true });
await cp(from, to, { recursive: true });
await writeFile(new URL("package.json", to), '{ "type": "commonjs" }\n');
