// The server's two faster ways, its shortcut and its executor, must answer as Yoga and graphql-js alone do.
import * as c from "cuboid";
import { integer, jsonb, pgEnum, pgTable, text } from "drizzle-orm/pg-core";
import fc from "fast-check";
import { graphql, parse, validate } from "graphql";
import { afterAll, expect, test } from "vitest";
import { post } from "../support/command.ts";
import { createDatabase } from "../support/database.ts";
import { engineFor } from "../support/service.ts";

// Pet 3 breaks its declarations: it has no name, and a kind that the model does not know.
const url = await createDatabase(`
  create type kind as enum ('cat', 'big dog', 'newt');
  create table owner (id int primary key, name text);
  create table pet (id int primary key, owner_id int, name text, kind kind, marks int[], notes jsonb, home_type text, home_id int);
  insert into owner values (1, 'first'), (2, null);
  insert into pet values (1, 1, 'a"b', 'cat', '{1,null}', '{"x":[1]}', 'owner', 1), (2, 2, 'c', 'big dog', null, 'null', 'pet', 3),
    (3, 1, null, 'newt', '{}', null, 'owner', 2)`);
const owner = pgTable("owner", { id: integer().primaryKey(), name: text().notNull() });
const pet = pgTable("pet", {
  id: integer().primaryKey(),
  ownerId: integer("owner_id"),
  name: text().notNull(),
  kind: pgEnum("kind", ["cat", "big dog"])(),
  marks: integer().array(),
  notes: jsonb(),
  homeType: text("home_type"),
  homeId: integer("home_id"),
});
const computed = (row, type, values) => c.computedField({ id: row.id }, ({ id }) => values[id - 1], { type });
const db = c.entities({
  tables: { owner, pet },
  relations: {
    owner: { pets: c.hasMany("pet", { by: "ownerId" }) },
    pet: {
      owner: c.belongsTo("owner", { by: "ownerId" }),
      home: c.polymorphic({ type: "homeType", by: "homeId", targets: { owner: "owner", pet: "pet" } }),
    },
  },
  details: {
    pet: (row) => ({
      fields: {
        tag: computed(row, "text", ["x", 7, {}]),
        legs: computed(row, "integer", [4, "4", 2 ** 40]),
        isTame: computed(row, "boolean", [true, 0, undefined]),
      },
    }),
  },
});
const census = c.cube("census", db.pet, (row) => ({
  dimensions: { kind: row.kind, name: row.name, owner: row.owner },
  metrics: { n: c.count(), secret: c.count({ roles: ["vet"] }) },
  cache: { seconds: 600 },
}));
const engine = engineFor(c.model({ entities: db, cubes: [census] }), url, { explain: false });
const schema = c.createSchema(engine);

const sources = [];
const authenticate = (request) => {
  // Yoga's requests are its own kind, and the shortcut makes plain ones.
  sources.push(request.constructor === Request && request.body === null ? "shortcut" : "yoga");
  return { roles: [request.headers.get("x-role")] };
};
const server = await c.startServer(engine, { port: 0, drainMilliseconds: 100, authenticate });
afterAll(() => server.stop());

const directive = fc.constantFrom("", "", "", "", " @include(if: $on)", " @skip(if: $on)");
const leaf = (...names) => fc.tuple(fc.constantFrom(...names), directive).map((parts) => parts.join(""));
const set = (...fields) =>
  fc
    .array(fc.oneof(...fields), { minLength: 1, maxLength: 3 })
    .chain((chosen) =>
      fc.constantFrom(
        `{ ${chosen.join(" ")} }`,
        `{ ${chosen.map((field, index) => `${["a", "toString", "constructor"][index]}: ${field}`).join(" ")} }`,
        `{ ... { ${chosen.join(" ")} } __typename }`,
      ),
    );
