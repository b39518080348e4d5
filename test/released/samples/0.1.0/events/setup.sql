-- A small web analytics database, with the types that the music store lacks.
create extension if not exists hstore;
create type event_kind as enum ('view', 'add to cart', 'purchase');

create table visitor (
  id uuid primary key, name text not null, plan text, email text, referrer_id uuid references visitor,
  avatar bytea, settings hstore, trial daterange
);
create table page (id integer primary key, title text not null, words tsvector);
create table product (id integer primary key, name text not null, price numeric(10, 2) not null);
create table event (
  id bigint primary key, visitor_id uuid references visitor, kind event_kind not null, occurred_at timestamptz not null,
  subject_type text, subject_id integer, amount numeric(10, 2), tags text[], payload jsonb, raw json, address inet, duration interval
);
create table balance (
  visitor_id uuid not null references visitor, day date not null, credits integer not null, primary key (visitor_id, day)
);

insert into visitor values
  ('00000000-0000-0000-0000-000000000001', 'Ada', 'pro', 'ada@example.com', null, '\x00ff', 'theme=>dark, beta=>NULL', '[2024-01-01,2024-02-01)'),
  ('00000000-0000-0000-0000-000000000002', 'Ben', 'free', null, '00000000-0000-0000-0000-000000000001', null, 'theme=>"li\"ght"', '[2024-01-20,)'),
  ('00000000-0000-0000-0000-000000000003', 'Cy', null, null, '00000000-0000-0000-0000-000000000002', null, null, 'empty');
insert into page values (1, 'Home', to_tsvector('english', 'running shoes and hats')), (2, 'About', to_tsvector('english', 'our story'));
insert into product values (1, 'Shoe', 50), (2, 'Hat', 20);
insert into event values
  (1, '00000000-0000-0000-0000-000000000001', 'view', '2024-01-05 10:00Z', 'page', 1, null, '{ad,mobile}', '{"device": {"os": "ios"}, "score": 5}', '{"a": 1}', '192.0.2.1', '30 seconds'),
  (2, '00000000-0000-0000-0000-000000000001', 'add to cart', '2024-01-05 10:05Z', 'product', 1, null, '{mobile}', '{"device": {"os": "ios"}, "score": 12}', null, '192.0.2.1', '2 minutes'),
  (3, '00000000-0000-0000-0000-000000000001', 'purchase', '2024-01-07 09:00Z', 'product', 1, 50, '{}', '{"score": "high", "order": 12345678901234567890}', null, '198.51.100.7', null),
  (4, '00000000-0000-0000-0000-000000000002', 'purchase', '2024-01-20 08:00Z', 'product', 2, 20, null, null, null, '2001:db8::1', '1 day'),
  (5, '00000000-0000-0000-0000-000000000002', 'view', '2024-01-21 08:00Z', 'page', 2, null, '{ad,NULL,"a,b"}', '{"device": {"os": "android"}}', null, null, null),
  (6, '00000000-0000-0000-0000-000000000002', 'purchase', '2024-03-02 08:00Z', 'product', 2, 40, null, 'null', null, null, null),
  (7, '00000000-0000-0000-0000-000000000003', 'view', '2024-02-10 12:00Z', null, null, null, '{ad}', '{}', null, '192.0.2.200', '5 seconds'),
  (8, null, 'view', '2024-04-01 00:00Z', 'page', 99, null, null, null, null, null, null);
insert into balance values
  ('00000000-0000-0000-0000-000000000001', '2024-01-10', 100), ('00000000-0000-0000-0000-000000000001', '2024-01-31', 70),
  ('00000000-0000-0000-0000-000000000002', '2024-01-15', 10), ('00000000-0000-0000-0000-000000000001', '2024-02-29', 40);
