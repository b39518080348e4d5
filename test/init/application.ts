// A gym's database as Rails would make it: no foreign keys, and secrets under many names.
export const GYM = `
  create table schema_migrations (version text primary key);
  create table countries (id serial primary key, name text);
  create table users (id bigserial primary key, name text, email text, country_id int, pass_crypt text, ha1 text, memo text,
    verifier text, prefs jsonb, bio text, deleted_at timestamp, created_at timestamp, updated_at timestamp);
  create table sessions (id serial primary key, session_id text, data text, updated_at timestamp);
  create table oauth_access_tokens (id serial primary key, user_id bigint, token text);
  create table api_keys (id serial primary key, user_id bigint, name text, value text);
  create table plans (id serial primary key, name text);
  create table training_sessions (id serial primary key, user_id bigint, started_at timestamp not null, minutes int,
    status int, room int, min_lat int, plan_id int, owner_id bigint);
  create table orders (id serial primary key, user_id bigint, order_date date, state text, reference text, shipping_cents int);
  create table order_lines (id serial primary key, order_id int, unit_price real, quantity int);
  create table comments (id serial primary key, subject_type text, subject_id int, body text);
  insert into countries (name) values ('France'), ('Peru');
  insert into plans (name) values ('basic');
  insert into users (name, email, country_id, memo, verifier, prefs, bio, deleted_at)
    select 'user ' || n, n || '@example.com', 1 + n % 2, '$2b$12$' || md5(n::text), md5(n::text) || md5('x' || n),
      '{"slack": {"token": "hush"}}', repeat('word ', 20) || n, case when n = 1 then now() end
    from generate_series(1, 30) n;
  insert into training_sessions (user_id, started_at, minutes, status, room, min_lat, plan_id, owner_id)
    select 1 + n % 31, date '2024-01-01' + n, 20 + n, n % 3, n % 4, n, 100 + n, 1 + n % 5 from generate_series(1, 120) n;
  insert into orders (user_id, order_date, state, reference, shipping_cents)
    select n, date '2024-01-15' + n, case when n % 2 = 0 then 'paid' else 'open' end, 'R' || n, 250 from generate_series(1, 30) n;
  insert into order_lines (order_id, unit_price, quantity) select 1 + n % 30, 9.8, 1 + n % 3 from generate_series(1, 90) n;
  insert into comments (subject_type, subject_id) values ('Order', 2), ('Gym::TrainingSession', 3), ('Ghost', 1);
  analyze`;
