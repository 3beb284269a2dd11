"""psqlODBC, with the metadata calls that BI tools are built on."""

import contextlib
import datetime as dt
import uuid
from decimal import Decimal

import pyodbc
import pytest
from conftest import ADDRESS, DATABASE


@pytest.fixture(params=["", "UseDeclareFetch=1;Fetch=7", "UseServerSidePrepare=0"])
def db(request):
    source = f"Driver={{PostgreSQL Unicode}};Server={ADDRESS.hostname};Port={ADDRESS.port};Database={DATABASE};Uid={ADDRESS.username};{request.param}"
    with contextlib.closing(pyodbc.connect(source)) as connection:
        yield connection.execute("""CREATE TABLE notes (id serial, item bigint REFERENCES items ON DELETE CASCADE, body text);
                                    CREATE INDEX ON notes (lower(body)); CREATE FUNCTION twice(n int) RETURNS int RETURN 2 * n""")


def test_tables_and_columns(db):
    assert {"items", "notes"} <= {table.table_name for table in db.tables(schema="public", tableType="TABLE")}
    assert "public" in [row.table_schem for row in db.tables(catalog="", schema="%", table="")]
    columns = {column.column_name: column for column in db.columns("items")}
    assert (columns["name"].column_size, columns["price"].decimal_digits, columns["id"].nullable, columns["geom"].type_name) == (20, 2, 0, "geometry")
    assert db.getTypeInfo(pyodbc.SQL_INTEGER).fetchone().type_name == "int4"


def test_keys_and_indexes(db):
    assert [key.column_name for key in db.primaryKeys("items")] == ["id"]
    assert {index.index_name for index in db.statistics("items", unique=True)} == {"items_pkey", "items_name_key"}
    assert [index.column_name for index in db.statistics("notes")] == ["lower(body)"]
    assert [(key.fkcolumn_name, key.delete_rule) for key in db.foreignKeys("items")] == [("item", 0)]
    assert [key.pktable_name for key in db.foreignKeys(foreignTable="notes")] == ["items"]
    assert db.rowVerColumns("items").fetchall() and not db.rowIdColumns("items").fetchall()


def test_procedures(db):
    assert [row.procedure_name for row in db.procedures("twice")] == ["twice"]
    assert [row.column_name for row in db.procedureColumns("twice")] == ["", "n"]
    assert db.execute("{call twice(?)}", 4).fetchval() == 8


def test_an_error_undoes_only_its_statement(db):
    db.executemany("INSERT INTO notes (item, body) VALUES (?, ?)", [(n, "é") for n in range(1, 50)])
    with pytest.raises(pyodbc.IntegrityError):
        db.execute("INSERT INTO notes (item) VALUES (0)")
    assert len(db.execute("SELECT * FROM notes WHERE body = ?", "é").fetchall()) == 49


def test_values_and_escapes(db):
    values = 2**40, Decimal("1.25"), dt.date(2024, 2, 29), dt.datetime(2024, 1, 1, 1), b"\0\xff", None
    assert tuple(db.execute("SELECT ?::int8, ?::numeric, ?::date, ?::timestamp, ?::bytea, ?::text", values).fetchone()) == values
    assert db.execute("SELECT ?::uuid", uuid.UUID(int=1)).fetchval().endswith("01")
    assert tuple(db.execute("SELECT {fn ucase(name)}, {fn year(ts)} FROM items WHERE ts = {ts '2024-01-02 00:00:00'}").fetchone()) == ("ITEM 1", 2024)


def test_search(db):
    db.execute("SELECT id FROM items WHERE geom && ST_MakeEnvelope(0, 0, ?, ?, 4326) ORDER BY embedding <-> ?::vector LIMIT ?", 20.5, 20.5, "[99,0,0]", 2)
    assert [row.id for row in db] == [20, 19]
