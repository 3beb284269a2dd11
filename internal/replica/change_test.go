//go:build postgres

package replica_test

import (
	"testing"
)

func TestCopyThenStream(t *testing.T) {
	for _, binary := range []string{"false", "true"} {
		t.Run("binary="+binary, func(t *testing.T) {
			p := newPair(t, docs)
			p.subscribe("everything WITH (binary = " + binary + ")")
			p.down.Run(indexDocs)
			p.compare("docs")
			p.up.Expect("SELECT pg_relation_size(reltoastrelid) > 100 * 3000 FROM pg_class WHERE relname = 'docs'", "t")
			for _, change := range []string{
				"CALL add_docs(101, 200)",
				"UPDATE docs SET title = 'the embedding is not sent' WHERE id % 2 = 0",
				"UPDATE docs SET id = -id WHERE id % 3 = 0",
				"UPDATE docs SET embedding = NULL, geom = NULL WHERE id % 5 = 0",
				"UPDATE docs SET embedding = (SELECT embedding FROM docs WHERE id = 1) + embedding WHERE id % 7 = 0",
				"DELETE FROM docs WHERE id % 11 = 0",
				"BEGIN; DELETE FROM docs; ROLLBACK",
				"CALL add_docs(201, 210); TRUNCATE docs; CALL add_docs(1, 50); UPDATE docs SET title = '' WHERE id < 9; DELETE FROM docs WHERE id > 45",
			} {
				p.up.Run(change)
				p.compare("docs")
				p.down.Expect("SELECT cubegraph_check('near'), cubegraph_check('docs_pkey')", "t|t")
			}
			const nearest = "SELECT id FROM docs ORDER BY embedding <-> (SELECT embedding FROM docs WHERE id = 1) LIMIT 5"
			p.down.Expect(nearest, p.up.Run(nearest)...)
			p.down.Await("SELECT pid IS NOT NULL, lag, last_error FROM pg_stat_subscription", "t|00:00:00|NULL")
			p.down.Expect("SELECT srrelid::regclass, srsubstate FROM pg_subscription_rel", "docs|r")
		})
	}
}

func TestEachReplicaIdentity(t *testing.T) {
	p := newPair(t, `
		CREATE TABLE by_default (a int, b text, c json, big text, PRIMARY KEY (a, b));
		CREATE TABLE by_index (a int NOT NULL, b text NOT NULL, c json, big text);
		CREATE UNIQUE INDEX identity ON by_index (b, a) INCLUDE (c);
		ALTER TABLE by_index REPLICA IDENTITY USING INDEX identity;
		CREATE TABLE full_with_key (LIKE by_default INCLUDING ALL);
		ALTER TABLE full_with_key REPLICA IDENTITY FULL;
		CREATE TABLE full_without (a int, b text, c json, big text);
		ALTER TABLE full_without REPLICA IDENTITY FULL;
		CREATE TABLE deferred (a int PRIMARY KEY DEFERRABLE);
		ALTER TABLE deferred REPLICA IDENTITY FULL;
		CREATE TABLE by_nothing (a int);
		ALTER TABLE by_nothing REPLICA IDENTITY NOTHING`)
	p.subscribe("everything")
	p.catchUp()
	for _, table := range []string{"by_default", "by_index", "full_with_key", "full_without"} {
		p.up.Run("INSERT INTO " + table + ` SELECT i, 'b' || i % 3, CASE WHEN i % 2 = 0 THEN '{"a":  1}'::json END,
			(SELECT string_agg(md5((i * j)::text), '') FROM generate_series(1, 300) j) FROM generate_series(1, 30) i`)
		p.up.Run("UPDATE " + table + " SET c = '[]' WHERE a < 10; UPDATE " + table + " SET a = a + 100, b = 'moved' WHERE a % 4 = 0")
		p.up.Run("UPDATE " + table + " SET a = a; DELETE FROM " + table + " WHERE a % 5 = 0")
		p.compare(table)
	}
	p.up.Run(`INSERT INTO full_without SELECT FROM generate_series(1, 4); INSERT INTO by_nothing VALUES (1), (1);
		DELETE FROM full_without WHERE ctid = (SELECT min(ctid) FROM full_without WHERE a IS NULL);
		UPDATE full_without SET b = 'one of three' WHERE ctid = (SELECT min(ctid) FROM full_without WHERE a IS NULL);
		INSERT INTO deferred VALUES (1), (2), (3); UPDATE deferred SET a = a + 1`)
	p.compare("full_without", "by_nothing", "deferred")
}

