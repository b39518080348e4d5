import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { cuboid, scratch } from "../support/command.ts";
import { createDatabase } from "../support/database.ts";

function folderWith(files) {
  const folder = scratch();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

test("a schema in a folder loads, with tsconfig paths, any path of Drizzle, a dangling relation and empty variables", async () => {
  const url =
    await createDatabase(`create table shop (id int primary key, name text); create table sale (id int primary key, shop_id int, units int);
    insert into shop values (1, 'North'); insert into sale values (1, 1, 2), (2, 1, 3)`);
  const cwd = folderWith({
    ".env": `DATABASE_URL=${url}\nCUBOID_POOL_SIZE=\nPORT=\nCUBOID_TIME_ZONE=""\n`,
    "tsconfig.json": '{ /* With a comment. */ "extends": "./base.json" }',
    "base.json": '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
    "src/columns.ts":
      'import { integer } from "drizzle-orm/pg-core/columns/integer"; export const id = () => integer().primaryKey();',
    "src/schema/shops.ts": `import { pgTable, text } from "drizzle-orm/pg-core"; import { id } from "@/columns";
      export const shop = pgTable("shop", { id: id(), name: text() });`,
    "src/schema/trade/sales.ts": `import { integer, pgTable } from "drizzle-orm/pg-core"; import { relations } from "drizzle-orm/relations";
      import { id } from "@/columns"; import { shop } from "@/schema/shops";
      export const sale = pgTable("sale", { id: id(), shopId: integer("shop_id").references(() => shop.id), units: integer() });
      export const shopRelations = relations(shop, ({ many }) => ({ sales: many(sale) }));`,
  });
  expect(await cuboid(["init", "--from", "src/schema"], { cwd })).toMatchObject({ code: 0, stderr: "" });
  const input = "{ saleStats(groupBy: [SHOP_NAME]) { nodes { shopName unitsSum } } }";
  expect((await cuboid(["query", "--model", "cuboid/model.ts", "--format", "csv"], { cwd, input })).stdout).toBe(
    "shopName,unitsSum\r\nNorth,5\r\n",
  );

  writeFileSync(
    join(cwd, "src/schema/keys.ts"),
    `import { pgTable, text } from "drizzle-orm/pg-core"; import { id } from "@/columns";
    export const apiKey = pgTable("api_key", { id: id(), value: text() });`,
  );
  expect(await cuboid(["init", "--update"], { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/New table api_key.*Hid api_key.value/s),
  });
});

test("a schema for another version of Drizzle says which is supported", async () => {
  const cwd = folderWith({
    "node_modules/drizzle-orm/package.json": '{ "version": "1.0.0-beta.2" }',
    "schema.ts": 'import { defineRelations } from "drizzle-orm"; export const relations = defineRelations({});',
  });
  expect(await cuboid(["init", "--from", "schema.ts"], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("has drizzle-orm 1.0.0-beta.2, and Cuboid works with 0.45"),
  });
});
