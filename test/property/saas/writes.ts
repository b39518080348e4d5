// Changes to a data set, each made in memory and given back as SQL.
import { DAY, HOUR } from "../../reference/zone.ts";
import { columnOf, rowMakers, rowsSql } from "./data.ts";

export function writeTo(data, chance, setting) {
  const count = Object.fromEntries(Object.entries(data).map(([table, rows]) => [table, rows.length]));
  const makers = rowMakers(chance, setting, count);
  const insert = (table, fields = {}) => {
    const row = { ...makers[table](Math.max(0, ...data[table].map(({ id }) => id)) + 1), ...fields };
    if (row.invoiceId === null) return "select";
    data[table].push(row);
    return `insert into ${table} select * from ${rowsSql(table, [row])}`;
  };
  const change = (table, apply) => {
    const row = chance.pick(data[table]);
    return row ? `${apply(row)} where ${row.mark ? `mark = ${row.mark}` : `id = ${row.id}`}` : "select";
  };
  const update = (table, field, clears = false) =>
    change(table, (row) => {
      row[field] = clears ? null : makers[table](row.id)[field];
      return `update ${table} set ${columnOf(field)} = (select ${columnOf(field)} from ${rowsSql(table, [row])})`;
    });
  const remove = (table) =>
    change(table, (row) => {
      data[table].splice(data[table].indexOf(row), 1);
      return `delete from ${table}`;
    });
  const soon = setting.now + chance.pick([0, HOUR, 40 * DAY]);
  const nullableTime = () =>
    chance.pick([
      ["invoice", "issuedAt"],
      ["invoice", "dueOn"],
      ["charge", "booked"],
      ["ticket", "openedAt"],
    ]);
  return chance.weighted(
    [2, () => insert("charge", { at: soon })],
    [1, () => insert("ticket", { openedAt: soon })],
    [2, () => insert(chance.pick(["charge", "ticket"]))],
    [2, () => update("charge", chance.pick(["amount", "quantity", "kind", "at", "invoiceId"]))],
    [3, () => update(...nullableTime())],
    [1, () => update(...nullableTime(), true)],
    [2, () => remove(chance.pick(["charge", "ticket"]))],
    [2, () => update("account", chance.pick(["plan", "country", "active"]))],
    [
      1,
      () =>
        update(
          ...chance.pick([
            ["partner", "tier"],
            ["subscription", "product"],
            ["tag", "name"],
            ["rate", "starts"],
          ]),
        ),
    ],
  );
}