func TestMissingTablesAreCreated(t *testing.T) {
	p := newPair(t, `
		CREATE SCHEMA "Odd schema";
		ALTER PUBLICATION everything ADD TABLES IN SCHEMA "Odd schema";
		CREATE TYPE "Odd schema".mood AS ENUM ('sad', 'it''s fine');
		CREATE DOMAIN code AS varchar(5) CHECK (VALUE <> '');
		CREATE TABLE "Odd schema"."a ""name""" (
			id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, gone int, "select" numeric(7, 2) NOT NULL, code code, codes code[], mood "Odd schema".mood,
			moods "Odd schema".mood[], place geography(Point), vectors vector(2)[], padded char(3), unpadded bpchar, at timestamp(3), span interval,
			doc jsonb, bytes bytea, key uuid, x float8, twice float8 GENERATED ALWAYS AS (x * 2) STORED);
		ALTER TABLE "Odd schema"."a ""name""" DROP COLUMN gone;
		CREATE TABLE searched (id int PRIMARY KEY, words xml GENERATED ALWAYS AS (xmlcomment(id::text)) STORED);
		INSERT INTO searched VALUES (1);
		DO $$ BEGIN EXECUTE format('ALTER DATABASE %1$I SET datestyle = german; ALTER DATABASE %1$I SET extra_float_digits = -5', current_database()); END $$`)
	const table = `"Odd schema"."a ""name"""`
	const insert = "INSERT INTO " + table + ` VALUES (DEFAULT, 1.5, 'x', '{y,NULL}', 'it''s fine', '{sad}', 'POINT(1 2)', '{"[1,2]"}', 'a', 'long ',
		'2025-03-04 05:06:07.891', '1 year -2 days', '{"é": "\\"}', '\x00ff', gen_random_uuid(), 1 / 3::float8)`
	p.up.Run(insert)
	p.subscribe("everything")
	p.catchUp()
	p.up.Run(insert + "; UPDATE " + table + " SET x = x + 1")
	p.compare(table, "(SELECT id FROM searched)")
	const columns = "SELECT attname, format_type(atttypid, atttypmod), attnotnull FROM pg_attribute WHERE attrelid = '" + table +
		"'::regclass AND attnum > 0 AND NOT attisdropped AND attname NOT LIKE 'code%' ORDER BY attnum"
	p.down.Expect(columns, p.up.Run(columns)...)

	p.up.Run("CREATE TABLE odd (id int PRIMARY KEY, words xml); INSERT INTO odd VALUES (1, '<a/>')")
	p.down.Fail("0A000", "ALTER SUBSCRIPTION s REFRESH PUBLICATION")
	p.down.Run("CREATE TABLE odd (id int PRIMARY KEY, words text)")
	p.down.Run("ALTER SUBSCRIPTION s REFRESH PUBLICATION")
	p.compare("odd")
}

func TestTableThatExistsKeepsItsOwnColumns(t *testing.T) {
	p := newPair(t, "CREATE TABLE t (id int PRIMARY KEY, serial int, x float8, y float8); INSERT INTO t VALUES (1, 1, 1, 2)")
	p.down.Run(`CREATE TABLE t (y float8, x float8, id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, serial int GENERATED ALWAYS AS IDENTITY,
			note text DEFAULT 'local', geom geometry GENERATED ALWAYS AS (ST_Point(x, y)) STORED);
		CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE EXCEPTION ''fired''; END';
		CREATE TRIGGER refuse BEFORE INSERT OR UPDATE ON t FOR EACH ROW EXECUTE FUNCTION refuse()`)
	p.subscribe("everything")
	p.catchUp()
	p.up.Run("INSERT INTO t VALUES (2, 7, 3, 4); UPDATE t SET x = x * 10")
	p.catchUp()
	p.down.Expect("SELECT id, serial, note, ST_AsText(geom) FROM t ORDER BY id", "1|1|local|POINT(10 2)", "2|7|local|POINT(30 4)")
}

