import pytest
from conftest import URL, psql, run


@pytest.mark.parametrize("options", ["--init-steps=dtGvp --foreign-keys --unlogged-tables", "--fillfactor=90"])
def test_initialize(options):
    run("pgbench", "--initialize", *options.split(), URL)
    assert psql("SELECT count(*) FROM pgbench_accounts") == "100000"


@pytest.mark.parametrize("protocol", ["simple", "extended", "prepared"])
def test_transfers(protocol):
    assert "processed: 200/200" in run("pgbench", "--client=4", "--transactions=50", "--protocol", protocol, URL)
    assert psql("SELECT (SELECT sum(abalance) FROM pgbench_accounts) = (SELECT sum(bbalance) FROM pgbench_branches)") == "t"


def test_pipelined_search():
    script = r"""\set edge random(5, 50)
                 \startpipeline
                 SELECT id FROM items WHERE geom && ST_MakeEnvelope(0, 0, :edge, :edge, 4326) ORDER BY embedding <-> '[99,0,0]' LIMIT 3;
                 UPDATE items SET price = price + 1 WHERE id = :edge;
                 \endpipeline"""
    assert "processed: 40/40" in run("pgbench", "--no-vacuum", "--client=2", "--transactions=20", "--protocol=prepared", "--file=-", URL, input=script)
