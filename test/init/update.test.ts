import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadModel } from "../../src/project/load-model.ts";
import { cuboid, scratch } from "../support/command.ts";
import { createDatabase } from "../support/database.ts";
import { withConnection } from "../support/server.ts";
import { serve } from "../support/service.ts";

async function project() {
  const url = await createDatabase(`
    create table guest (id int primary key, name text); create table old_note (id int primary key);
    create table stay (id int primary key, guest_id int, nights int, towels int, state text);
    insert into guest values (1, 'Ada'), (2, 'Bo'); insert into stay values (1, 1, 5, 1, 'paid'), (2, 1, 7, 1, 'void'), (3, 2, 2, 1, 'paid')`);
  const out = scratch();
  const run = (...args) => cuboid([...args, "--database-url", url]);
  await run("init", "--out", out);
  const read = (name) => readFileSync(join(out, name), "utf8");
  return {
    out,
    run,
    read,
    files: () =>
      readdirSync(out, { recursive: true })
        .filter((name) => name.includes("."))
        .map(read),
    edit: (name, change) => writeFileSync(join(out, name), change(read(name))),
    migrate: (text) => withConnection(url, (sql) => sql.unsafe(text)),
    update: () => run("init", "--update", "--out", out),
    api: async () => serve((await loadModel(join(out, "model.ts"))).model, url),
  };
}

const STAYS = "cubes/stay-stats.ts";
const withLongest = (text) =>
  text
    .replace("import {", "import { max,")
    .replace("count: count(),", "count: count(),\n    longest: max(stay.nights),");

test("an update follows a migration, and keeps the user's edits and every name", async () => {
  const { out, run, read, files, edit, migrate, update, api } = await project();
  edit(STAYS, withLongest);
  edit("entities.ts", (text) => text.replace('label: "name"', 'label: "name", description: "Ours."'));
  await migrate(`alter table stay drop towels, add tip numeric default 2, add payer_id int references guest;
    alter table guest add door_pin text; drop table old_note; create table guests (id int primary key, floor int)`);
  expect((await run("check", "--model", join(out, "model.ts"))).stdout).toMatch(
    /Not in the model yet: guest.door_pin, guests, stay.tip, stay.payer_id. "cuboid init --update"/,
  );

  const { code, stdout } = await update();
  for (const note of [
    "New column stay.tip.",
    "Dropped column stay.towels.",
    "New table guests.",
    "Dropped table old_note.",
    "Hid guest.door_pin",
  ])
    expect(stdout).toContain(note);
  expect([code, existsSync(join(out, "cubes/old-note-stats.ts")), read("entities.ts").includes('"Ours."')]).toEqual([
    0,
    false,
    true,
  ]);
  const service = await api();
  expect(await service.rows("{ stayStats(groupBy: [GUEST_NAME]) { nodes { guestName longest tipSum } } }")).toEqual([
    ["Ada", 7, "4"],
    ["Bo", 2, "2"],
  ]);
  expect(await service.rows("{ guests { nodes { stays { totalCount } staysByPayer { totalCount } } } }")).toEqual([
    [2, 0],
    [1, 0],
  ]);
  expect((await service.ask("{ guests { nodes { doorPin } } }")).errors).toHaveLength(1);
  expect(await run("check", "--model", join(out, "model.ts"))).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^The model fits/),
  });

  // Other rows change no choice that was made.
  const before = files();
  await migrate(
    "insert into stay (id, guest_id, state) select n, n, 'state ' || n from generate_series(10, 300) n; analyze",
  );
  expect((await update()).stdout).toBe("No table or column has changed.\n");
  expect(files()).toEqual(before);
});

test("a new secret stays out of tables.ts where the user's own entities would show it", async () => {
  const { read, edit, migrate, update } = await project();
  edit(
    "entities.ts",
    (text) =>
      `${text.replace("export const db =", "const options = Object.freeze").replace("Object.freeze entities(", "Object.freeze(")}export const db = entities(options);\n`,
  );
  await migrate("alter table guest add api_token text, add town text");
  expect((await update()).stdout).toContain("Left out guest.api_token, which may be secret");
  expect([/api_token/.test(read("tables.ts")), /town/.test(read("tables.ts"))]).toEqual([false, true]);
});

