import { addPrimaryKey, createTable } from "../../schema/demo/ddl.ts";
import * as tables from "../../schema/tables.ts";
import { createDatabase } from "./database.ts";

const ROWS = `
  insert into genre values (1, 'Rock'), (2, 'Jazz'), (3, 'Blues');
  insert into media_type values (1, 'MP3');
  insert into artist values (1, 'Various');
  insert into album values (1, 'Sampler', 1);
  insert into track (track_id, name, album_id, media_type_id, genre_id, milliseconds, unit_price) values
    (1, 'Anthem', 1, 1, 1, 150000, 10), (2, 'Ballad', 1, 1, 2, 300000, 20),
    (3, 'Coda', 1, 1, null, 60000, 10), (4, 'Drift', 1, 1, 3, 420000, 10);
  insert into playlist values (1, 'Party'), (2, 'Workout');
  insert into playlist_track values (1, 1), (1, 2), (2, 1), (2, 4);
  insert into employee (employee_id, first_name, last_name) values (1, 'Employee', '1'), (2, 'Employee', '2');
  insert into customer (customer_id, first_name, last_name, country, state, city, email, support_rep_id) values
    (1, 'Customer', '1', 'USA', 'TX', 'Paris', '1@example.com', 1),
    (2, 'Customer', '2', 'France', null, 'Paris', '2@example.com', 2);
  insert into invoice (invoice_id, customer_id, invoice_date, billing_country, billing_city, total) values
    (1, 1, '2024-01-10', 'USA', 'Paris', 30), (2, 2, '2024-03-05', 'France', 'Paris', 30),
    (3, 1, '2025-01-20', 'USA', 'Paris', 30), (4, 2, '2025-02-14', 'France', 'Paris', 60);
  insert into invoice_line (invoice_line_id, invoice_id, track_id, unit_price, quantity) values
    (1, 1, 1, 10, 1), (2, 1, 2, 20, 1), (3, 2, 1, 10, 2), (4, 2, 3, 10, 1), (5, 3, 1, 10, 3), (6, 4, 2, 20, 3)`;

/** The music store with six invoice lines, so that a reader can check the docs' results by eye. docs/queries.md lists them. */
export function createSmallStore(): Promise<string> {
  const definitions = Object.values(tables).flatMap((table) => [createTable(table), addPrimaryKey(table)]);
  return createDatabase([...definitions, ROWS].join(";"));
}
