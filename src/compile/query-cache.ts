import { LRUCache } from "lru-cache";
import { forCaller, objectId } from "../query/access/policy.ts";
import type { Context } from "../query/context.ts";
import type { Decider } from "../query/request-inputs.ts";

const LIMITS = { max: 1000, maxSize: 4_000_000, sizeCalculation: (_: unknown, id: string): number => id.length };

/** Compiled queries. Callers for whom the policies decide alike, such as the users of one tenant, share one. */
export class QueryCache<Compiled extends object> {
  readonly compiled: LRUCache<string, Compiled>;
  /** The policies that each query has asked. */
  readonly #deciders: LRUCache<string, readonly Decider[]> = new LRUCache<string, readonly Decider[]>(LIMITS);

  constructor(lifetimeMilliseconds: number) {
    this.compiled = new LRUCache<string, Compiled>({ ...LIMITS, ttl: lifetimeMilliseconds });
  }

  /** `id` is equal for the same query by callers with the same roles. */
  async get(context: Context, id: string, compile: () => Promise<Compiled>): Promise<Compiled> {
    const { decisions } = context.inputs;
    const keyUnder = (deciders: readonly Decider[]): string =>
      id + deciders.map((decider) => ` ${objectId(decider)}:${decisions.get(decider)}`).join("");
    const deciders = this.#deciders.get(id) ?? [];
    for (const decider of deciders) forCaller(context, decider);
    const known = this.compiled.get(keyUnder(deciders));
    if (known) return known;
    const compiled = await compile();
    if (!context.inputs.isRepeatable) return compiled;
    const asked = [...decisions.keys()];
    if (asked.length > 0) this.#deciders.set(id, asked);
    this.compiled.set(keyUnder(asked), compiled);
    return compiled;
  }
}
