"""PgBouncer in transaction mode, with one server connection for all its clients."""

import os
import socket
import subprocess
import tempfile
import time

import psycopg
import pytest
from conftest import ADDRESS, DATABASE, run


@pytest.fixture(scope="module")
def pooled():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.NamedTemporaryFile("w") as config:
        config.write(f"[databases]\n{DATABASE} = host={ADDRESS.hostname} port={ADDRESS.port} user={ADDRESS.username}\n"
                     f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
                     "pool_mode = transaction\ndefault_pool_size = 1\nserver_check_delay = 0\n")
        config.flush()
        os.chmod(config.name, 0o644)
        with subprocess.Popen(["pgbouncer", "--quiet", config.name], user="nobody") as pooler:
            url = f"postgres://{ADDRESS.username}@127.0.0.1:{port}/{DATABASE}"
            while pooler.poll() is None and subprocess.run(["pg_isready", "--quiet", "--dbname", url]).returncode:
                time.sleep(0.1)
            yield url
            pooler.kill()


def test_each_client_keeps_its_settings(pooled):
    with psycopg.connect(pooled, autocommit=True, application_name="one") as one, psycopg.connect(pooled, autocommit=True, client_encoding="latin1") as two:
        one.execute("SET TIME ZONE 'Asia/Tokyo'")
        ask = "SELECT current_setting('TimeZone'), current_setting('client_encoding'), pg_backend_pid()"
        first, second = one.execute(ask).fetchone(), two.execute(ask).fetchone()
        assert (first[:2], second[:2], first[2]) == (("Asia/Tokyo", "UTF8"), ("UTC", "LATIN1"), second[2])


def test_prepared_searches_share_the_connection(pooled):
    search = "SELECT id FROM items WHERE geom && ST_MakeEnvelope(0, 0, %(edge)s, %(edge)s, 4326) ORDER BY embedding <-> '[99,0,0]' LIMIT 1"
    with psycopg.connect(pooled, autocommit=True) as one, psycopg.connect(pooled, autocommit=True) as two:
        assert [db.execute(search, {"edge": n}, prepare=True).fetchone()[0] for n, db in enumerate([one, two] * 2, 1)] == [1, 2, 3, 4]


def test_transactions_take_turns(pooled):
    script = "BEGIN;\nUPDATE items SET price = price + 1 WHERE id = 1;\nEND;"
    run("pgbench", "--no-vacuum", "--client=4", "--transactions=25", "--protocol=extended", "--file=-", pooled, input=script)
    with psycopg.connect(pooled) as db:
        with pytest.raises(psycopg.errors.DivisionByZero):
            db.execute("SELECT 1 / 0")
        db.rollback()
        assert db.execute("SELECT price FROM items WHERE id = 1").fetchone() == (101.5,)
