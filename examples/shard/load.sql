-- Run on the PostgreSQL: 30,000 random rows, over three years and a square of 10 degrees.
SELECT setseed(0);
INSERT INTO reports
SELECT i, 'report ' || i, ST_Point(10 * random(), 10 * random(), 4326), timestamptz '2024-01-01 00:00Z' + random() * interval '1096 days',
       ARRAY(SELECT random() FROM generate_series(1, 16) WHERE i > 0)::vector
FROM generate_series(1, 30000) i;

-- Without statistics, PostgreSQL would rather sort the rows itself.
ANALYZE reports;
