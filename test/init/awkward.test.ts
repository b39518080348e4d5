import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { cuboid, eventually, scratch, service } from "../support/command.ts";
import { createDatabase, reference, storeUrl } from "../support/database.ts";
import { withConnection } from "../support/server.ts";

describe("init on awkward names and types", async () => {
  const role = `reader_${Date.now()}`;
  const owner = await createDatabase(`
    create type mood as enum ('so so', 'null', '1st', 'ok', 'так'); create domain price as numeric(8, 2); create domain feeling as mood;
    create table "Users" (id serial primary key, "Full Name" text, password_hash text, "and" int, boss_id int references "Users", favourite_order int, birth date, birth_year int, moods mood[]);
    comment on table "Users" is 'People who "order".'; comment on column "Users"."Full Name" is 'As on the card.';
    create table orders (code text primary key, buyer_id int references "Users", seller_id int references "Users", total price, paid money, count int, mood mood, felt feeling, at point, grid int[][], n int unique);
    alter table "Users" add foreign key (favourite_order) references orders (n);
    create table order_details (order_code text references orders, line_no smallint, qty int, "user-id" int, user_id int, primary key (order_code, line_no));
    create table order_order (id int primary key, order_code text, line_no smallint, foreign key (order_code, line_no) references order_details);
    create table tags (id int primary key, name text); create table order_tags (order_code text references orders, tag_id int references tags, primary key (order_code, tag_id));
    create table "заказы" ("номер" int primary key, "数量" int); create table "case" (id int primary key); create table query (id int primary key); create table news (id int primary key);
    create table log (at timestamptz, message text, user_id int references "Users"); create table sessions (token text primary key, user_id int references "Users");
    create table readings (id int, day date, value float8, primary key (id, day)) partition by range (day); create table readings_2024 partition of readings for values from ('2024-01-01') to ('2025-01-01');
    create view big_orders as select code, total from orders; create materialized view later as select 1 as one with no data;
    create schema other; create table other.tags (id int primary key); create table locked (id int primary key); create view over_later as select * from later;
    create table constructors (id int primary key, "passWord" text, refresh_tokens text[], prompt_tokens int, "toString" int, constructor int references constructors);
    create table to_string (id int primary key, value_of int references constructors);
    insert into "Users" (id, "Full Name", password_hash, birth) values (1, 'Ann', 'x', '1990-05-05'), (2, 'Bo', 'y', null);
    insert into orders values ('a', 1, 2, 10.50, 3, 4, 'so so', 'ok', '(1,2)', '{{1},{2}}', 1); insert into order_details values ('a', 1, 2), ('a', 2, 3);
    insert into order_order values (1, 'a', 2); insert into tags values (1, 'red'); insert into order_tags values ('a', 1); insert into "заказы" values (1, 7);
    insert into readings values (1, '2024-02-02', 1.5); insert into log values (now(), 'hi', 1);
    create role ${role} login password 'secret'; grant usage on schema other to ${role}; grant select on all tables in schema public, other to ${role}; revoke select on locked from ${role};`);
  const url = Object.assign(new URL(owner), { username: role, password: "secret" }).href;
  const folder = scratch();
  const flags = ["--model", join(folder, "model.ts"), "--database-url", url];
  const made = await cuboid(["init", "--database-url", url, "--out", folder]);

  test("lists what it left out and hid, and never overwrites", async () => {
    for (const note of [
      /readings_2024: it is a partition/,
      /locked: this user cannot read it/,
      /later: it has never been refreshed/,
      /over_later: it has never been refreshed/,
      /Hid Users.password_hash/,
      /Hid constructors.passWord/,
      /Hid constructors.refresh_tokens/,
      /log has a cube but no records/,
    ]) {
      expect(made.stdout + made.stderr).toMatch(note);
    }
    expect(await cuboid(["init", "--database-url", url, "--out", folder])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/--force/),
    });
    expect(
      (
        await cuboid([
          "init",
          "--database-url",
          url,
          "--out",
          scratch(),
          "--schema",
          "public",
          "--include",
          "order*",
          "--exclude",
          "*_tags",
        ])
      ).stdout,
    ).toMatch(/3 entities/);
  });

  test("its model serves with no edits, reloads on save, and keeps the last good one", async () => {
    const running = await service(["serve", ...flags, "--watch"]);
    expect(
      await running.ask(`{
      orderStats(groupBy: [MOOD, BUYER, SELLER_FULL_NAME]) { nodes { mood buyer { fullName } sellerFullName count totalSum paidSum countAvg } }
      order(code: "a") { felt at tags { nodes { name } } orderDetails { totalCount } buyer { ordersByBuyer { totalCount } } }
      orderOrders { nodes { orderDetail { qty } } } zakazyStats { totals { shuLiangSum } } readingStats(groupBy: [DAY_YEAR]) { nodes { valueSum } }
      userStats(groupBy: [BIRTH_YEAR]) { totalCount } logStats { totals { count } } bigOrderStats { totals { totalSum } } constructorStats { totals { promptTokensSum } } toStrings { nodes { valueOf } } cases { totalCount } queries { totalCount } newsList { totalCount } otherTags { totalCount }
      __type(name: "User") { description } }`),
    ).toMatchObject({
      data: {
        orderStats: {
          nodes: [
            {
              mood: "so_so",
              buyer: { fullName: "Ann" },
              sellerFullName: "Bo",
              count: 1,
              totalSum: "10.50",
              paidSum: "3.00",
              countAvg: 4,
            },
          ],
        },
        order: {
          felt: "ok",
          at: "(1,2)",
          tags: { nodes: [{ name: "red" }] },
          orderDetails: { totalCount: 2 },
          buyer: { ordersByBuyer: { totalCount: 1 } },
        },
        orderOrders: { nodes: [{ orderDetail: { qty: 3 } }] },
        zakazyStats: { totals: { shuLiangSum: 7 } },
        readingStats: { nodes: [{ valueSum: 1.5 }] },
        bigOrderStats: { totals: { totalSum: "10.50" } },
        __type: { description: 'People who "order".' },
      },
    });
    expect((await running.ask("{ users { nodes { passwordHash } } }")).errors).toHaveLength(1);
    const file = join(folder, "cubes/big-order-stats.ts");
    const source = readFileSync(file, "utf8");
    writeFileSync(file, source.replace("totalSum:", "grandTotal:"));
    const renamed = () => running.ask("{ bigOrderStats { totals { grandTotal } } }");
    await eventually(async () => expect((await renamed()).errors).toBeUndefined());
    writeFileSync(file, `${source} (`);
    await eventually(() => expect(running.stdout).toContain("last good one"));
    expect((await renamed()).errors).toBeUndefined();
    writeFileSync(file, source);
  });

  test("check passes, and fails once the database drifts", async () => {
    expect(await cuboid(["check", ...flags])).toMatchObject({ code: 0, stderr: "" });
    await withConnection(owner, (sql) =>
      sql.unsafe(
        `alter table log drop message; alter table "заказы" alter "数量" type text; alter table tags drop constraint tags_pkey cascade; insert into tags values (1, 'twin')`,
      ),
    );
    const { code, stderr } = await cuboid(["check", ...flags]);
    expect(code).toBe(1);
    for (const problem of [
      /log.message has no column/,
      /shuLiang is declared as integer, but the database has text/,
      /tag: its key \(id\) is not unique/,
    ])
      expect(stderr).toMatch(problem);
  });

  test("--from starts from a Drizzle schema", async () => {
    const out = scratch();
    await cuboid(["init", "--from", resolve("schema/tables.ts"), "--out", out]);
    const { stdout } = await cuboid(
      ["query", "--model", join(out, "model.ts"), "--database-url", storeUrl(), "--format", "csv"],
      {
        input: '{ invoiceLineStats(where: { trackGenreName: { eq: "Jazz" } }) { nodes { quantitySum } } }',
      },
    );
    expect(stdout).toBe(
      `quantitySum\r\n${await reference(storeUrl(), "select sum(quantity) from invoice_line join track using (track_id) join genre using (genre_id) where genre.name = 'Jazz'")}\r\n`,
    );
  });
});
