-- Run on each cgsql server.
CREATE TABLE reports (
    id        bigint PRIMARY KEY,
    body      text,
    geom      geometry(Point, 4326),
    ts        timestamptz NOT NULL,
    embedding vector(16)
);
CREATE INDEX reports_near ON reports USING cubegraph (embedding vector_l2_ops, geom, ts);
