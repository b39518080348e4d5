// Subscriptions, over a real socket.
import { startServer } from "cuboid";
import { SignJWT } from "jose";
import { expect, onTestFinished, test } from "vitest";
import { eventually, post } from "../support/command.ts";
import { createDatabase, reference } from "../support/database.ts";
import { mirrored } from "../support/mirror.ts";
import { engineFor } from "../support/service.ts";
import { SETUP, shopModel } from "./shop.ts";

const TOTAL = "subscription { sales { totals { amount } } }";
const total = (amount) => ({ data: { sales: { totals: { amount } } } });

async function served(settings = {}, options = {}, model = shopModel()) {
  const database = await createDatabase(SETUP);
  const engine = engineFor(model, database, settings);
  if (settings.mirror) await mirrored({ engine });
  const server = await startServer(engine, { port: 0, ...options });
  onTestFinished(() => server.stop());
  const subscribe = async (query, headers = {}) => {
    const leaving = new AbortController();
    const response = await post(
      server.url,
      { query },
      { headers: { accept: "text/event-stream", ...headers }, signal: leaving.signal },
    );
    const events = [];
    const read = async () => {
      let text = "";
      for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
        const whole = (text + chunk).split("\n\n");
        text = whole.pop();
        events.push(
          ...whole.flatMap((event) => /^data: (\{.*)/m.exec(event)?.[1] ?? []).map((json) => JSON.parse(json)),
        );
      }
    };
    const until = (expected) => eventually(() => expect(events).toMatchObject(expected));
    return { until, ended: read().catch(() => {}), leave: () => leaving.abort() };
  };
  return { engine, server, subscribe, write: (text) => reference(database, text) };
}

test.each(["always", undefined])("with the mirror %s, an answer is sent again only when it differs", async (mirror) => {
  const { engine, subscribe, write } = await served({ mirror });
  const [cube, pivot] = [
    await subscribe(TOTAL),
    await subscribe("subscription { salesPivot(rows: [SHOP], metrics: [AMOUNT]) { csv } }"),
  ];
  await cube.until([total("70.00")]);
  await pivot.until([{ data: { salesPivot: { csv: expect.stringContaining("north,30") } } }]);
  await write("update line set order_id = 2");
  await pivot.until([{}, { data: { salesPivot: { csv: expect.stringContaining("south,70") } } }]);
  await write("delete from line where id = 3");
  await cube.until([total("70.00"), total("30.00")]);
  for (const one of [cube, pivot]) one.leave();
  await eventually(() => expect(engine.liveQueries.count).toBe(0));
});

const jwt = { secret: "s".repeat(32), issuer: "i", audience: "a" };
async function bearer(claims, seconds = 3600) {
  const token = new SignJWT({ ...claims, iss: "i", aud: "a", exp: Date.now() / 1000 + seconds }).setProtectedHeader({
    alg: "HS256",
  });
  return { authorization: `Bearer ${await token.sign(Buffer.from(jwt.secret))}` };
}

test("equal subscribers share one run, under their own policy, until their token expires", async () => {
  const model = shopModel({ policy: ({ claims }) => ({ orderId: { eq: claims.order } }) });
  const { engine, subscribe, write } = await served({}, { jwt }, model);
  const equals = await Promise.all(
    [1, 2, 3, 4, 5, 6].map(async (turn) => subscribe(TOTAL, await bearer({ order: 1 }, 3600 + turn))),
  );
  for (const one of equals) await one.until([total("30.00")]);
  const runs = [];
  engine.listeners.add(({ shape }) => shape && runs.push(shape));
  await write("update line set amount = 1 where id = 1");
  for (const one of equals) await one.until([total("30.00"), total("21.00")]);
  // Other tests' commits prompt runs too.
  expect(runs.length).toBeLessThan(equals.length);
  const other = await subscribe(TOTAL, await bearer({ order: 2 }, 2));
  await other.until([total("40.00"), { errors: [{ extensions: { code: "UNAUTHENTICATED" } }] }]);
  await other.ended;
});

test("one too many is refused, a bad one ends, and a new model ends the rest", async () => {
  const { engine, server, subscribe } = await served({ maxCallerSubscriptions: 1 });
  const bad = await subscribe("subscription { sales(first: -1) { nodes { amount } } }");
  await bad.until([{ errors: [{ extensions: { code: "BAD_USER_INPUT" } }] }]);
  await bad.ended;
  const first = await subscribe(TOTAL);
  await first.until([total("70.00")]);
  await (await subscribe(TOTAL)).until([{ errors: [{ extensions: { code: "LIMIT_EXCEEDED" } }] }]);
  server.replace(engine);
  await first.ended;
  expect(engine.liveQueries.count).toBe(0);
});
