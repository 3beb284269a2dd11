-- The inner query merges the shards' streams, and the outer one puts the rows in strict order.
-- Without the + 0, PostgreSQL would take them to be sorted already.
SELECT id, distance
FROM (SELECT id, embedding <-> '[0,1,0,1,0,1,0,1,0,1,0,1,0,1,0,1]' AS distance
      FROM reports
      WHERE ST_Within(geom, 'SRID=4326;POLYGON((1 1, 8 2, 6 9, 1 1))'::geometry) AND ts >= '2025-03-01 00:00Z'
      ORDER BY distance LIMIT 15) nearest
ORDER BY distance + 0 LIMIT 10;
