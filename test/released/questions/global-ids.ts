// Records to hold the global ids of, with each kind of key. A sample has the id of each record that `field` lists.
// `sql` gives their `fields`, in the same order.
export const GLOBAL_ID = "nodeId";

export const GLOBAL_IDS = {
  "an integer key": { field: "genres", type: "Genre", fields: "name", sql: "select name from genre order by genre_id" },
  "a UUID": {
    model: "events",
    field: "visitors",
    type: "Visitor",
    fields: "name",
    sql: "select name from visitor order by id",
  },
  "a bigint": { model: "events", field: "events", type: "Event", fields: "id", sql: "select id from event order by 1" },
  "a composite key with a date": {
    model: "events",
    field: "balances",
    type: "Balance",
    fields: "day credits",
    sql: "select day, credits from balance order by visitor_id, day",
  },
};

export const idsQuery = ({ field }) => `{ ${field} { nodes { ${GLOBAL_ID} } } }`;
