// The service behind nginx, with nothing but a proxy_pass.
import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createHandler, startServer } from "cuboid";
import { SignJWT } from "jose";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../src/postgres/embedded/cluster.ts";
import { SETUP, shopModel } from "./mirror/shop.ts";
import { eventually, post, scratch } from "./support/command.ts";
import { createDatabase, storeUrl, write } from "./support/database.ts";
import { findProgram } from "./support/programs.ts";
import { engineFor } from "./support/service.ts";

const NGINX = findProgram("nginx");
const jwt = { secret: "s".repeat(32), issuer: "https://issuer.test", audience: "cuboid" };
const token = await new SignJWT({ iss: jwt.issuer, aud: jwt.audience })
  .setProtectedHeader({ alg: "HS256" })
  .setExpirationTime("1h")
  .sign(Buffer.from(jwt.secret));
const authorization = `Bearer ${token}`;

/** Serves the shop under /analytics of a proxy. */
async function proxied() {
  const [url, folder, port] = [await createDatabase(SETUP), scratch(), await freePort()];
  const publicUrl = `http://127.0.0.1:${port}/analytics`;
  const options = { port: 0, publicUrl, jwt, corsOrigins: ["https://app.test"], drainMilliseconds: 0 };
  const server = await startServer(engineFor(shopModel(), url), options);
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (name) => `${name}_temp_path ${folder}/${name};`,
  );
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; master_process off; pid ${folder}/pid; events {} http { access_log off; ${folders.join(" ")}
      server { listen 127.0.0.1:${port}; location /analytics/ { proxy_pass ${new URL(server.url).origin}/; } } }`,
  );
  const nginx = spawn(NGINX, ["-e", join(folder, "log"), "-c", join(folder, "nginx.conf")], { stdio: "ignore" });
  onTestFinished(() => [nginx.kill("SIGKILL"), server.stop()][1]);
  await eventually(async () => expect((await fetch(`${publicUrl}/health`)).status).toBe(200));
  return { url, publicUrl };
}

describe.skipIf(!NGINX)("behind nginx", () => {
  test.each(["text/event-stream", 'multipart/mixed;subscriptionSpec="1.0"'])(
    "a subscription delivers as %s",
    async (accept) => {
      const { url, publicUrl } = await proxied();
      const query = "subscription { sales { totals { amount } } }";
      const response = await post(`${publicUrl}/graphql`, { query }, { headers: { accept, authorization } });
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      const nextAmount = async () => /"amount":"(.*?)"/.exec((await reader.read()).value)?.[1] ?? nextAmount();
      expect(await nextAmount()).toBe("70.00");
      await write(url, "update line set amount = 1");
      expect(await nextAmount()).toBe("3.00");
      await reader.cancel();
    },
  );

  test("an agent in an allowed page finds the issuer, and gets links, at the public address", async () => {
    const { publicUrl } = await proxied();
    const refusal = await post(`${publicUrl}/mcp`, {}, { headers: { origin: "https://app.test" } });
    expect([refusal.status, refusal.headers.get("access-control-expose-headers")]).toEqual([
      401,
      expect.stringContaining("www-authenticate"),
    ]);
    const [, metadata] = /resource_metadata="(.*)"/.exec(refusal.headers.get("www-authenticate"));
    expect(await (await fetch(metadata)).json()).toEqual({
      resource: `${publicUrl}/mcp`,
      authorization_servers: [jwt.issuer],
    });
    const params = { name: "query_cube", arguments: { cube: "sales", metrics: ["amount"] } };
    const headers = { authorization, accept: "application/json, text/event-stream" };
    const answer = await post(`${publicUrl}/mcp`, { jsonrpc: "2.0", id: 1, method: "tools/call", params }, { headers });
    expect(await answer.text()).toContain(`${publicUrl}/explore#`);
    expect((await fetch(`${publicUrl}/`)).url).toBe(`${publicUrl}/explore`);
  });
});

test.each(["example.com", "ftp://example.com", "https://example.com/?a=1"])(
  "the public URL cannot be %s",
  (publicUrl) => {
    expect(() => createHandler(engineFor(shopModel(), storeUrl()), { publicUrl })).toThrow(/such as https:/);
  },
);
