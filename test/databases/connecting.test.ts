import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, chownSync, copyFileSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import * as c from "cuboid";
import { sql } from "drizzle-orm";
import { integer, pgTable } from "drizzle-orm/pg-core";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { freePort } from "../../src/postgres/embedded/cluster.ts";
import { startEmbeddedPostgres } from "../../src/postgres/embedded/embedded.ts";
import { cuboid, eventually, scratch } from "../support/command.ts";
import { reference } from "../support/database.ts";
import { leaveMidway } from "../support/leaving.ts";
import { memoryLog } from "../support/log.ts";
import { behindPgBouncer, PGBOUNCER } from "../support/pgbouncer.ts";
import { findProgram } from "../support/programs.ts";
import { withConnection } from "../support/server.ts";
import { serve } from "../support/service.ts";

const folder = scratch();
chmodSync(folder, 0o777);
// Through pg_ctl, as on Windows.
const database = await startEmbeddedPostgres({
  usesControl: true,
  settings: { fsync: "off", unix_socket_directories: folder },
});
afterAll(() => database.stop());
const { port, password } = new URL(database.url);
await withConnection(database.url, (client) =>
  client.unsafe(`create table n (id int primary key); insert into n values (1);
    create schema "Other"; create table "Other".n (id int primary key); insert into "Other".n values (2);
    create role secure login superuser password 'p@ss#w?rd'; create role summed login superuser password 'a+b#c'; create role plain login superuser password '${password}'`),
);

const fields = {
  tls: c.field(sql`(select ssl from pg_stat_ssl where pid = pg_backend_pid())`, { type: "boolean" }),
  memory: c.field(sql`current_setting('work_mem')`),
};
const model = c.model({
  entities: c.entities({
    tables: { n: pgTable("n", { id: integer().primaryKey() }) },
    details: { n: () => ({ fields }) },
  }),
});
const read = async (url, settings) =>
  (await serve(model, url, settings).get("{ ns { nodes { id tls memory } } }")).nodes[0];
const login = `postgres://postgres:${password}@`;
const closedPort = await freePort();

