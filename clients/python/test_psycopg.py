import datetime as dt
import ipaddress
import struct
import threading
import uuid
from decimal import Decimal

import psycopg
import pytest
from conftest import URL
from psycopg import errors, sql
from psycopg.types import TypeInfo
from psycopg.types.composite import CompositeInfo, register_composite
from psycopg.types.enum import EnumInfo
from psycopg.types.json import Json, Jsonb

SEARCH = "SELECT id FROM items WHERE ST_Within(geom, ST_MakeEnvelope(0, 0, %s, %s, 4326)) AND ts >= %s ORDER BY embedding <-> %s LIMIT %s"
VALUES = [1, 2**40, 10**30, 1.5, float("inf"), Decimal("-1.250"), "é", b"\0\xff", True, uuid.uuid4(), dt.date(2024, 2, 29), dt.time(1, 2, 3, 4),
          dt.time(1, tzinfo=dt.UTC), dt.datetime(2024, 1, 1), dt.datetime(2024, 1, 1, tzinfo=dt.UTC), dt.timedelta(-1, 2, 3), [1, None],
          [[1.5], [2.5]], [dt.date.min], ipaddress.ip_address("::1"), ipaddress.ip_network("10.0.0.0/8"), None]


@pytest.fixture
def db():
    with psycopg.connect(URL, autocommit=True) as connection:
        yield connection


def test_startup_options():
    with psycopg.connect(URL, options="-c statement_timeout=9000 -c TimeZone=Asia/Tokyo", application_name="me") as db:
        assert db.execute("SHOW statement_timeout").fetchone() == ("9s",)
        assert (db.info.timezone.key, db.info.parameter_status("application_name")) == ("Asia/Tokyo", "me")
        assert db.execute("SELECT pg_backend_pid()").fetchone() == (db.info.backend_pid,)


@pytest.mark.parametrize("prepare", [False, True])
def test_search(db, prepare):
    rows = db.execute(SEARCH, (20.5, 20.5, dt.datetime(2024, 1, 10, tzinfo=dt.UTC), "[99,0,0]", 3), prepare=prepare)
    assert rows.fetchall() == [(20,), (19,), (18,)]


@pytest.mark.parametrize("mark", ["%t", "%b"])
def test_values_come_back(db, mark):
    for value in VALUES:
        assert db.execute("SELECT " + mark, [value], binary=mark == "%b").fetchone() == (value,)
    assert db.execute(f"SELECT {mark}, {mark}, ROW(1, 'a'::text)", [Json([1]), Jsonb({"a": None})], binary=True).fetchone() == ([1], {"a": None}, (1, "a"))


def test_extension_types_in_binary(db):
    assert TypeInfo.fetch(db, "vector").array_oid > 0 and TypeInfo.fetch(db, "missing") is None
    vector, point = db.execute("SELECT embedding, geom FROM items WHERE id = 2", binary=True).fetchone()
    assert (vector, point) == (struct.pack(">HH3f", 3, 0, 2, 0, 0), struct.pack("<BII2d", 1, 0x20000001, 4326, 2, 2))


def test_enum(db):
    db.execute("CREATE TYPE mood AS ENUM ('sad', 'glad')")
    assert EnumInfo.fetch(db, "mood").labels == ["sad", "glad"]


def test_row_of_a_table(db):
    db.execute("CREATE TABLE pairs (n int, word text); INSERT INTO pairs VALUES (1, 'a b')")
    register_composite(CompositeInfo.fetch(db, "pairs"), db)
    for binary in (False, True):
        assert db.execute("SELECT pairs FROM pairs", binary=binary).fetchone()[0].word == "a b"


def test_description(db):
    name, price = db.execute("SELECT name, price FROM items LIMIT 0").description
    assert (name.display_size, price.precision, price.scale) == (20, 8, 2)


