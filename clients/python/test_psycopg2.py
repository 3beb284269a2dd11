import contextlib
import datetime as dt
import io
import uuid
from decimal import Decimal

import psycopg2
import pytest
from conftest import URL
from psycopg2 import errors, extras


@pytest.fixture
def db():
    with contextlib.closing(psycopg2.connect(URL)) as connection, connection:
        yield connection.cursor()


def test_search(db):
    db.execute("SELECT id FROM items WHERE ST_DWithin(geom::geography, ST_Point(%(x)s, %(x)s)::geography, 200000) AND ts > %(since)s "
               "AND id IN %(ids)s ORDER BY embedding <-> %(q)s::vector LIMIT 2", {"x": 10, "since": dt.date(2024, 1, 1), "ids": (9, 10, 11, 12), "q": [99, 0, 0]})
    assert db.fetchall() == [(11,), (10,)]


def test_values_come_back(db):
    extras.register_uuid()
    values = (-1, 1.5, Decimal("1.50"), "it's \\ é", True, uuid.uuid4(), dt.datetime(2024, 1, 1, tzinfo=dt.UTC), dt.timedelta(1, 2), [[1], [None]], ["a"])
    db.execute("SELECT %s, %s::json, " + ", ".join(["%s"] * len(values)), (b"\0\xff", extras.Json({"a": 1}), *values))
    binary, document, *rest = db.fetchone()
    assert (bytes(binary), document, tuple(rest)) == (b"\0\xff", {"a": 1}, values)


def test_bulk_loads(db):
    assert extras.execute_values(db, "INSERT INTO items (id, embedding) VALUES %s RETURNING id", [(100, "[1,2,3]"), (101, None)], fetch=True) == [(100,), (101,)]
    extras.execute_batch(db, "UPDATE items SET name = %s WHERE id = %s", [("a", 100), ("b", 101)])
    db.copy_from(io.StringIO("".join(f"{n}|\n" for n in range(200, 3200))), "items", sep="|", null="", columns=("id", "name"))
    out = io.StringIO()
    db.copy_expert("COPY (SELECT id, name FROM items WHERE id IN (100, 200) ORDER BY 1) TO STDOUT WITH CSV HEADER", out)
    assert out.getvalue() == "id,name\n100,a\n200,\n"


def test_named_cursor_in_a_read_only_transaction(db):
    db.connection.set_session(isolation_level="REPEATABLE READ", readonly=True)
    with db.connection.cursor("streamed", cursor_factory=extras.RealDictCursor) as cursor:
        cursor.execute("SELECT id FROM items")
        assert len({row["id"] for row in cursor}) == 3082
    with pytest.raises(errors.ReadOnlySqlTransaction):
        db.execute("DELETE FROM items")


def test_callproc(db):
    db.execute("CREATE FUNCTION twice(n int) RETURNS int RETURN 2 * n")
    db.callproc("twice", {"n": 4})
    assert db.fetchone() == (8,)


def test_row_of_a_table(db):
    db.execute("CREATE TABLE pairs (n int, word text)")
    extras.register_composite("pairs", db)
    db.execute("SELECT (1, 'a')::pairs")
    assert db.fetchone()[0].word == "a"


def test_errors(db):
    with pytest.raises(errors.UndefinedColumn, match=r"LINE 1: SELECT nope FROM items\n {15}\^"):
        db.execute("SELECT nope FROM items")
    with pytest.raises(errors.InFailedSqlTransaction):
        db.execute("SELECT 1")
    db.connection.reset()
    db.connection.set_client_encoding("LATIN1")
    db.execute("SELECT length(%s)", ["é"])
    assert db.fetchone() == (1,)
