// A root field as a subscription, which is sent again whenever its answer changes.

import { type GraphQLResolveInfo, print } from "graphql";
import { querySignature } from "../../common/json.ts";
import type { LiveQueries } from "../../load/live/live-queries.ts";
import type { QueryLoader } from "../../load/loader.ts";
import { isPlainObject } from "../../query/input.ts";
import { isNode } from "../read/connection-shape.ts";
import { selectedOn } from "../read/selected.ts";
import { type Builder, inputFields } from "./registry.ts";
import type { Answer, RootField } from "./root-plan.ts";
import { withCode } from "./root-plan.ts";

function answerTo(field: RootField, info: GraphQLResolveInfo): Answer {
  return field.plan(selectedOn(info, info.parentType, String(info.path.key), info.fieldNodes));
}

export function addSubscriptionField(
  builder: Builder,
  name: string,
  field: RootField,
  liveQueries: LiveQueries,
  loaderOf: (context: object) => QueryLoader,
): void {
  const { type, description, deprecated: deprecationReason, args = {} } = field.output;
  builder.subscriptionField(name, (t) =>
    t.field({
      type,
      description,
      deprecationReason,
      nullable: false,
      args: inputFields(args, t.arg),
      subscribe(_parent, _args, context, info): AsyncIterable<unknown> {
        try {
          const { options } = loaderOf(context);
          const nodes = [...info.fieldNodes, ...Object.values(info.fragments)];
          const query = querySignature([nodes.map(print), info.variableValues]);
          return liveQueries.subscribe(query, answerTo(field, info), options);
        } catch (error) {
          throw withCode(error);
        }
      },
      async resolve(outcome: unknown, _args, context, info) {
        try {
          // Under graphql-js's `execute`, in place of `subscribe`, there is no event, and the field is answered once.
          if (!isPlainObject(outcome) || !("digest" in outcome))
            return responseOf(await answerTo(field, info)(loaderOf(context)));
          if ("error" in outcome) throw outcome.error;
          return responseOf(outcome.value);
        } catch (error) {
          throw withCode(error);
        }
      },
    }),
  );
}

function responseOf(value: unknown): Record<string, unknown> {
  return isNode(value) ? value : {};
}
