-- A schema with something of every kind, for test_pg_dump.py. Its dump must read the same from cgsql as from PostgreSQL.
CREATE EXTENSION vector;
CREATE EXTENSION postgis;
CREATE EXTENSION "uuid-ossp";
CREATE SCHEMA app;
CREATE TYPE app.mood AS ENUM ('sad', 'glad');
CREATE SEQUENCE app.tickets AS integer START 100 INCREMENT 5 CYCLE;
CREATE SEQUENCE app.unused CACHE 10;

CREATE TABLE places (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  key uuid DEFAULT uuid_generate_v4(),
  "Name" varchar(20) NOT NULL UNIQUE CHECK ("Name" ~ '^\w' AND "Name" NOT LIKE '% '),
  gone int,
  kind text DEFAULT 'shop' CHECK (kind IN ('shop', 'home')),
  price numeric(8, 2) DEFAULT 0 CHECK (price BETWEEN 0 AND 100),
  tags text[] DEFAULT '{}',
  meta jsonb DEFAULT '{}' CHECK (meta ? 'secret' IS NOT TRUE),
  added timestamptz(3) DEFAULT CURRENT_TIMESTAMP,
  ends timestamp DEFAULT (now() AT TIME ZONE 'utc') + interval '1 day',
  embedding vector(3),
  geom geometry(Point, 4326),
  area geography(Polygon)
);
ALTER TABLE places DROP gone;
CREATE INDEX ON places USING gist (geom);
CREATE INDEX ON places USING hnsw (embedding vector_cosine_ops) WITH (m = 8);
CREATE INDEX ON places USING hnsw ((embedding::halfvec(3)) halfvec_l2_ops);
CREATE INDEX ON places USING gin (meta jsonb_path_ops);
CREATE UNIQUE INDEX ON places (lower("Name") text_pattern_ops, (meta ->> 'n') DESC, (tags[1])) INCLUDE (price) WHERE price > 1;

CREATE TABLE app.notes (
  id serial PRIMARY KEY,
  ticket int DEFAULT nextval('app.tickets'),
  place bigint REFERENCES places ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED,
  mood app.mood DEFAULT 'glad',
  body text,
  size int GENERATED ALWAYS AS (coalesce(length(trim(body)), -1)) STORED,
  UNIQUE NULLS NOT DISTINCT (place, body)
);
ALTER TABLE app.notes ADD CHECK (CASE mood WHEN 'sad' THEN body IS NOT NULL ELSE true END) NOT VALID;

CREATE VIEW app.counts AS
  SELECT p."Name", count(n.id) FILTER (WHERE mood = 'glad') AS glad, string_agg(DISTINCT body, ',' ORDER BY body) AS bodies
  FROM places p LEFT JOIN app.notes n ON place = p.id GROUP BY 1 HAVING count(*) > 0 ORDER BY 2 DESC LIMIT 10;
CREATE VIEW app.recent AS
  WITH ranked AS (SELECT id, rank() OVER (PARTITION BY kind ORDER BY added DESC) FROM places WHERE extract(year FROM added) > 2000)
  SELECT id FROM ranked WHERE rank = 1 AND EXISTS (SELECT FROM app.notes WHERE place = ranked.id) UNION ALL SELECT 0;
CREATE MATERIALIZED VIEW app.extent AS SELECT kind, ST_Extent(geom)::text AS box FROM places GROUP BY kind;

CREATE FUNCTION app.nearest(query vector, k int DEFAULT 5) RETURNS TABLE (id bigint) LANGUAGE sql STABLE PARALLEL SAFE
  AS 'SELECT id FROM public.places ORDER BY embedding OPERATOR(public.<=>) query LIMIT k';
CREATE FUNCTION app.shout() RETURNS trigger LANGUAGE plpgsql SET search_path = app, public
  AS 'BEGIN NEW.body := upper(NEW.body); RETURN NEW; END';
CREATE PROCEDURE app.tally(least_id int, OUT n bigint) LANGUAGE sql AS 'SELECT count(*) FROM app.notes WHERE id >= least_id';
CREATE TRIGGER shout BEFORE INSERT OR UPDATE OF body ON app.notes FOR EACH ROW WHEN (NEW.body <> '') EXECUTE FUNCTION app.shout();

COMMENT ON SCHEMA app IS 'the application';
COMMENT ON TABLE app.notes IS 'it''s here';
COMMENT ON COLUMN places.price IS 'in euros';
COMMENT ON FUNCTION app.shout IS 'louder';

INSERT INTO spatial_ref_sys (srid, auth_name, proj4text) VALUES (990001, 'ours', '+proj=longlat +R=3396190');
INSERT INTO places (key, "Name", added, ends, embedding, geom) VALUES (NULL, 'é', '2024-01-01Z', 'infinity', '[1,2,3]', 'SRID=4326;POINT(1 2)');
INSERT INTO app.notes (place, body) VALUES (1, E'tab\there'), (1, NULL);
REFRESH MATERIALIZED VIEW app.extent;
