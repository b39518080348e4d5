import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import * as drizzle from "drizzle-orm";
import * as drizzlePg from "drizzle-orm/pg-core";
import { getTsconfig, type TsConfigResult } from "get-tsconfig";
import { createJiti, type Jiti } from "jiti";
import type * as Sucrase from "sucrase";
import { badInput, ModelError } from "../common/errors.ts";
import { isNode } from "../graphql/read/connection-shape.ts";
import * as cuboid from "../index.ts";
import { isModel } from "../model/declare/model.ts";
import type { Model } from "../model/types.ts";
import { drizzleVersionFor, whyUnsupported } from "./drizzle-version.ts";
import { decodeText } from "./read-text.ts";

export interface Loaded {
  readonly exports: Readonly<Record<string, unknown>>;
  /** The user's own files that it was read from. */
  readonly files: readonly string[];
}

const require = createRequire(import.meta.url);

/** Babel takes about a second for each this much source. */
const SLOW_LENGTH = 50_000;

/** Sucrase is far quicker than jiti's Babel, but it cannot make a module asynchronous, and it drops namespaces. */
function quicklyCompiled(source: string, filePath: string): string | undefined {
  if (!filePath.endsWith(".ts") || /\b(await|namespace)\s|\bimport\s*[.(]/.test(source)) return undefined;
  const { transform }: typeof Sucrase = require("sucrase");
  try {
    return transform(source, { filePath, transforms: ["typescript", "imports"], disableESTransforms: true }).code;
  } catch {
    // Babel says better what is wrong.
    return undefined;
  }
}

/** Undefined for a path that this copy lacks, or whose driver is only in the user's project. */
function ownDrizzle(id: string): unknown {
  try {
    return require(fileURLToPath(import.meta.resolve(id)));
  } catch {
    return undefined;
  }
}

/** This process's Cuboid and Drizzle, by the names that they are imported under. */
function ownModules(): Record<string, unknown> {
  const modules: Record<string, unknown> = { cuboid, "drizzle-orm": drizzle, "drizzle-orm/pg-core": drizzlePg };
  return new Proxy(modules, {
    has(known, id): boolean {
      if (typeof id !== "string") return false;
      if (id.startsWith("drizzle-orm/")) known[id] ??= ownDrizzle(id);
      return Object.hasOwn(known, id) && known[id] !== undefined;
    },
  });
}

/** A broken tsconfig.json must not stop a model that does not need it. */
export function tsconfigFor(file: string): TsConfigResult | undefined {
  try {
    return getTsconfig(dirname(file)) ?? undefined;
  } catch {
    return undefined;
  }
}

export interface LoadOptions {
  /** The texts that some files would have, by their full paths. The first file need not exist if it is among them. */
  readonly unsaved?: ReadonlyMap<string, string>;
}

/** Runs a TypeScript file afresh. It gets this process's Cuboid and Drizzle, so it needs no node_modules beside it. */
export async function loadModule(path: string, { unsaved }: LoadOptions = {}): Promise<Loaded> {
  const file = resolve(path);
  const own = unsaved?.get(file);
  if (own === undefined && !statSync(file, { throwIfNoEntry: false })?.isFile())
    throw badInput(`There is no file "${path}". Check the path; "cuboid init" writes a model.`);
  const files = new Set([file]);
  const compiler = createJiti(import.meta.url);
  let length = 0;
  const jiti: Jiti = createJiti(import.meta.url, {
    moduleCache: false,
    fsCache: false,
    tryNative: false,
    tsconfigPaths: tsconfigFor(file)?.path ?? false,
    virtualModules: ownModules(),
    transform(options) {
      const { filename = file } = options;
      files.add(filename);
      const saved = options.source.includes("\0") ? decodeText(readFileSync(filename), filename) : options.source;
      const source = unsaved?.get(resolve(filename)) ?? saved;
      length += source.length;
      const quick = length > SLOW_LENGTH ? quicklyCompiled(source, filename) : undefined;
      return { code: quick ?? compiler.transform({ ...options, source }) };
    },
  });
  try {
    const exports: unknown = await (own === undefined
      ? jiti.import(file)
      : jiti.evalModule(own, { filename: file, async: true }));
    return { exports: isNode(exports) ? exports : {}, files: [...files] };
  } catch (error) {
    const reasons = [error instanceof Error ? error.message.trim() : error, whyUnsupported(drizzleVersionFor(file))];
    throw new ModelError(`${path}: ${reasons.filter(Boolean).join("\n")}`, { cause: error });
  }
}

export async function loadModel(
  path: string,
  options?: LoadOptions,
): Promise<{ model: Model; files: readonly string[] }> {
  const { exports, files } = await loadModule(path, options);
  const model = [exports.default, ...Object.values(exports)].find(isModel);
  if (model) return { model, files };
  throw new ModelError(`${path} exports no model. End it with: export default model({ entities, cubes });`);
}
