-- The table that the drivers' scenarios start from. Row n has the vector [n,0,0], lies at (n,n), and is n days into 2024.
CREATE EXTENSION IF NOT EXISTS vector;
CREATE EXTENSION IF NOT EXISTS postgis;
CREATE TABLE items (
  id bigint PRIMARY KEY,
  name varchar(20) UNIQUE,
  price numeric(8, 2) DEFAULT 1.50,
  tags text[],
  meta jsonb,
  embedding vector(3),
  geom geometry(Point, 4326),
  ts timestamptz
);
INSERT INTO items (id, name, tags, meta, embedding, geom, ts)
SELECT n, 'item ' || n, ARRAY['a', 'b'], jsonb_build_object('n', n), ARRAY[n, 0, 0], ST_Point(n, n, 4326), timestamptz '2024-01-01Z' + n * interval '24 hours'
FROM generate_series(1, 80) n;
SELECT EXISTS (SELECT FROM pg_am WHERE amname = 'cubegraph') AS is_cgsql \gset
\if :is_cgsql
  CREATE INDEX ON items USING cubegraph (embedding vector_l2_ops, geom, ts);
\endif
