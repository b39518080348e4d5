// Compiled, not run, in a strict project that has installed the package. The example model lies beside it there.
import {
  count,
  createClient,
  createEngine,
  createHandler,
  createSchema,
  cube,
  dashboard,
  divide,
  sum,
  tile,
} from "cuboid";
import type { GraphQLSchema } from "graphql";
import { music } from "./entities.ts";
import model from "./model.ts";

const engine = createEngine({ model, databaseUrl: "postgres://localhost/store" });
const sales = createClient(engine).cube("sales");
const tracks = createClient(engine).entity("track");

export const schema: GraphQLSchema = createSchema(engine);
export const response: Response = await createHandler(engine).fetch("http://localhost/health");

export const rows: readonly {
  genre: string | null;
  revenue: string | null;
  units: number | null;
  revenuePerUnit: number | null;
}[] = await sales
  .groupBy("genre")
  .select("revenue", "units", "revenuePerUnit")
  .where({ invoiceDate: { gte: "2024" }, customer: { lastName: { startsWith: "A" } } })
  .fetch();

export const records: readonly { name: string; album: { title: string } | null }[] = await tracks
  .select({ name: true, album: { title: true } })
  .fetch();

// @ts-expect-error There is no such cube.
createClient(engine).cube("sale");
// @ts-expect-error There is no such dimension.
sales.groupBy("genra");
// @ts-expect-error A dimension is not a metric.
sales.select("genre");
// @ts-expect-error A number has no contains.
sales.where({ unitPrice: { contains: "9" } });
// @ts-expect-error It was not selected.
(await sales.select("units").fetch())[0]?.revenue;
// @ts-expect-error There is no such field.
tracks.select({ album: { titel: true } });
// @ts-expect-error There is no such path.
cube("a", music.invoiceLine, (line) => ({ metrics: { total: sum(line.invoice.totl) } }));
// @ts-expect-error There is no such metric.
cube("b", music.invoiceLine, () => ({ metrics: { lines: count(), half: divide("line", 2) } }));

const lines = cube("lines", music.invoiceLine, (line) => ({
  dimensions: { day: line.invoice.invoiceDate, genre: line.track.genre.name },
  metrics: { lines: count() },
}));
const trend = tile(lines, { metrics: ["lines"], rows: ["dayMonth"], time: "day" });
dashboard("trade", { tiles: [trend], filters: [{ dimension: "genre", in: ["Jazz"] }] });
// @ts-expect-error There is no such metric.
tile(lines, { metrics: ["line"] });
// @ts-expect-error A time is grouped by one of its periods.
tile(lines, { metrics: ["lines"], rows: ["day"] });
// @ts-expect-error No tile's cube has it.
dashboard("trade", { tiles: [trend], filters: [{ dimension: "genra", in: ["Jazz"] }] });
