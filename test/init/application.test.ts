import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadModel } from "../../src/project/load-model.ts";
import { cuboid, scratch } from "../support/command.ts";
import { createDatabase, reference } from "../support/database.ts";
import { comparable, serve } from "../support/service.ts";
import { GYM } from "./application.ts";

const url = await createDatabase(GYM);
const out = scratch();
const { stdout } = await cuboid(["init", "--database-url", url, "--out", out]);
const { model } = await loadModel(join(out, "model.ts"));
const api = serve(model, url);
const membersOf = (name) => [...model.cubes.get(name).dimensions.keys(), ...model.cubes.get(name).metrics.keys()];
const fieldsOf = async (type) =>
  (await api.get(`{ __type(name: "${type}") { fields { name } } }`)).fields.map(({ name }) => name);

describe("secrets", () => {
  test("are hidden by their names, their table's name and their values, none of which is printed or saved", async () => {
    for (const name of ["passCrypt", "ha1", "memo", "verifier", "prefs"])
      expect(await fieldsOf("User")).not.toContain(name);
    expect(await fieldsOf("ApiKey")).toEqual(["id", "userId", "name", "user"]);
    expect(stdout + readFileSync(join(out, "init.lock.json"), "utf8")).not.toMatch(
      /\$2b\$|hush|example\.com|[0-9a-f]{32}/,
    );
  });

  test("whole tables of them are left out, but a gym's sessions are not", () => {
    expect([...model.entities.keys()].sort().join(" ")).toBe(
      "apiKey comment country order orderLine plan trainingSession user",
    );
  });

  test("the output ends with what is exposed, and asks for a review", () => {
    expect(stdout.slice(stdout.indexOf("These columns are exposed"))).toMatch(
      /email addresses: users.email.*a person's review.\n[^\n]*\n$/s,
    );
  });
});

describe("with no foreign keys", () => {
  test("relations are inferred where the rows agree, and marked", () => {
    expect([...model.entities.get("trainingSession").relations.keys()]).toEqual(["user", "owner"]);
    expect(stdout).toContain(
      "Wrote no relation from training_sessions.plan_id to plans: only 0% of the sampled rows match.",
    );
    expect(readFileSync(join(out, "entities.ts"), "utf8")).toMatch(
      /\/\/ Inferred, with no foreign key: 97% of the sampled rows match.\n *user: belongsTo/,
    );
  });

  test("a type and an id become a polymorphic relation", async () => {
    const query = "{ comments { nodes { subject { ... on Order { state } ... on TrainingSession { minutes } } } } }";
    expect(await api.rows(query)).toEqual([["paid"], [23], [null]]);
  });

  test("a flag turns that off", async () => {
    const plain = scratch();
    expect((await cuboid(["init", "--database-url", url, "--out", plain, "--no-infer-relations"])).stdout).toContain(
      "Wrote no relations",
    );
    expect(readFileSync(join(plain, "entities.ts"), "utf8")).not.toContain("belongsTo");
  });
});

describe("the cubes", () => {
  test("facts come first, and an order's lines have its date, its buyer's country and their money", async () => {
    expect([...model.cubes.keys()].slice(0, 2).sort()).toEqual(["orderLineStats", "orderStats"]);
    const rows = await api.rows(
      "{ orderLineStats(groupBy: [ORDER_DATE_MONTH, ORDER_USER_COUNTRY_NAME]) { nodes { orderDateMonth orderUserCountryName grossAmount orderCount } } }",
    );
    expect(comparable(rows)).toEqual(
      comparable(
        await reference(
          url,
          `select date_trunc('month', order_date)::date, countries.name, sum(9.8 * quantity), count(distinct order_id)
          from order_lines join orders on orders.id = order_id join users on users.id = user_id join countries on countries.id = country_id group by 1, 2 order by 1, 2`,
        ),
      ),
    );
    expect(await api.rows("{ orderStats { nodes { shippingSum } } }")).toEqual([["75.00"]]);
    expect(model.cubes.get("orderStats").metrics.get("shippingSum").format.style).toBe("currency");
  });

  test("codes are dimensions, and neither they, places nor free text are summed or grouped", () => {
    expect(membersOf("trainingSessionStats")).toEqual(expect.arrayContaining(["status", "room", "minutesSum"]));
    const all = [...model.cubes.keys()].flatMap(membersOf);
    expect(
      all.filter((name) =>
        /^(id|statusSum|roomSum|minLat.*|bio|body|email|reference|updatedAt|unitPriceSum)$/.test(name),
      ),
    ).toEqual([]);
  });

  test("deleted rows are pointed out, and a segment leaves them out", async () => {
    expect(stdout).toContain("users.deleted_at");
    expect(
      await api.rows("{ userStats { nodes { count live: count(where: { segment: { notDeleted: true } }) } } }"),
    ).toEqual([[30, 29]]);
  });
});

test("in a large schema, every table keeps its cube, and the description is far smaller than that of full ones", async () => {
  const table = (_, n) =>
    `create table t${n} (id int primary key, name text, status text, amount numeric, at timestamptz, t${n >> 1}_id int references t${n >> 1})`;
  const large = await createDatabase(
    `${Array.from({ length: 100 }, table).join(";")}; insert into t99 (id, status) values (1, 'new')`,
  );
  const folder = scratch();
  await cuboid(["init", "--database-url", large, "--out", folder]);
  const made = (await loadModel(join(folder, "model.ts"))).model;
  const inFull = {
    ...made,
    cubes: new Map([...made.cubes].map(([name, cube]) => [name, { ...cube, isBasic: false }])),
  };
  const [own, full] = [made, inFull].map((one) => serve(one, large));
  const query =
    "{ __schema { types { name fields { name args { name } } inputFields { name } enumValues { name } } } }";
  const [size, fullSize] = await Promise.all(
    [own, full].map(async (service) => JSON.stringify(await service.get(query)).length),
  );
  expect(size).toBeLessThan(fullSize * 0.6);
  expect(made.cubes.get("t99Stats").isBasic).toBe(true);
  expect(
    await own.rows("{ t99Stats(groupBy: [STATUS], orderBy: [{ field: COUNT }]) { nodes { status count } } }"),
  ).toEqual([["new", 1]]);
});