func TestRowsAreWrittenAsTheOwner(t *testing.T) {
	p := newPair(t, "CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)")
	p.down.Run("CREATE ROLE owner; CREATE TABLE t (id int PRIMARY KEY, writer text DEFAULT current_user); ALTER TABLE t OWNER TO owner")
	p.subscribe("everything")
	p.catchUp()
	p.up.Run("INSERT INTO t VALUES (2)")
	p.catchUp()
	p.down.Expect("SELECT writer FROM t", "owner", "owner")
}

func TestAddedColumns(t *testing.T) {
	p := newPair(t, docs)
	p.subscribe("everything")
	p.down.Run(indexDocs)
	p.catchUp()
	for _, change := range []string{
		"ADD plain vector(2)", "ADD constant text[] NOT NULL DEFAULT '{a,\"b c\"}'", "ADD place geometry DEFAULT 'POINT(1 2)'",
		"ADD chance float8 DEFAULT random()", "ADD number serial",
	} {
		p.up.Run("UPDATE docs SET title = title || '.' WHERE id = 1; ALTER TABLE docs " + change + "; UPDATE docs SET plain = '[1,2]' WHERE id = 2")
		p.compare("docs")
	}
	p.up.Run("ALTER TABLE docs RENAME ts TO at; CALL add_docs(101, 101)")
	p.compare("(SELECT id, at FROM docs)")
	p.down.Expect("SELECT cubegraph_check('near')", "t")
}

func TestFiltersColumnListsAndPartitions(t *testing.T) {
	p := newPair(t, `
		CREATE TABLE t (id int PRIMARY KEY, shown text, secret text);
		CREATE TABLE parted (id int PRIMARY KEY, v text) PARTITION BY RANGE (id);
		CREATE TABLE low PARTITION OF parted FOR VALUES FROM (0) TO (10);
		CREATE TABLE high PARTITION OF parted DEFAULT;
		CREATE PUBLICATION small FOR TABLE t (id, shown) WHERE (id < 5), parted WITH (publish_via_partition_root);
		CREATE PUBLICATION "Large" FOR TABLE t (id, shown) WHERE (id > 15), low;
		INSERT INTO t SELECT i, 'shown', 'secret' FROM generate_series(1, 20) i;
		INSERT INTO parted SELECT i, 'v' FROM generate_series(1, 20) i`)
	p.subscribe(`small, "Large"`)
	p.catchUp()
	p.up.Run("UPDATE t SET id = 100 WHERE id = 10; UPDATE t SET id = 10 WHERE id = 1; UPDATE t SET shown = 'new'; UPDATE parted SET id = id + 100 WHERE id < 3")
	p.compare("parted")
	p.down.Expect("SELECT * FROM t ORDER BY id", p.up.Run("SELECT id, shown FROM t WHERE id < 5 OR id > 15 ORDER BY id")...)
	p.down.Expect("SELECT tablename FROM pg_tables WHERE tablename IN ('low', 'high')")
}

// The transaction is larger than what either side holds in memory.
func TestVeryLargeTransaction(t *testing.T) {
	p := newPair(t, "CREATE TABLE t (id int PRIMARY KEY, filler text)")
	p.subscribe("everything")
	p.catchUp()
	p.up.Run(`INSERT INTO t SELECT i, repeat(md5(i::text), 30) FROM generate_series(1, 100000) i;
		UPDATE t SET id = -id WHERE id % 100 = 0; DELETE FROM t WHERE id % 100 = 1`)
	p.down.Await("SELECT count(*) > 0 FROM t", "t")
	const summary = "SELECT count(*), sum(id), sum(ascii(filler)) FROM t"
	p.down.Expect(summary, p.up.Run(summary)...)
}
