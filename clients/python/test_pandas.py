"""pandas and GeoPandas, over psycopg2."""

import geopandas
import pandas
import pytest
import sqlalchemy
from conftest import URL

engine = sqlalchemy.create_engine(URL.replace("postgres:", "postgresql+psycopg2:", 1))
numbers = pandas.DataFrame({"n": range(3000), "half": [n / 2 for n in range(3000)], "day": pandas.date_range("2020-01-01", periods=3000, tz="UTC")})


@pytest.mark.parametrize("method", [None, "multi"])
def test_a_frame_comes_back(method):
    numbers.to_sql("numbers", engine, if_exists="replace", method=method, chunksize=1000)
    assert pandas.read_sql_table("numbers", engine, index_col="index").sort_values("n").equals(numbers)


def test_chunks():
    with engine.connect().execution_options(stream_results=True) as connection:
        assert [len(part) for part in pandas.read_sql("SELECT * FROM numbers", connection, chunksize=2000)] == [2000, 1000]


def test_search_and_store():
    frame = geopandas.read_postgis(
        "SELECT id, name, ts, geom FROM items WHERE geom && ST_MakeEnvelope(0, 0, %(edge)s, %(edge)s, 4326) ORDER BY embedding <-> %(q)s LIMIT 3",
        engine, params={"edge": 20, "q": "[99,0,0]"})
    assert list(frame.id) == list(frame.geom.x) == [20, 19, 18] and frame.crs.to_epsg() == 4326
    for mode in ("fail", "replace", "append"):
        frame.to_postgis("nearest", engine, if_exists=mode)
    assert len(geopandas.read_postgis("nearest", engine)) == 6
    with pytest.raises(ValueError, match="CRS"):
        frame.to_crs(3857).to_postgis("nearest", engine, if_exists="append")


@pytest.mark.parametrize("srid", [3857, 27700])
def test_polygons_in_another_system(srid):
    discs = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy([0, 9], [0, 9]).buffer(1), crs=srid)
    discs.to_postgis("discs", engine, if_exists="replace")
    found = geopandas.read_postgis("SELECT * FROM discs", engine, geom_col="geometry")
    assert found.crs.to_epsg() == srid and found.geom_equals(discs).all()
