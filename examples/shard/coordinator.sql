-- Run on the PostgreSQL, with the psql variables port1, port2 and port3.
CREATE EXTENSION IF NOT EXISTS vector;
CREATE EXTENSION IF NOT EXISTS postgis;
CREATE EXTENSION IF NOT EXISTS postgres_fdw;

-- extensions: without it, distances and spatial filters are not sent to the shards.
-- options: a shard's cursor streams from its index, since no LIMIT is ever sent.
-- fetch_size: the rows taken from a shard at a time. Keep it equal to cursor_rows.
CREATE SERVER shard1 FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
    host '127.0.0.1', port :'port1', dbname 'postgres',
    extensions 'vector,postgis', options '-c cubegraph.cursor_rows=20', fetch_size '20', batch_size '500');
CREATE SERVER shard2 FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
    host '127.0.0.1', port :'port2', dbname 'postgres',
    extensions 'vector,postgis', options '-c cubegraph.cursor_rows=20', fetch_size '20', batch_size '500');
CREATE SERVER shard3 FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
    host '127.0.0.1', port :'port3', dbname 'postgres',
    extensions 'vector,postgis', options '-c cubegraph.cursor_rows=20', fetch_size '20', batch_size '500');

CREATE USER MAPPING FOR CURRENT_USER SERVER shard1 OPTIONS (user 'postgres');
CREATE USER MAPPING FOR CURRENT_USER SERVER shard2 OPTIONS (user 'postgres');
CREATE USER MAPPING FOR CURRENT_USER SERVER shard3 OPTIONS (user 'postgres');

CREATE TABLE reports (
    id        bigint NOT NULL,
    body      text,
    geom      geometry(Point, 4326),
    ts        timestamptz NOT NULL,
    embedding vector(16)
) PARTITION BY RANGE (ts);

CREATE FOREIGN TABLE reports_2024 PARTITION OF reports FOR VALUES FROM (MINVALUE) TO ('2025-01-01 00:00Z')
    SERVER shard1 OPTIONS (table_name 'reports');
CREATE FOREIGN TABLE reports_2025 PARTITION OF reports FOR VALUES FROM ('2025-01-01 00:00Z') TO ('2026-01-01 00:00Z')
    SERVER shard2 OPTIONS (table_name 'reports');
CREATE FOREIGN TABLE reports_2026 PARTITION OF reports FOR VALUES FROM ('2026-01-01 00:00Z') TO (MAXVALUE)
    SERVER shard3 OPTIONS (table_name 'reports');