test("a column that was hidden by hand stays closed under a new name", async () => {
  const { edit, migrate, update, api } = await project();
  const hidden = ", columns: { ssn: { hidden: true } }";
  await migrate("alter table guest add ssn text, add town text");
  await update();
  edit("entities.ts", (text) => text.replace('label: "name"', `label: "name"${hidden}`));
  await migrate("alter table guest rename ssn to gov_ref; alter table stay rename state to phase");
  expect(await update()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("entities.ts still has the name of a dropped column: ssn"),
  });
  edit("entities.ts", (text) => text.replace(hidden, ""));
  expect(await update()).toMatchObject({ code: 0, stdout: expect.stringContaining("Hid guest.gov_ref") });
  const { errors } = await (await api()).ask("{ guests { nodes { town govRef } } stays { nodes { phase } } }");
  expect(errors.map(({ message }) => message)).toEqual([expect.stringContaining('"govRef"')]);
});

test("hashes in YAML are hidden, and lines heed their order's currency and deletion", async () => {
  const { migrate, update, read, api } = await project();
  await migrate(`create table trail (id int primary key, memo text);
    insert into trail values (1, E'---\\nid: 1\\nsecret_hash: "$2a$12$' || repeat('a', 53)), (2, 'plain');
    create table orders (id int primary key, currency text, deleted_at date);
    create table line (id int primary key, order_id int references orders, fee_cents int, stars int, balance_after numeric);
    insert into orders values (1, 'EUR', null), (2, 'USD', '2024-01-01'); insert into line values (1, 1, 100, 5, 1), (2, 2, 200, 2, 3)`);
  expect((await update()).stdout).toContain("Hid trail.memo");
  expect(read("cubes/line-stats.ts")).toMatch(/mixes currencies, unless you group or filter by order.currency/);
  expect(read("cubes/line-stats.ts")).not.toMatch(/balanceAfterSum|"currency"/);
  const query = "{ lineStats(where: { segment: { orderNotDeleted: true } }) { nodes { feeSum starsAvg } } }";
  expect((await (await api()).rows(query)).flat().map(Number)).toEqual([1, 5]);
});

test("an edit that a migration breaks is kept, and named", async () => {
  const { read, edit, migrate, update } = await project();
  edit(STAYS, withLongest);
  await migrate("alter table stay drop nights");
  expect(await update()).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/needs your hand.*stayStats.*"nights"/s),
  });
  expect([read(STAYS).includes("longest: max"), read(STAYS).includes("nightsSum")]).toEqual([true, false]);
});

test("a syntax error stops an update before any file changes, and --force keeps the file", async () => {
  const { out, run, read, files, edit, migrate, update } = await project();
  edit(STAYS, (text) => `// Ours.\nconst limit = ;\n${text}`);
  await migrate("alter table stay add tip numeric; create table room (id int primary key)");
  const [before, broken] = [files(), read(STAYS)];
  expect(await update()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`${join(out, STAYS)} has a syntax error on line 2`),
  });
  expect(files()).toEqual(before);
  await run("init", "--force", "--out", out);
  expect(read(`${STAYS}.bak`)).toBe(broken);
});

test("--force keeps a copy of what was edited, and an update needs a sound lock", async () => {
  const { out, run, read, edit, update } = await project();
  edit(STAYS, withLongest);
  await run("init", "--force", "--out", out);
  expect([
    read(`${STAYS}.bak`).includes("longest"),
    read(STAYS).includes("longest"),
    existsSync(join(out, "model.ts.bak")),
  ]).toEqual([true, false, false]);
  edit("init.lock.json", (text) => text.slice(0, 200));
  expect(await update()).toMatchObject({ code: 1, stderr: expect.stringContaining("is damaged") });
});
