import { beforeAll, describe, expect, test } from "vitest";
import { seedDemo } from "../schema/demo/seed.ts";
import { createDatabase, reference, storeUrl } from "./support/database.ts";

const TABLES =
  "album artist customer employee genre invoice invoice_line media_type playlist playlist_track track".split(" ");

async function value(url, sql) {
  return (await reference(url, sql))[0][0];
}

async function seeded(options) {
  const url = await createDatabase();
  await seedDemo(url, options);
  return url;
}

function fingerprint(url) {
  const digests = TABLES.map((table) => `(select md5(string_agg(t::text, '' order by t::text)) from ${table} t)`);
  return reference(url, `select ${digests.join(", ")}`);
}

const tablesOf = async (url) =>
  (await reference(url, "select tablename from pg_tables where schemaname = 'public'")).flat().sort();

const AWKWARD_CASES = {
  "a sold track with no genre": "invoice_line join track using (track_id) where genre_id is null",
  "a sold track with no album": "invoice_line join track using (track_id) where album_id is null",
  "a sold track with no composer": "invoice_line join track using (track_id) where composer is null",
  "a sold track in no playlist": "invoice_line where track_id not in (select track_id from playlist_track)",
  "a track that never sold": "track where track_id not in (select track_id from invoice_line)",
  "an artist with no albums": "artist where artist_id not in (select artist_id from album)",
  "an empty playlist": "playlist where playlist_id not in (select playlist_id from playlist_track)",
  "a sold track in two playlists of one name": `playlist_track join playlist using (playlist_id)
    where track_id in (select track_id from invoice_line) group by track_id, name having count(*) = 2`,
  "a buyer with no state": "invoice join customer using (customer_id) where state is null and country is not null",
  "a buyer with no country": "invoice join customer using (customer_id) where country is null",
  "a buyer with no company": "invoice join customer using (customer_id) where company is null",
  "a buyer with no support rep": "invoice join customer using (customer_id) where support_rep_id is null",
  "a customer with no invoices": "customer where customer_id not in (select customer_id from invoice)",
  "buyers in two countries' Paris": "invoice where billing_city = 'Paris' having count(distinct billing_country) = 2",
  "a buyer in the USA": "invoice where billing_country = 'USA'",
  "an accented name": "customer where octet_length(last_name) > length(last_name)",
  "a backslash in a name": "track where strpos(name, chr(92)) > 0",
  "a quantity above 1": "invoice_line where quantity > 1",
  "several prices": "invoice_line having array_agg(unit_price) @> '{0.99,1.99}' and count(distinct unit_price) > 3",
  "times of day": "invoice having count(distinct extract(hour from invoice_date)) > 12",
  "the familiar genres": `invoice_line join track using (track_id) join genre using (genre_id)
    having array_agg(genre.name::text) @> '{Rock,Jazz,Blues,Metal}'`,
  "a sold video": `invoice_line join track using (track_id) join media_type using (media_type_id)
    where media_type.name like '%video%'`,
  "short and long tracks": "track having min(milliseconds) < 180000 and max(milliseconds) > 360000",
  "three levels of employees":
    "employee e join employee m on m.employee_id = e.reports_to where m.reports_to is not null",
};

describe.each([1, 2, 99])("a small store from seed %i", (seed) => {
  let url;
  beforeAll(async () => {
    url = seed === 1 ? storeUrl() : await seeded({ lines: 3000, seed });
  });

  test.each(Object.entries(AWKWARD_CASES))("has %s", async (_name, rows) => {
    expect(await value(url, `select exists (select 1 from ${rows})`)).toBe("t");
  });

  test("totals each invoice from its lines", async () => {
    const wrong = `select count(*) from invoice i where total is distinct from
      (select sum(unit_price * quantity) from invoice_line l where l.invoice_id = i.invoice_id)`;
    expect(await value(url, wrong)).toBe("0");
  });

  test("sells from the first day of 2021 to the last of 2025", async () => {
    const span = await reference(url, "select min(invoice_date)::date, max(invoice_date)::date from invoice");
    expect(span).toEqual([["2021-01-01", "2025-12-31"]]);
  });
});

