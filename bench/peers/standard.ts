import { createServer } from "node:http";
import { createYoga } from "graphql-yoga";
import { createJiti } from "jiti";

// Cuboid without the two faster ways of its own server. With --executor it has the second, and lacks only the shortcut.

const built = new URL("../../dist/index.js", import.meta.url).pathname;
const jiti = createJiti(import.meta.url, { alias: { cuboid: built } });
const cuboid: typeof import("cuboid") = await jiti.import(built);
const model = await jiti.import<import("cuboid").Model>("../model.ts", { default: true });
const engine = cuboid.createEngine({ model, databaseUrl: process.env.DATABASE_URL });

const server = process.argv.includes("--executor")
  ? createServer(cuboid.createHandler(engine))
  : createServer(createYoga({ schema: cuboid.createSchema(engine) }));

server.listen(0, "127.0.0.1", () => {
  const address = server.address();
  console.log(`http://127.0.0.1:${typeof address === "object" ? address?.port : ""}/graphql`);
});
