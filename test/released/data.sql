-- The rows behind every stored sample, beside those of the events example. Samples depend on them, so they never change.
create table artist (artist_id integer primary key, name varchar(120));
create table album (album_id integer primary key, title varchar(160) not null, artist_id integer not null references artist);
create table genre (genre_id integer primary key, name varchar(120));
create table media_type (media_type_id integer primary key, name varchar(120));
create table track (
  track_id integer primary key, name varchar(200) not null, album_id integer references album,
  media_type_id integer not null references media_type, genre_id integer references genre, composer varchar(220),
  milliseconds integer not null, unit_price numeric(10, 2) not null, bytes integer
);
create table playlist (playlist_id integer primary key, name varchar(120));
create table playlist_track (
  playlist_id integer references playlist, track_id integer references track, primary key (playlist_id, track_id)
);
create table employee (
  employee_id integer primary key, last_name varchar(20) not null, first_name varchar(20) not null, title varchar(30),
  reports_to integer references employee, birth_date timestamp, hire_date timestamp, address varchar(70),
  city varchar(40), state varchar(40), country varchar(40), postal_code varchar(10), phone varchar(24), fax varchar(24),
  email varchar(60)
);
create table customer (
  customer_id integer primary key, first_name varchar(40) not null, last_name varchar(20) not null, country varchar(40),
  state varchar(40), city varchar(40), email varchar(60) not null, company varchar(80), address varchar(70),
  postal_code varchar(10), phone varchar(24), fax varchar(24), support_rep_id integer references employee
);
create table invoice (
  invoice_id integer primary key, customer_id integer not null references customer, invoice_date timestamp not null,
  total numeric(10, 2) not null, billing_address varchar(70), billing_city varchar(40), billing_state varchar(40),
  billing_country varchar(40), billing_postal_code varchar(10)
);
create table invoice_line (
  invoice_line_id integer primary key, invoice_id integer not null references invoice,
  track_id integer not null references track, unit_price numeric(10, 2) not null, quantity integer not null
);
create table parcel (id integer primary key, depot text, sent_at timestamptz, kilograms real, label jsonb);

insert into artist values (1, 'Aster'), (2, 'Birch');
insert into album values (1, 'Arrival', 1), (2, 'Début', 2);
insert into genre values (1, 'Rock'), (2, 'Jazz'), (3, 'Folk');
insert into media_type values (1, 'MP3'), (2, 'AAC');
insert into track values
  (1, 'Anthem', 1, 1, 1, 'Ann', 170000, 0.99), (2, 'Ballad', 1, 1, 1, null, 250000, 0.99),
  (3, 'Chorus', 2, 2, 2, 'Zoë "Z" Day', 400000, 1.99), (4, 'Drift', null, 2, null, null, 300000, 1.99),
  (5, 'Echo', 2, 1, 2, 'Ann', 260000, 0.99), (6, 'Fable', 2, 1, 3, 'Bo', 280000, 0.49);
insert into playlist values (1, 'Morning'), (2, 'Night');
insert into playlist_track values (1, 1), (1, 2), (1, 3), (2, 3), (2, 5);
insert into customer values
  (1, 'Ada', 'Lane', 'USA', 'CA', 'San José', 'ada@example.com'),
  (2, 'Ben', 'Moss', 'France', null, 'Paris', 'ben@example.com'),
  (3, 'Cy', 'North', 'USA', 'TX', 'Paris', 'cy@example.com'),
  (4, 'Di', 'Oak', 'Chile', null, 'Arica', 'di@example.com');
insert into invoice values
  (1, 1, '2023-01-15 10:00:00.000001', 4.96), (2, 2, '2023-01-15 10:00:00.000002', 8.95), (3, 3, '2023-11-20', 7.44),
  (4, 1, '2024-01-10', 10.93), (5, 2, '2024-03-31 23:30', 8.42), (6, 4, '2024-04-02', 1.99), (7, 3, '2024-06-20', 5.95);
insert into invoice_line values
  (1, 1, 1, 0.99, 1), (2, 1, 2, 0.99, 2), (3, 1, 3, 1.99, 1), (4, 2, 3, 1.99, 2), (5, 2, 4, 1.99, 2), (6, 2, 5, 0.99, 1),
  (7, 3, 2, 0.99, 3), (8, 3, 4, 1.99, 2), (9, 3, 6, 0.49, 1), (10, 4, 3, 1.99, 4), (11, 4, 5, 0.99, 3),
  (12, 5, 1, 0.99, 5), (13, 5, 2, 0.99, 1), (14, 5, 4, 1.99, 1), (15, 5, 6, 0.49, 1), (16, 6, 3, 1.99, 1),
  (17, 7, 5, 0.99, 4), (18, 7, 3, 1.99, 1);
insert into parcel values
  (1, 'east', '2024-01-31 23:30Z', 0.1, '{"priority": 1}'), (2, 'east', '2024-02-01 05:30Z', 0.2, '{"priority": 2}'),
  (3, 'west', '2024-03-10 07:30Z', 19.99, '{"priority": 1}'), (4, null, '2024-05-05 12:00Z', null, null),
  (5, 'west', null, 50, '{"priority": 2}'), (6, 'east', '2024-06-15 11:00Z', 1.5, '{}');
