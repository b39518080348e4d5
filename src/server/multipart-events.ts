// Apollo's clients read a subscription as multipart HTTP, where Yoga offers only server-sent events.

import type { ExecutionResult } from "graphql";

export const MULTIPART_TYPE: string = 'multipart/mixed; boundary="graphql"; subscriptionSpec="1.0"';

const HEARTBEAT_MILLISECONDS = 5000;
const BOUNDARY = "\r\n--graphql";

export function wantsMultipart(request: Request): boolean {
  return /multipart\/mixed[^,]*subscriptionSpec/i.test(request.headers.get("accept") ?? "");
}

function payloadOf({ data, errors }: ExecutionResult): object {
  const shown = errors?.map(({ message, locations, path, extensions: { code } }) => ({
    message,
    locations,
    path,
    extensions: { code },
  }));
  return { payload: { data, errors: shown } };
}

export function multipartEvents(results: AsyncIterable<ExecutionResult>): Response {
  const [events, encoder] = [results[Symbol.asyncIterator](), new TextEncoder()];
  const partOf = (value: object): Uint8Array =>
    encoder.encode(`\r\ncontent-type: application/json\r\n\r\n${JSON.stringify(value)}${BOUNDARY}`);
  let heartbeat: NodeJS.Timeout | undefined;
  const body = new ReadableStream<Uint8Array>({
    start: (controller) => controller.enqueue(encoder.encode(BOUNDARY)),
    async pull(controller) {
      heartbeat = setInterval(
        () => controller.desiredSize === 1 && controller.enqueue(partOf({})),
        HEARTBEAT_MILLISECONDS,
      );
      const { done, value } = await events.next().finally(() => clearInterval(heartbeat));
      controller.enqueue(done ? encoder.encode("--\r\n") : partOf(payloadOf(value)));
      if (done) controller.close();
    },
    async cancel() {
      clearInterval(heartbeat);
      await events.return?.();
    },
  });
  return new Response(body, { headers: { "content-type": MULTIPART_TYPE, "cache-control": "no-cache" } });
}
