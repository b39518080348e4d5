import { once } from "node:events";
import { createServer } from "node:http";
import { createHandler } from "cuboid";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { expect, onTestFinished, test } from "vitest";
import store from "../../schema/model.ts";
import { jwtAuthentication } from "../../src/server/authentication.ts";
import { storeUrl } from "../support/database.ts";
import { memoryLog } from "../support/log.ts";
import { engineFor, serve } from "../support/service.ts";

const secret = "a secret of more than thirty-two bytes";
const names = { issuer: "issuer", audience: "cuboid" };
const now = () => Math.floor(Date.now() / 1000);
const signed = (claims, header = { alg: "HS256" }, key = new TextEncoder().encode(secret)) =>
  new SignJWT({ iss: "issuer", aud: "cuboid", exp: now() + 600, ...claims }).setProtectedHeader(header).sign(key);
const callerOf = async (options, claims) =>
  jwtAuthentication({ secret, ...names, ...options })(
    new Request("http://localhost", { headers: { authorization: `Bearer ${await signed(claims)}` } }),
  );

test.each([
  ["realm_access.roles", { realm_access: { roles: ["a", "b"] } }, ["a", "b"]],
  ["resource_access.shop.api.roles", { resource_access: { "shop.api": { roles: ["a"] } } }, ["a"]],
  ["https://example.com/roles", { "https://example.com/roles": ["a"] }, ["a"]],
  ["app_metadata.role", { app_metadata: { role: "a" } }, ["a"]],
  ["scope", { scope: "read:sales  a" }, ["read:sales", "a"]],
  ["scp", { scp: "a b" }, ["a", "b"]],
  ["roles", { roles: "Sales Manager" }, ["Sales Manager"]],
  ["constructor.name", {}, []],
])("roles are read from %s", async (rolesClaim, claims, roles) => {
  expect((await callerOf({ rolesClaim }, claims)).roles).toEqual(roles);
});

test("client_id stands in for aud only when that is asked for", async () => {
  const [options, claims] = [{ audienceClaim: "client_id" }, { aud: undefined, client_id: "cuboid" }];
  expect((await callerOf(options, claims)).claims.client_id).toBe("cuboid");
  expect((await callerOf({}, { aud: ["other", "cuboid"] })).roles).toEqual([]);
  await expect(callerOf({}, claims)).rejects.toThrow(/"aud" claim/);
  await expect(callerOf(options, { client_id: "other" })).rejects.toThrow(/"client_id" claim/);
});

test("clocks may differ a little", async () => {
  expect((await callerOf({}, { nbf: now() + 5, sub: "early" })).claims.sub).toBe("early");
  await expect(callerOf({}, { exp: now() - 30 })).rejects.toThrow(/expired/);
  await expect(callerOf({ clockToleranceSeconds: 0 }, { nbf: now() + 60 })).rejects.toThrow(/"nbf"/);
});

test("a slip in the name of a guard does not leave the service open", () => {
  const engine = engineFor(store, storeUrl());
  expect(() => createHandler(engine, { JWT: { secret, ...names } })).toThrow(/Did you mean "jwt"/);
  expect(() => createHandler(engine, { authentication: () => undefined })).toThrow(/Did you mean "authenticate"/);
  expect(() => createHandler(engine, { jwt: { secret, ...names, databaseclaim: "db" } })).toThrow(/"databaseClaim"/);
});

test("a key set that cannot be fetched is a logged 503, and an unknown key a 401", async () => {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  const keys = JSON.stringify({ keys: [{ ...(await exportJWK(publicKey)), kid: "one" }] });
  let answer = (response) => response.writeHead(502).end();
  const issuer = createServer((_, response) => answer(response)).listen(0, "127.0.0.1");
  onTestFinished(() => void issuer.close().closeAllConnections());
  await once(issuer, "listening");
  const { lines, logger } = memoryLog();
  const api = serve(
    store,
    storeUrl(),
    {},
    { logger, jwt: { ...names, jwksUrl: `http://127.0.0.1:${issuer.address().port}` } },
  );
  const ask = async (kid, path = "/graphql") => {
    const authorization = `Bearer ${await signed({}, { alg: "ES256", kid }, privateKey)}`;
    const response = await api.post(path, { query: "{ __typename }" }, { authorization });
    return [response.status, (await response.json()).errors?.[0].extensions.code];
  };
  expect([await ask("one"), await ask("one", "/export")]).toEqual(Array(2).fill([503, "SERVICE_UNAVAILABLE"]));
  answer = (response) => response.end("<html>");
  expect(await ask("one")).toEqual([503, "SERVICE_UNAVAILABLE"]);
  expect(lines.map(({ detail }) => detail)).toEqual(
    [/200 OK/, /200 OK/, /JSON/].map((form) => expect.stringMatching(form)),
  );
  answer = (response) => response.end(keys);
  expect([await ask("one"), await ask("two")]).toEqual([
    [200, undefined],
    [401, "UNAUTHENTICATED"],
  ]);
});
