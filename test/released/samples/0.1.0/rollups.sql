CREATE SCHEMA cuboid_rollups;
CREATE TABLE cuboid_rollups.sales_monthly_11cc858c1e64 (
    k0 text,
    k1 integer,
    k2 date,
    m0 bigint,
    m1 numeric,
    m2 numeric,
    m3 bigint,
    m4 numeric
);
COMMENT ON TABLE cuboid_rollups.sales_monthly_11cc858c1e64 IS '{"cuboid":1,"cube":"sales","rollup":"monthly","through":"1717200000000000","rows":12,"refreshedAt":"2024-06-15T12:00:00.000Z"}';
CREATE TABLE cuboid_rollups.sales_playlists_c71778194bad (
    k0 text,
    k1 text,
    k2 date,
    m0 bigint
);
COMMENT ON TABLE cuboid_rollups.sales_playlists_c71778194bad IS '{"cuboid":1,"cube":"sales","rollup":"playlists","through":"1718323200000000","rows":16,"refreshedAt":"2024-06-15T12:00:00.000Z"}';
CREATE TABLE cuboid_rollups.shipping_daily_5e26a7c0683b (
    k0 text,
    k1 date,
    m0 bigint,
    m1 timestamp with time zone
);
COMMENT ON TABLE cuboid_rollups.shipping_daily_5e26a7c0683b IS '{"cuboid":1,"cube":"shipping","rollup":"daily","through":"1718377200000000","rows":4,"refreshedAt":"2024-06-15T12:00:00.000Z"}';
CREATE TABLE cuboid_rollups.shipping_fiscal_dfac8a062fc7 (
    k0 integer,
    k1 date,
    m0 bigint
);
COMMENT ON TABLE cuboid_rollups.shipping_fiscal_dfac8a062fc7 IS '{"cuboid":1,"cube":"shipping","rollup":"fiscal","through":"1714521600000000","rows":4,"refreshedAt":"2024-06-15T12:00:00.000Z"}';
CREATE TABLE cuboid_rollups.shipping_weights_ffeade974e11 (
    k0 date,
    m0 numeric
);
COMMENT ON TABLE cuboid_rollups.shipping_weights_ffeade974e11 IS '{"cuboid":1,"cube":"shipping","rollup":"weights","through":"1717200000000000","rows":5,"refreshedAt":"2024-06-15T12:00:00.000Z"}';
INSERT INTO cuboid_rollups.sales_monthly_11cc858c1e64 VALUES ('Rock', 2, '2024-03-01', 2, 5.94, 1.98, 2, 0.99);
INSERT INTO cuboid_rollups.sales_monthly_11cc858c1e64 VALUES (NULL, 3, '2023-11-01', 1, 3.98, 1.99, 1, 1.99);
INSERT INTO cuboid_rollups.sales_monthly_11cc858c1e64 VALUES ('Jazz', 1, '2023-01-01', 1, 1.99, 1.99, 1, 1.99);
INSERT INTO cuboid_rollups.sales_monthly_11cc858c1e64 VALUES ('Jazz', 4, '2024-04-01', 1, 1.99, 1.99, 1, 1.99);
INSERT INTO cuboid_rollups.sales_monthly_11cc858c1e64 VALUES ('Rock', 3, '2023-11-01', 1, 2.97, 0.99, 1, 0.99);
INSERT INTO cuboid_rollups.sales_monthly_11cc858c1e64 VALUES (NULL, 2, '2024-03-01', 1, 1.99, 1.99, 1, 1.99);
INSERT INTO cuboid_rollups.sales_monthly_11cc858c1e64 VALUES ('Rock', 1, '2023-01-01', 2, 2.97, 1.98, 2, 0.99);
INSERT INTO cuboid_rollups.sales_monthly_11cc858c1e64 VALUES ('Jazz', 2, '2023-01-01', 2, 4.97, 2.98, 2, 1.99);
INSERT INTO cuboid_rollups.sales_monthly_11cc858c1e64 VALUES ('Folk', 3, '2023-11-01', 1, 0.49, 0.49, 1, 0.49);
INSERT INTO cuboid_rollups.sales_monthly_11cc858c1e64 VALUES (NULL, 2, '2023-01-01', 1, 3.98, 1.99, 1, 1.99);
INSERT INTO cuboid_rollups.sales_monthly_11cc858c1e64 VALUES ('Jazz', 1, '2024-01-01', 2, 10.93, 2.98, 2, 1.99);
INSERT INTO cuboid_rollups.sales_monthly_11cc858c1e64 VALUES ('Folk', 2, '2024-03-01', 1, 0.49, 0.49, 1, 0.49);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Morning', 'short', '2024-03-31', 5);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Morning', 'medium', '2023-11-20', 3);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES (NULL, 'medium', '2023-01-15', 2);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Morning', 'long', '2023-01-15', 3);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES (NULL, 'medium', '2024-03-31', 2);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES (NULL, 'medium', '2023-11-20', 3);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Morning', 'medium', '2023-01-15', 2);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Morning', 'short', '2023-01-15', 1);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Morning', 'long', '2024-04-02', 1);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Night', 'medium', '2024-01-10', 3);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Morning', 'long', '2024-01-10', 4);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Night', 'long', '2024-04-02', 1);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Night', 'long', '2024-01-10', 4);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Night', 'long', '2023-01-15', 3);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Morning', 'medium', '2024-03-31', 1);
INSERT INTO cuboid_rollups.sales_playlists_c71778194bad VALUES ('Night', 'medium', '2023-01-15', 1);
INSERT INTO cuboid_rollups.shipping_daily_5e26a7c0683b VALUES ('east', '2024-02-01', 2, '2024-01-31 23:30:00+00');
INSERT INTO cuboid_rollups.shipping_daily_5e26a7c0683b VALUES (NULL, '2024-05-05', 1, '2024-05-05 12:00:00+00');
INSERT INTO cuboid_rollups.shipping_daily_5e26a7c0683b VALUES ('west', '2024-03-10', 1, '2024-03-10 07:30:00+00');
INSERT INTO cuboid_rollups.shipping_daily_5e26a7c0683b VALUES ('west', NULL, 1, NULL);
INSERT INTO cuboid_rollups.shipping_fiscal_dfac8a062fc7 VALUES (1, '2024-02-01', 1);
INSERT INTO cuboid_rollups.shipping_fiscal_dfac8a062fc7 VALUES (2, '2024-02-01', 1);
INSERT INTO cuboid_rollups.shipping_fiscal_dfac8a062fc7 VALUES (1, '2023-11-01', 1);
INSERT INTO cuboid_rollups.shipping_fiscal_dfac8a062fc7 VALUES (2, NULL, 1);
INSERT INTO cuboid_rollups.shipping_weights_ffeade974e11 VALUES ('2024-05-01', NULL);
INSERT INTO cuboid_rollups.shipping_weights_ffeade974e11 VALUES ('2024-02-01', 0.200000002980232);
INSERT INTO cuboid_rollups.shipping_weights_ffeade974e11 VALUES ('2024-01-01', 0.100000001490116);
INSERT INTO cuboid_rollups.shipping_weights_ffeade974e11 VALUES ('2024-03-01', 19.9899997711182);
INSERT INTO cuboid_rollups.shipping_weights_ffeade974e11 VALUES (NULL, 50);
CREATE INDEX i_11cc858c1e64_k0 ON cuboid_rollups.sales_monthly_11cc858c1e64 USING btree (k0);
CREATE INDEX i_11cc858c1e64_k2 ON cuboid_rollups.sales_monthly_11cc858c1e64 USING btree (k2);
CREATE INDEX i_5e26a7c0683b_k1 ON cuboid_rollups.shipping_daily_5e26a7c0683b USING btree (k1);
CREATE INDEX i_c71778194bad_k2 ON cuboid_rollups.sales_playlists_c71778194bad USING btree (k2);
CREATE INDEX i_dfac8a062fc7_k1 ON cuboid_rollups.shipping_fiscal_dfac8a062fc7 USING btree (k1);
CREATE INDEX i_ffeade974e11_k0 ON cuboid_rollups.shipping_weights_ffeade974e11 USING btree (k0);
