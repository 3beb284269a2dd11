"""psql's commands. What needs a terminal is in node/psql-terminal.test.mjs."""

import subprocess

import pytest
from conftest import URL, psql, run

SHOWS = {
    r"\d": "public | notes_id_seq",
    r"\d items": 'TABLE "notes" CONSTRAINT "notes_item_fkey" FOREIGN KEY (item) REFERENCES items(id)',
    r"\d+ items": "price | numeric(8,2) | | | 1.50 | main",
    r"\d notes": "stamp BEFORE UPDATE ON notes FOR EACH ROW EXECUTE FUNCTION stamp()",
    r"\d items_pkey": 'primary key, btree, for table "public.items"',
    r"\d notes_id_seq": "Owned by: public.notes.id",
    r"\d+ names": "WHERE id > 3",
    r"\d pg_class": "relname | name",
    r"\dt+": "public | notes | table | postgres | permanent | heap",
    r"\di+": "items_name_key | index | postgres | items",
    r"\dv": "public | names | view",
    r"\dm": "public | totals | materialized view",
    r"\ds": "notes_id_seq | sequence",
    r"\sv names": "CREATE OR REPLACE VIEW public.names AS",
    r"\df twice": "twice | integer | n integer | func",
    r"\df+ twice": "immutable",
    r"\sf stamp": "LANGUAGE plpgsql",
    r"\da pg_catalog.sum": "sum | bigint | integer",
    r"\do <-> vector vector": "double precision",
    r"\dT+ mood": "sad",
    r"\dC vector": "real[]",
    r"\dn+": "standard public schema",
    r"\du": "postgres | Superuser",
    r"\dp items": "public | items | table",
    r"\dx": "vector",
    r"\dx+ vector": "type vector",
    r"\l+": "postgres | postgres | UTF8",
    r"\dA": "hnsw | Index",
    r"\dAc btree int4": "int4_ops",
    r"\db": "pg_default",
    r"\dL": "plpgsql",
    r"\dconfig work_mem": "work_mem",
    r"\dd": "notes_item_fkey | table constraint | its item",
    r"SELECT price, geom FROM items \gdesc": "geometry(Point,4326)",
    r"SELECT id FROM items WHERE geom && ST_MakeEnvelope(0, 0, $1, $1) ORDER BY embedding <-> $2 LIMIT 1 \bind 17 [99,0,0] \g": "17",
}


def test_schema():
    psql("""CREATE TYPE mood AS ENUM ('sad', 'glad');
            CREATE TABLE notes (id serial PRIMARY KEY, item bigint REFERENCES items, body text CHECK (body <> ''));
            COMMENT ON CONSTRAINT notes_item_fkey ON notes IS 'its item';
            CREATE VIEW names AS SELECT name FROM items WHERE id > 3;
            CREATE MATERIALIZED VIEW totals AS SELECT count(*) FROM items;
            CREATE FUNCTION twice(n int) RETURNS int IMMUTABLE RETURN 2 * n;
            CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
            CREATE TRIGGER stamp BEFORE UPDATE ON notes FOR EACH ROW EXECUTE FUNCTION stamp()""")


@pytest.mark.parametrize("command", SHOWS)
def test_shows(command):
    assert SHOWS[command] in " ".join(run("psql", "-X", "-v", "ON_ERROR_STOP=1", URL, input=command).split())


@pytest.mark.parametrize("command", "dAf dAp dc dD ddp dE des det deu dew dFd dFt dl dO dP drds drg dRs dX dy".split())
def test_other_lists_can_be_asked_for(command):
    assert psql(f"\\{command}\n\\{command}+ *\nSELECT 'done'").endswith("done")


def test_copy(tmp_path):
    script = f"""CREATE TABLE copied (LIKE items)
                 \\g
                 \\copy items TO {tmp_path}/items.csv CSV HEADER
                 \\copy copied FROM {tmp_path}/items.csv CSV HEADER
                 SELECT count(*) FROM copied JOIN items USING (id, name, tags, meta, embedding, ts)"""
    assert psql(script) == "80"


def test_a_large_result_comes_in_pieces():
    assert len(psql("\\set FETCH_COUNT 100\nSELECT generate_series(1, 5000)").split()) == 5000


def test_an_error_points_at_its_place_and_can_be_rolled_back():
    script = "BEGIN;\nSELECT 'é', nope;\nSELECT 'still open';\nCOMMIT"
    done = subprocess.run(["psql", "-XqAt", "-v", "ON_ERROR_ROLLBACK=on", URL], input=script, capture_output=True, text=True)
    assert done.stdout == "still open\n" and done.stderr.endswith(f"LINE 1: SELECT 'é', nope;\n{' ' * 20}^\n")
