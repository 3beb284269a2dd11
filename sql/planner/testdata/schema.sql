CREATE TABLE items (id int PRIMARY KEY, category int, owner int, label varchar(20), geom geometry(Point, 4326), ts timestamptz, e vector(4));
INSERT INTO items
SELECT i, i % 5, i % 1000, 'item ' || i, ST_Point(i * i % 997 / 100.0, i * 389 % 991 / 100.0, 4326), timestamptz '2025-01-01' + i * interval '1 hour',
  ARRAY[abs(sin(i)), abs(sin(i * 1.7)), abs(sin(i * 2.9)), abs(sin(i * 4.3))]
FROM generate_series(1, 4000) i;
UPDATE items SET e = NULL WHERE id % 401 = 0;
UPDATE items SET e = '[0,0,0,0]' WHERE id % 409 = 0;
UPDATE items SET geom = NULL, ts = NULL WHERE id % 419 = 0;
CREATE INDEX items_owner ON items (owner, ts DESC);
CREATE INDEX items_label ON items (label);
CREATE INDEX items_upper ON items (upper(label)) WHERE category = 2;
CREATE INDEX items_geom ON items USING gist (geom);
CREATE INDEX items_l2 ON items USING cubegraph (e vector_l2_ops, geom, ts);
CREATE INDEX items_cosine ON items USING hnsw (e vector_cosine_ops);
CREATE INDEX items_ip ON items USING ivfflat (e vector_ip_ops);
CREATE INDEX items_half ON items USING cubegraph ((e::halfvec(4)) halfvec_l1_ops, ts);
CREATE INDEX items_partial ON items USING cubegraph (e vector_l1_ops) WHERE category = 1;

CREATE TABLE zones (id int PRIMARY KEY, name text UNIQUE, outline geometry(Polygon, 4326));
INSERT INTO zones SELECT i, 'zone ' || i, ST_MakeEnvelope(i, i, i + 2, i + 3, 4326) FROM generate_series(0, 4) i;

CREATE TABLE owners (id int PRIMARY KEY, name text);
INSERT INTO owners SELECT i, 'owner ' || i FROM generate_series(0, 999) i;

CREATE VIEW recent AS SELECT id, category, e FROM items WHERE ts >= '2025-04-01';
CREATE FUNCTION similar_items(q vector, k int) RETURNS TABLE (id int, distance float8) STABLE LANGUAGE sql
  AS 'SELECT id, e <-> q FROM items ORDER BY e <-> q LIMIT k';
