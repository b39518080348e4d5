const REFERENCE_TABLES = [
  "artist",
  "album",
  "genre",
  "media_type",
  "track",
  "playlist",
  "playlist_track",
  "employee",
  "customer",
];

/**
 * Lays the store out on Citus. An invoice and its lines share a worker, so their join needs no network;
 * a distributed table's key has to include the column that it is distributed by,
 * and the foreign key between the two has to wait until both are distributed.
 */
export const DISTRIBUTE_STORE: string = `
  set local citus.multi_shard_modify_mode = 'sequential';
  alter table invoice_line drop constraint invoice_line_pkey, add primary key (invoice_line_id, invoice_id);
  alter table invoice_line drop constraint invoice_line_invoice_id_fkey;
  ${REFERENCE_TABLES.map((table) => `select create_reference_table('${table}');`).join("\n")}
  select create_distributed_table('invoice', 'invoice_id');
  select create_distributed_table('invoice_line', 'invoice_id', colocate_with => 'invoice');
  alter table invoice_line add foreign key (invoice_id) references invoice;
  select truncate_local_data_after_distributing_table('invoice');
`;
