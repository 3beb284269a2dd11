"""pg_dump and pg_restore, within the server and to and from PostgreSQL."""

import os
import pathlib
import re

import pytest
from conftest import URL, psql, run

POSTGRESQL = os.environ["REFERENCE_URL"]
SCHEMA = pathlib.Path(__file__).with_name("dumped.sql").read_text()


def dump(url):
    return re.sub(r"(?m)^(\\(un)?restrict|-- Dumped).*", "", run("pg_dump", url))


@pytest.fixture
def filled(new_database):
    def fill(server=URL):
        psql(SCHEMA, url := new_database(server))
        return url
    return fill


def assert_works(url):
    script = "INSERT INTO app.notes (place, body) VALUES (1, 'x') RETURNING id, body; TABLE app.counts; TABLE app.extent; SELECT app.nearest('[1,1,1]')"
    assert psql(script, url).split("\n") == ["3|X", "é|3|TAB\tHERE,X", "shop|BOX(1 2,1 2)", "1"]


def test_a_dump_reads_as_postgresqls(filled):
    assert dump(filled()) == dump(filled(POSTGRESQL))


@pytest.mark.parametrize("source, target", [(URL, URL), (POSTGRESQL, URL), (URL, POSTGRESQL)], ids=["within", "in", "out"])
def test_plain(filled, new_database, source, target):
    script = run("pg_dump", filled(source))
    assert "COPY public.spatial_ref_sys" in script
    psql(script, copy := new_database(target))
    assert_works(copy)
    assert psql("SELECT auth_name FROM spatial_ref_sys WHERE srid = 990001", copy) == "ours"


def test_a_database_that_created_no_extension(new_database):
    psql("""CREATE TABLE items (embedding vector(3), geom geometry(Point, 4326));
        CREATE INDEX ON items USING cubegraph (embedding vector_l2_ops, geom);
        INSERT INTO items VALUES ('[1,2,3]', 'SRID=4326;POINT(1 2)')""", source := new_database())
    psql(run("pg_dump", source), copy := new_database())
    assert psql("SELECT embedding, ST_AsText(geom) FROM items", copy) == "[1,2,3]|POINT(1 2)"


def test_a_dump_of_postgis_with_no_systems_of_its_own(new_database):
    psql("CREATE EXTENSION postgis", source := new_database(POSTGRESQL))
    script = run("pg_dump", source)
    assert "proj4text) FROM stdin;\n\\.\n" in script
    psql(script, new_database())


@pytest.mark.parametrize("dumping, restoring", [("-Fc", "--single-transaction"), ("-Fd -j2", "-j2"), ("-Ft --column-inserts", "--no-owner")])
def test_archive(filled, new_database, tmp_path, dumping, restoring):
    original, copy = filled(), new_database()
    run("pg_dump", *dumping.split(), "-f", tmp_path / "archive", original)
    run("pg_restore", "--exit-on-error", restoring, "-d", copy, tmp_path / "archive")
    run("pg_restore", "--exit-on-error", "--clean", "--if-exists", "-d", copy, tmp_path / "archive")
    assert dump(copy) == dump(original)
    assert_works(copy)


def test_the_vector_index_is_restored(new_database):
    psql(run("pg_dump", URL), copy := new_database())
    indexes = "SELECT indexdef FROM pg_indexes WHERE tablename = 'items' ORDER BY 1"
    assert psql(indexes, copy) == psql(indexes)


def test_create_and_data_only(filled):
    url = filled()
    script, data = run("pg_dump", "--create", "--clean", "--schema-only", url), run("pg_dump", "--data-only", "--disable-triggers", url)
    psql(script)
    psql(data + "\nREFRESH MATERIALIZED VIEW app.extent", url)
    assert_works(url)
