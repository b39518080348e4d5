import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import * as drizzle from "drizzle-orm";
import * as drizzlePg from "drizzle-orm/pg-core";
import { createJiti, type Jiti } from "jiti";
import type * as Sucrase from "sucrase";
import { badInput, ModelError } from "../common/errors.ts";
import { isNode } from "../graphql/read/connection-shape.ts";
import * as cuboid from "../index.ts";
import { isModel } from "../model/declare/model.ts";
import type { Model } from "../model/types.ts";
import { decodeText } from "./read-text.ts";

export interface Loaded {
  readonly exports: Readonly<Record<string, unknown>>;
  /** The user's own files that it was read from. */
  readonly files: readonly string[];
}

/** jiti's Babel takes seconds over a model of hundreds of tables. Sucrase does not, but it cannot make a module asynchronous. */
function quicklyCompiled(source: string, filePath: string): string | undefined {
  if (source.length < 50_000 || !filePath.endsWith(".ts") || /\bawait\s|\bimport\s*[.(]/.test(source)) return undefined;
  const { transform }: typeof Sucrase = createRequire(import.meta.url)("sucrase");
  return transform(source, { filePath, transforms: ["typescript", "imports"], disableESTransforms: true }).code;
}

/** Runs a TypeScript file afresh. It gets this process's Cuboid and Drizzle, so it needs no node_modules beside it. */
export async function loadModule(path: string): Promise<Loaded> {
  const file = resolve(path);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile())
    throw badInput(`There is no file "${path}". Check the path; "cuboid init" writes a model.`);
  const files = new Set([file]);
  const compiler = createJiti(import.meta.url);
  const jiti: Jiti = createJiti(import.meta.url, {
    moduleCache: false,
    fsCache: false,
    tryNative: false,
    virtualModules: { cuboid, "drizzle-orm": drizzle, "drizzle-orm/pg-core": drizzlePg },
    transform(options) {
      const { filename = file } = options;
      files.add(filename);
      const source = options.source.includes("\0") ? decodeText(readFileSync(filename), filename) : options.source;
      return { code: quicklyCompiled(source, filename) ?? compiler.transform({ ...options, source }) };
    },
  });
  try {
    const exports: unknown = await jiti.import(file);
    return { exports: isNode(exports) ? exports : {}, files: [...files] };
  } catch (error) {
    throw new ModelError(`${path}: ${error instanceof Error ? error.message.trim() : error}`, { cause: error });
  }
}

export async function loadModel(path: string): Promise<{ model: Model; files: readonly string[] }> {
  const { exports, files } = await loadModule(path);
  const model = [exports.default, ...Object.values(exports)].find(isModel);
  if (model) return { model, files };
  throw new ModelError(`${path} exports no model. End it with: export default model({ entities, cubes });`);
}