describe("the default store", () => {
  let url;
  const progress = [];
  beforeAll(async () => {
    url = await seeded({ onProgress: (done, total) => progress.push([done, total]) });
  });

  test("has 50,000 lines, and reports progress up to them", async () => {
    expect(await value(url, "select count(*) from invoice_line")).toBe("50000");
    expect(progress.length).toBeGreaterThan(1);
    expect(progress.at(-1)).toEqual([50_000, 50_000]);
  });

  test("has more customers than a small one, and the same tracks", async () => {
    const customers = async (store) => Number(await value(store, "select count(*) from customer"));
    const tracks = "select * from track order by track_id";
    expect(await customers(url)).toBeGreaterThan(10 * (await customers(storeUrl())));
    expect(await reference(url, tracks)).toEqual(await reference(storeUrl(), tracks));
  });

  test("grows each year, and sells more in December than in July", async () => {
    const years = await reference(
      url,
      `select sum(total),
         sum(total) filter (where extract(month from invoice_date) = 12)
           > 1.5 * sum(total) filter (where extract(month from invoice_date) = 7)
       from invoice group by extract(year from invoice_date) order by extract(year from invoice_date)`,
    );
    const revenues = years.map(([revenue]) => Number(revenue));
    expect(revenues).toEqual(revenues.toSorted((a, b) => a - b));
    expect(years.map(([, seasonal]) => seasonal)).toEqual(["t", "t", "t", "t", "t"]);
  });

  test("loses most of its first year's customers, but not all", async () => {
    const retained = await value(
      url,
      `select avg(stayed::int) from (select max(invoice_date) >= '2025-01-01' as stayed
       from invoice group by customer_id having min(invoice_date) < '2022-01-01') as cohort`,
    );
    expect(Number(retained)).toBeGreaterThan(0.02);
    expect(Number(retained)).toBeLessThan(0.5);
  });

  test("has keys, indexes and statistics", async () => {
    const counts = await reference(
      url,
      `select count(*) filter (where contype = 'p'), count(*) filter (where contype = 'f'),
         (select count(*) from pg_indexes where schemaname = 'public'),
         (select count(distinct tablename) from pg_stats where schemaname = 'public')
       from pg_constraint where connamespace = 'public'::regnamespace`,
    );
    // One index for each primary key and each foreign key, and one for the invoice date.
    expect(counts).toEqual([["11", "11", String(11 + 11 + 1), "11"]]);
  });
});

describe("seeding", () => {
  test("repeats its rows for one seed, and not for another", async () => {
    const store = await fingerprint(storeUrl());
    expect(await fingerprint(await seeded({ lines: 3000 }))).toEqual(store);
    expect(await fingerprint(await seeded({ lines: 3000, seed: 2 }))).not.toEqual(store);
  });

  test.each([1, 17])("makes a store of %i lines", async (lines) => {
    const url = await seeded({ lines });
    expect(await tablesOf(url)).toEqual(TABLES);
    expect(await value(url, "select count(*) from invoice_line")).toBe(String(lines));
  });

  test("refuses a database that has one of the tables, and leaves it alone", async () => {
    const url = await createDatabase("create table invoice (id int); insert into invoice values (7)");
    await expect(seedDemo(url)).rejects.toThrow("already has tables of the demo store (invoice)");
    expect(await tablesOf(url)).toEqual(["invoice"]);
    expect(await reference(url, "select id from invoice")).toEqual([["7"]]);
  });

  test("leaves nothing behind when it fails half way", async () => {
    const url = await createDatabase();
    const onProgress = () => {
      throw new Error("interrupted");
    };
    await expect(seedDemo(url, { onProgress })).rejects.toThrow("interrupted");
    expect(await tablesOf(url)).toEqual([]);
  });

  test.each([{ lines: 0 }, { lines: 1.5 }, { lines: Number.NaN }, { lines: 2 ** 31 }, { seed: 0.5 }])(
    "refuses %o",
    async (options) => {
      await expect(seedDemo(storeUrl(), options)).rejects.toThrow("must be a whole number");
    },
  );
});

test("the store that tests share is read-only", async () => {
  await expect(reference(storeUrl(), "delete from playlist_track")).rejects.toThrow("read-only");
});

test("reference rows are PostgreSQL's own text", async () => {
  const sql = "select $1::numeric, $2::timestamp, $3::text[], null, ''";
  const rows = await reference(storeUrl(), sql, ["2328600000000002328.60", "2024-02-29 01:02:03.456789", ["é", null]]);
  expect(rows).toEqual([["2328600000000002328.60", "2024-02-29 01:02:03.456789", "{é,NULL}", null, ""]]);
});
