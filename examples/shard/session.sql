-- For the sessions that search, or for their role by ALTER ROLE ... SET.
-- When PostgreSQL expects few matches, as it often does of a spatial filter, it fetches them all to sort them itself.
SET enable_sort = off;
-- That makes the outer sort look costly enough to compile.
SET jit = off;
