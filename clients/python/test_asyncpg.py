import asyncio
import datetime as dt
import io
import struct
import uuid
from decimal import Decimal

import asyncpg
import pytest
from conftest import URL


def pooled(test):
    """Runs a test on a connection from a pool, which resets it afterwards."""
    async def run():
        async with asyncpg.create_pool(URL, min_size=1, max_size=1) as pool, pool.acquire() as db:
            await test(db)
    return lambda: asyncio.run(run())


@pooled
async def test_search(db):
    await db.set_type_codec("vector", format="binary", encoder=lambda v: struct.pack(">HH3f", 3, 0, *v), decoder=lambda b: struct.unpack(">4x3f", b))
    search = await db.prepare("SELECT tags, embedding FROM items WHERE ST_DWithin(geom, ST_Point($1, $1, 4326), $2) AND ts < $3 ORDER BY embedding <-> $4 LIMIT $5")
    assert [p.name for p in search.get_parameters()] == ["float8", "float8", "timestamptz", "vector", "int8"]
    arguments = 10, 5, dt.datetime(2024, 1, 13, tzinfo=dt.UTC), [99, 0, 0], 2
    assert [tuple(row) for row in await search.fetch(*arguments)] == [(["a", "b"], (11, 0, 0)), (["a", "b"], (10, 0, 0))]
    assert (await search.explain(*arguments))[0]["Plan"]["Node Type"] == "Limit"


@pooled
async def test_values_come_back(db):
    values = {"int2": -1, "int8": 2**62, "float4": 0.5, "numeric": Decimal("-0.00120"), "bool": False, "bytea": b"\0", "char(2)": "é ", "name": "n", "oid": 7,
              "uuid": uuid.uuid4(), "date": dt.date(1, 1, 2), "time": dt.time(1), "timetz": dt.time(1, tzinfo=dt.UTC), "timestamp": dt.datetime.max,
              "interval": dt.timedelta(1, 2), "json": "{ }", "jsonb": "{}", "jsonpath": '$."a"', "varbit": asyncpg.BitString("101")}
    for name, value in values.items():
        assert tuple(await db.fetchrow(f"SELECT $1::{name}, $2::{name}[]", value, [value, None])) == (value, [value, None])


@pooled
async def test_bulk_loads(db):
    assert await db.copy_records_to_table("items", columns=["id", "name"], records=[(n, f"copied {n}") for n in range(100, 3100)]) == "COPY 3000"
    await db.executemany("UPDATE items SET tags = $2 WHERE id = $1", [(n, ["x"]) for n in range(100, 110)])
    out = io.BytesIO()
    await db.copy_from_query("SELECT count(*) FROM items WHERE tags = $1 AND id = ANY($2)", ["x"], [100, 101, 1], output=out, format="csv")
    assert out.getvalue() == b"2\n"


@pooled
async def test_cursors(db):
    async with db.transaction(isolation="repeatable_read", readonly=True):
        cursor = await db.cursor("SELECT id FROM items ORDER BY id")
        await cursor.forward(10)
        assert len([row async for row in db.cursor("SELECT id FROM items", prefetch=500)]) == 3080
        assert (await cursor.fetchrow())["id"] == 11


@pooled
async def test_types_of_the_schema(db):
    await db.execute("CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE TABLE diary (day int, moods mood[]); INSERT INTO diary VALUES (1, '{sad}')")
    assert await db.fetchval("SELECT $1::mood[]", ["glad"]) == ["glad"]
    assert dict(await db.fetchval("SELECT diary FROM diary")) == {"day": 1, "moods": ["sad"]}
    assert await db.fetchval("SELECT sum(day) FROM unnest($1::diary[])", [(1, None), (2, ["sad"])]) == 3


@pooled
async def test_a_statement_is_prepared_again_after_a_change(db):
    assert len(await db.fetchrow("SELECT * FROM diary")) == 2
    await db.execute("ALTER TABLE diary ADD note text")
    assert len(await db.fetchrow("SELECT * FROM diary")) == 3


@pooled
async def test_listen(db):
    heard = asyncio.Queue()
    await db.add_listener("news", lambda *event: heard.put_nowait(event[-1]))
    await db.execute("NOTIFY news, 'hello'")
    assert await asyncio.wait_for(heard.get(), 30) == "hello"
    await db.reset()


@pooled
async def test_errors(db):
    with pytest.raises(TimeoutError):
        await db.execute("SELECT pg_sleep(60)", timeout=0.5)
    with pytest.raises(asyncpg.NotNullViolationError) as caught:
        await db.execute("INSERT INTO items (id) VALUES ($1)", None)
    assert caught.value.column_name == "id" and db.get_server_version().major >= 16