/** Stands between the service and the server. `relay` gets both sockets. */
async function proxied(relay) {
  const proxy = createServer((near) => {
    const far = connect(Number(port), "127.0.0.1");
    for (const socket of [near, far]) socket.on("error", () => {}).on("close", () => [near.destroy(), far.destroy()]);
    relay(near, far);
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void proxy.close());
  await once(proxy, "listening");
  return `${login}127.0.0.1:${proxy.address().port}/postgres`;
}

test.each([
  ["Prisma's", `${database.url}?schema=public&pgbouncer=true&connection_limit=1&pool_timeout=0&socket_timeout=5`, {}],
  [
    "libpq's",
    `${database.url}?keepalives=1&keepalives_idle=30&gssencmode=disable&client_encoding=LATIN1&target_session_attrs=any`,
    {},
  ],
  ["a schema", `${database.url}?schema=Other`, { id: 2 }],
  ["a setting", `${database.url}?work_mem=7MB`, { memory: "7MB" }],
  ["options", `${database.url}?options=-c%20work_mem%3D8MB`, { memory: "8MB" }],
  ["options with + for a space", `${database.url}?options=-c+work_mem%3D8MB`, { memory: "8MB" }],
  ["a + and a # in the password's parameter", `postgres://summed@127.0.0.1:${port}/postgres?password=a+b#c`, {}],
  ["a fragment", `${database.url}?work_mem=7MB#main`, { memory: "7MB" }],
  ["a socket's folder as a parameter", `${login}/postgres?host=${folder}&port=${port}`, {}],
  ["a socket's folder as the host", `${login}${encodeURIComponent(folder)}:${port}/postgres`, {}],
  ["several hosts", `${login}127.0.0.1:${closedPort},127.0.0.1:${port}/postgres?target_session_attrs=read-write`, {}],
  ["a socket after a host", `${login}/postgres?host=127.0.0.1,${folder}&port=${closedPort},${port}`, {}],
  ["an address beside a name", `${login}db.invalid:${port}/postgres?hostaddr=127.0.0.1`, {}],
  ["keywords", `host=127.0.0.1 port=${port} user=postgres password='${password}' dbname = postgres`, {}],
])("a URL with %s connects", async (_, url, expected) => {
  expect(await read(url)).toMatchObject({ id: 1, ...expected });
});

test("the environment and a service file fill in what the URL leaves out", async () => {
  const [services, passwords] = [join(folder, "services"), join(folder, "passwords")];
  writeFileSync(
    services,
    `[other]\nport=1\n\n[shop]\n# ours\nhost=127.0.0.1\nport=${port}\nuser=postgres\npassfile=${passwords}\n`,
  );
  writeFileSync(passwords, `127.0.0.1:${port}:*:postgres:${password}\n`, { mode: 0o600 });
  vi.stubEnv("PGSERVICEFILE", services);
  vi.stubEnv("PGOPTIONS", "-c work_mem=9MB");
  vi.stubEnv("PGTARGETSESSIONATTRS", "any");
  expect(await read("postgres:///postgres?service=shop")).toMatchObject({ memory: "9MB" });
});

test("a service that the user's file lacks is read from the system's", async () => {
  const [home, system] = [scratch(), scratch()];
  const section = (name, memory) => `[${name}]\nhost=127.0.0.1\nport=${port}\noptions=-c work_mem=${memory}\n`;
  writeFileSync(join(home, ".pg_service.conf"), section("both", "5MB"));
  writeFileSync(join(system, "pg_service.conf"), section("both", "6MB") + section("shared", "7MB"));
  vi.stubEnv("HOME", home);
  vi.stubEnv("PGSYSCONFDIR", system);
  expect(await read(`${login}/postgres?service=both`)).toMatchObject({ memory: "5MB" });
  expect(await read(`${login}/postgres?service=shared`)).toMatchObject({ memory: "7MB" });
  expect(() => serve(model, `${login}/postgres?service=none`)).toThrow(/no service "none" in .*conf or .*conf/);
});

test("a vendor's parameter is ignored with a warning, and a slip in a weighty one is refused", async () => {
  const warnings = [];
  expect(
    await read(`${database.url}?supa=base-pooler.x`, { onWarning: ({ reason }) => warnings.push(reason) }),
  ).toMatchObject({ id: 1 });
  expect(warnings).toEqual(["PostgreSQL has no setting supa"]);
  for (const [query, message] of [
    ["sslmod=verify-full", /Did you mean "sslmode"/],
    ["sslmode=on", /sslmode cannot be "on"/],
    ["gssencmode=require", /GSSAPI/],
    ["gssencmode=required", /gssencmode cannot be "required"/],
    ["ssl_min_protocol_version=1.3", /ssl_min_protocol_version cannot be "1.3". Use one of: .*TLSv1.3/],
    ["ssl_max_protocol_version=TLSv1.1", /below ssl_min_protocol_version/],
    ["sslnegotiation=drect", /sslnegotiation cannot be/],
    [`host=${folder}&requirepeer=postgres`, /cannot check who owns a socket/],
  ])
    expect(() => serve(model, `${database.url}?${query}`)).toThrow(message);
});

async function expectOutage(url, reason) {
  const { lines, logger } = memoryLog();
  const api = serve(model, url, {}, { logger });
  const response = await api.post("/graphql", { query: "{ ns { totalCount } }" });
  expect([response.status, (await response.json()).errors[0].message]).toEqual([503, expect.stringMatching(reason)]);
  expect(lines).toMatchObject([{ msg: expect.stringMatching(reason), detail: expect.any(String) }]);
  await expect(api.engine.database().connect()).rejects.toThrow(reason);
}

test.each([
  [/password was refused/, `postgres://postgres:wrong@127.0.0.1:${port}/postgres`],
  [/database does not exist/, `${login}127.0.0.1:${port}/gone`],
  [/nothing listens/, `${login}127.0.0.1:${closedPort}/postgres`],
  [/does not offer TLS/, `${database.url}?sslmode=require`],
  [/refused the login/, `${database.url}?options=-c%20nonsense%3D1`],
  [/target_session_attrs/, `${database.url}?target_session_attrs=standby`],
  [/way of logging in/, `${database.url}?require_auth=md5`],
])("a failure to connect is a 503 that says %s", (reason, url) => expectOutage(url, reason));

test("the older ways to require TLS never connect in plain text", async () => {
  vi.stubEnv("PGREQUIRESSL", "1");
  await expectOutage(database.url, /does not offer TLS/);
  vi.stubEnv("PGSSLMODE", "prefer");
  expect(await read(database.url)).toMatchObject({ tls: false });
  await expectOutage(`${database.url}?requiressl=1`, /does not offer TLS/);
});

test("a command waits for a database that has to wake up, for as long as connect_timeout says", async () => {
  const awake = new Promise((resolve) => setTimeout(resolve, 4000));
  const url = await proxied((near, far) => awake.then(() => near.pipe(far).pipe(near)));
  const [patient] = await Promise.all([
    cuboid(["init", "--database-url", `${url}?connect_timeout=30`], { cwd: scratch() }),
    expect(serve(model, `${url}?connect_timeout=1`).engine.database().connect()).rejects.toThrow(
      /raise connect_timeout/,
    ),
  ]);
  expect(patient).toMatchObject({ code: 0, stderr: "" });
});

test("nothing is sent behind an unanswered statement, which Supabase's pooler would lose", async () => {
  let most = 0;
  const url = await proxied((near, far) => {
    let unanswered = 0;
    const count = (chunk, message) => chunk.toString("latin1").split(message).length - 1;
    near.on("data", (chunk) => {
      unanswered += count(chunk, "S\0\0\0\x04");
      most = Math.max(most, unanswered);
    });
    far.on("data", (chunk) => (unanswered = Math.max(0, unanswered - count(chunk, "Z\0\0\0\x05"))));
    near.pipe(far).pipe(near);
  });
  const api = serve(model, url, { poolSize: 1, maxStreams: 1 });
  const asks = [
    () => api.get("{ ns { totalCount } }"),
    () => api.engine.database().ping(),
    () => api.post("/export", { query: "{ ns { nodes { id } } }" }).then((response) => response.text()),
  ];
  await Promise.all(Array.from({ length: 30 }, (_, index) => asks[index % 3]()));
  expect(most).toBe(1);
});

const OPENSSL = findProgram("openssl");

describe.skipIf(!OPENSSL)("with TLS", () => {
  const file = (name) => join(folder, name);
  const at = (host, query = "", user = `postgres:${password}`) =>
    `postgres://${user}@${host}:${port}/postgres?hostaddr=127.0.0.1&${query}`;
  const SECURE = "secure:p@ss#w?rd";

  test("the server turns it on", async () => {
    for (const name of ["server", "stranger"]) {
      const options = `-x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=${name} -addext subjectAltName=DNS:db.test`;
      execFileSync(
        OPENSSL,
        ["req", ...options.split(" "), "-keyout", file(`${name}.key`), "-out", file(`${name}.crt`)],
        { stdio: "ignore" },
      );
      chmodSync(file(`${name}.key`), 0o644);
    }
    const [[data]] = await reference(database.url, "show data_directory");
    const { uid, gid } = statSync(data);
    for (const name of ["server.key", "server.crt"]) {
      copyFileSync(file(name), join(data, name));
      chownSync(join(data, name), uid, gid);
      chmodSync(join(data, name), 0o600);
    }
    const rules = ["hostssl all secure", "hostnossl all plain", "host all postgres"];
    writeFileSync(join(data, "pg_hba.conf"), rules.map((rule) => `${rule} 127.0.0.1/32 scram-sha-256\n`).join(""));
    await reference(database.url, "alter system set ssl = on");
    await database.halt();
    await database.resume();
    await eventually(async () => expect(await reference(database.url, "show ssl")).toEqual([["on"]]));
  });

  test.each([
    ["no sslmode", at("db.test"), true],
    ["no sslmode, where only TLS is let in", at("db.test", "channel_binding=require", SECURE), true],
    ["no sslmode, where TLS is turned away", at("db.test", "", `plain:${password}`), false],
    ["allow", at("db.test", "sslmode=allow"), false],
    ["allow, where only TLS is let in", at("db.test", "sslmode=allow", SECURE), true],
    ["disable", at("db.test", "sslmode=disable"), false],
    ["no-verify", at("other.test", `sslmode=no-verify&sslrootcert=${file("stranger.crt")}`), true],
    ["verify-ca", at("other.test", `sslmode=verify-ca&sslrootcert=${file("server.crt")}`), true],
    ["verify-full", at("db.test", `sslmode=verify-full&sslrootcert=${file("server.crt")}`), true],
    ["a version in lower case", at("db.test", "sslmode=require&ssl_min_protocol_version=tlsv1.3"), true],
    ["a direct handshake", at("db.test", "sslmode=require&sslnegotiation=direct"), true],
    ["Prisma's strict", at("db.test", `sslaccept=strict&sslcert=${file("server.crt")}`), true],
  ])("%s", async (_, url, tls) => expect(await read(url)).toMatchObject({ tls }));

  test("PGSSLROOTCERT names the authority", async () => {
    vi.stubEnv("PGSSLROOTCERT", file("server.crt"));
    expect(await read(at("db.test", "sslmode=verify-full"))).toMatchObject({ tls: true });
    vi.stubEnv("PGSSLROOTCERT", file("stranger.crt"));
    await expectOutage(at("db.test", "sslmode=require"), /not from a trusted authority/);
    await expectOutage(at("db.test", "", SECURE), /not from a trusted authority/);
  });

  test("require heeds the authority and the revocations in the user's folder", async () => {
    const own = join(scratch(), ".postgresql");
    mkdirSync(own);
    vi.stubEnv("HOME", join(own, ".."));
    const url = at("db.test", "sslmode=require");
    copyFileSync(file("stranger.crt"), join(own, "root.crt"));
    await expectOutage(url, /not from a trusted authority/);
    copyFileSync(file("server.crt"), join(own, "root.crt"));
    expect(await read(url)).toMatchObject({ tls: true });

    writeFileSync(join(own, "index"), "");
    writeFileSync(join(own, "ca.conf"), "[ca]\ndefault_ca=own\n[own]\ndatabase=index\ndefault_md=sha256\n");
    const authority = ["ca", "-config", "ca.conf", "-cert", file("server.crt"), "-keyfile", file("server.key")];
    for (const step of ["-revoke root.crt", "-gencrl -crldays 1 -out root.crl"])
      execFileSync(OPENSSL, [...authority, ...step.split(" ")], { cwd: own, stdio: "ignore" });
    await expectOutage(url, /has been revoked/);
  });

  test.each([
    [/not from a trusted authority/, at("db.test", "sslmode=verify-full")],
    [/for another host name/, at("other.test", `sslmode=verify-full&sslrootcert=${file("server.crt")}`)],
    [/file cannot be read/, at("db.test", `sslrootcert=${file("absent.crt")}`)],
    [/pg_hba.conf, and sslmode/, at("db.test", "sslmode=disable", SECURE)],
  ])("a failure is a 503 that says %s", (reason, url) => expectOutage(url, reason));

  test.skipIf(!PGBOUNCER)("a cancel gets through PgBouncer", async () => {
    const tls = [
      `client_tls_sslmode = prefer`,
      `client_tls_key_file = ${file("server.key")}`,
      `client_tls_cert_file = ${file("server.crt")}`,
    ];
    await leaveMidway(database.url, `${await behindPgBouncer(database.url, tls)}?sslmode=require&schema=public`);
  });
});

test("init leaves out a table of public that the search path hides", async () => {
  const { stdout, stderr } = await cuboid(["init", "--database-url", `${database.url}?schema=Other`], {
    cwd: scratch(),
  });
  expect(stdout + stderr).toContain("Left out n: the search path does not lead to it.");
});