def test_copy(db):
    with db.cursor().copy("COPY items (id, name, meta) FROM STDIN (FORMAT binary)") as copy:
        copy.set_types(["int8", "varchar", "jsonb"])
        for n in range(100, 5100):
            copy.write_row((n, f"copied {n}", Jsonb({"n": n})))
    with db.cursor().copy("COPY (SELECT id, tags FROM items WHERE id = %s) TO STDOUT (FORMAT binary)", [1]) as copy:
        copy.set_types(["int8", "text[]"])
        assert list(copy.rows()) == [(1, ["a", "b"])]
    with pytest.raises(ZeroDivisionError), db.cursor().copy("COPY items (id) FROM STDIN") as copy:
        copy.write_row([0])
        raise ZeroDivisionError
    assert db.execute("SELECT count(*) FROM items").fetchone() == (5080,)


def test_executemany(db):
    cursor = db.cursor()
    cursor.executemany("UPDATE items SET price = %s WHERE id = %s RETURNING price", [(n, n) for n in (100, 101)], returning=True)
    assert (cursor.fetchone(), cursor.nextset(), cursor.fetchone()) == ((100,), True, (101,))


@pytest.mark.parametrize("options", [{}, {"binary": True}, {"withhold": True}])
def test_named_cursor(db, options):
    with db.transaction(), db.cursor("streamed", **options) as cursor:
        cursor.execute("SELECT meta FROM items WHERE id >= %s ORDER BY id", (100,))
        cursor.scroll(10)
        assert [meta["n"] for (meta,) in cursor] == list(range(110, 5100))
        assert db.execute("SELECT name FROM pg_cursors").fetchall() == [("streamed",)]


def test_scrolling_and_streaming(db):
    with db.transaction(), db.cursor("back", scrollable=True) as cursor:
        cursor.execute("SELECT id FROM items ORDER BY id").fetchmany(9)
        cursor.scroll(-5)
        assert cursor.fetchone() == (5,)
    assert sum(1 for _ in db.cursor().stream("SELECT * FROM items")) == 5080


def test_an_error_undoes_a_pipeline(db):
    with pytest.raises(errors.UniqueViolation) as caught, db.pipeline():
        db.execute("DELETE FROM items WHERE id = 2")
        db.execute("INSERT INTO items (id) VALUES (1)")
    diag = caught.value.diag
    assert (diag.schema_name, diag.table_name, diag.constraint_name) == ("public", "items", "items_pkey")
    assert db.execute("SELECT count(*) FROM items").fetchone() == (5080,)


def test_savepoints(db):
    with db.transaction(force_rollback=True):
        db.execute("DELETE FROM items WHERE id > 1")
        with pytest.raises(errors.DivisionByZero), db.transaction():
            db.execute("DELETE FROM items; SELECT 1 / 0")
        assert db.execute("SELECT count(*) FROM items").fetchone() == (1,)


def test_prepared_statements_are_listed(db):
    db.execute("SELECT %s::int", [1], prepare=True)
    assert db.execute("SELECT statement, parameter_types::text FROM pg_prepared_statements").fetchall() == [("SELECT $1::int", "{smallint}")]


def test_notices_and_notifications(db):
    notices = []
    db.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    db.execute(sql.SQL("DROP TABLE IF EXISTS {}; LISTEN news").format(sql.Identifier("No such")))
    assert notices == ['table "No such" does not exist, skipping']
    with psycopg.connect(URL) as other:
        other.execute("SELECT pg_notify('news', %s)", ["hello"])
    assert [n.payload for n in db.notifies(timeout=30, stop_after=1)] == ["hello"]


def test_cancel(db):
    db.add_notice_handler(lambda _: threading.Thread(target=db.cancel_safe).start())
    with pytest.raises(errors.QueryCanceled):
        db.execute("DO $$ BEGIN RAISE NOTICE 'running'; PERFORM pg_sleep(60); END $$")


@pytest.mark.parametrize("encoding", ["latin1", "win1252"])
def test_client_encoding(encoding):
    with psycopg.connect(URL, client_encoding=encoding) as db:
        assert db.execute("SELECT upper(%s), length('ñ')", ("é",)).fetchone() == ("É", 1)
        assert db.execute("SELECT %b || ARRAY[chr(241)], ROW('ñ'::text)::text", [["é"]], binary=True).fetchone() == (["é", "ñ"], "(ñ)")
        with pytest.raises(errors.UntranslatableCharacter):
            db.execute("SELECT chr(1000)")