const nested = (name, inner) => inner.map((text) => `${name} ${text}`);
const petLeaves = leaf("id", "id", "name", "kind", "marks", "notes", "tag", "legs", "isTame", "__typename");
const owners = set(leaf("id", "name"), nested("pets", set(nested("nodes", set(petLeaves)), leaf("totalCount"))));
const pets = set(
  petLeaves,
  petLeaves,
  nested("owner", owners),
  fc.constant("home { ... on Owner { name } ... on Pet { legs } }"),
);
const rows = set(
  leaf("n", "n", "kind", "secret"),
  fc.constant("owner { name }"),
  nested("records", set(nested("nodes", pets))),
);
const roots = fc.oneof(
  nested("pets(first: $first)", set(nested("nodes", pets), nested("edges", set(leaf("cursor"), nested("node", pets))))),
  fc.tuple(fc.constantFrom(1, 1, 2, 3, 9), pets).map(([id, inner]) => `pet(id: ${id}) ${inner}`),
  nested("census(groupBy: [KIND, OWNER], first: $first)", set(nested("nodes", rows), leaf("totalCount"))),
  fc.constantFrom("census { explain { sql } }", 'pets(where: { name: { matches: "[" } }) { totalCount }', "__typename"),
);
const requests = fc.record({
  fields: fc.array(roots, { minLength: 1, maxLength: 2 }),
  variables: fc.record({ on: fc.boolean(), first: fc.constantFrom(1, 1, 1, 2, 3, 3, null, -1, "x") }),
  role: fc.constantFrom("vet", "vet", "guest"),
});

/** The server rewrites an error's message and adds its code, so errors are compared by where they lie. */
const outline = ({ data, errors }) =>
  JSON.parse(JSON.stringify({ data, errors: errors?.map(({ path, locations }) => ({ path, locations })) }));

test("the shortcut and the executor answer as the standard way does, errors included", async () => {
  const seen = { answers: 0, errors: 0 };
  const property = fc.asyncProperty(requests, async ({ fields, variables, role }) => {
    const body = fields.map((field, index) => `r${index}: ${field}`).join(" ");
    const query = `query ($on: Boolean!, $first: Int) { ${body} used: pets(first: $first) @skip(if: true) { totalCount @skip(if: $on) } }`;
    const contextValue = { caller: { roles: [role] } };
    const standard = await graphql({ schema, source: query, variableValues: variables, contextValue });
    const ask = async (path) => {
      const response = await post(server.url + path, { query, variables }, { headers: { "x-role": role } });
      return { status: response.status, type: response.headers.get("content-type"), ...(await response.json()) };
    };
    // The shortcut takes only the bare path, and only a document that Yoga has seen.
    const byYoga = await ask("?yoga");
    sources.length = 0;
    const byShortcut = await ask("");
    // A document with too many aliases, or with two fields under one, is refused before either way is taken.
    fc.pre(byYoga.errors?.[0].extensions.code !== "LIMIT_EXCEEDED" || "data" in byYoga);
    expect(sources).toEqual([validate(schema, parse(query)).length === 0 ? "shortcut" : "yoga"]);
    // When two root fields both end the whole answer, the first to fail is the one reported.
    if (fields.length > 1 && standard.data === null) {
      expect([byYoga.data, byShortcut.data]).toEqual([null, null]);
      return;
    }
    const inOrder = (result) => ({
      ...result,
      errors: result.errors?.toSorted((a, b) => String(a.path).localeCompare(String(b.path))),
    });
    expect(outline(inOrder(byYoga))).toEqual(outline(inOrder(standard)));
    expect(byShortcut).toEqual(byYoga);
    seen[standard.errors ? "errors" : "answers"] += 1;
  });
  await fc.assert(property, {
    seed: Number(process.env.TEST_SEED ?? 14),
    numRuns: 200 * Number(process.env.TEST_RUNS ?? 1),
  });
  expect(Math.min(seen.answers, seen.errors)).toBeGreaterThan(40);
});

test("a NULL in a column that was declared notNull() is an error, never a null in a String!", async () => {
  for (const _ of ["Yoga", "the shortcut"]) {
    const answer = await (await post(server.url, { query: "{ pet(id: 3) { name } }" })).json();
    expect(answer).toMatchObject({ data: { pet: null }, errors: [{ path: ["pet", "name"] }] });
  }
});
