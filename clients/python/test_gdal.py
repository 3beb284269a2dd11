"""ogr2ogr and ogrinfo, out of the database and back in."""

import json

import pytest
from conftest import URL, psql, run

SOURCE = "PG:" + URL.replace("postgres:", "postgresql:", 1)


@pytest.fixture(scope="module")
def window(tmp_path_factory):
    path = tmp_path_factory.mktemp("gdal") / "window.geojson"
    run("ogr2ogr", path, SOURCE, "items", "-spat", "0", "0", "20.5", "20.5", "-where", "id > 0", "-select", "name,ts,price,tags,meta")
    return path


def test_export(window):
    features = json.loads(window.read_text())["features"]
    assert sorted(feature["geometry"]["coordinates"][0] for feature in features) == list(range(1, 21))


def test_search():
    query = "SELECT id, geom FROM items WHERE geom && ST_MakeEnvelope(0, 0, 9, 9, 4326) ORDER BY embedding <-> '[99,0,0]' LIMIT 1"
    assert "POINT (9 9)" in run("ogrinfo", SOURCE, "-sql", query)


@pytest.mark.parametrize("options, srid", [
    ("", 4326), ("-t_srs EPSG:3857", 3857), ("-t_srs EPSG:2154", 2154), ("--config PG_USE_COPY NO -dim XYZ", 4326),
    ("-lco GEOM_TYPE=geography -lco GEOMETRY_NAME=wkb_geometry", 4326), ("-nlt PROMOTE_TO_MULTI -lco FID64=YES -lco DESCRIPTION=places", 4326)])
def test_import(window, options, srid):
    run("ogr2ogr", SOURCE, window, "-nln", "imported", "-overwrite", *options.split())
    assert psql("SELECT count(*), min(ST_SRID(wkb_geometry)), min(ts)::date, min(tags[2]) FROM imported") == f"20|{srid}|2024-01-02|b"
    summary = run("ogrinfo", "-so", SOURCE, "imported")
    assert "Feature Count: 20" in summary and f'ID["EPSG",{srid}]' in summary and "Extent" in summary


def test_append_and_convert(window, tmp_path):
    run("ogr2ogr", "-append", SOURCE, window, "-nln", "imported", "-nlt", "PROMOTE_TO_MULTI", "-unsetFid")
    run("ogr2ogr", tmp_path / "all.gpkg", SOURCE)
    assert "Feature Count: 40" in run("ogrinfo", "-so", tmp_path / "all.gpkg", "imported")


def test_import_in_a_system_of_ones_own(window):
    run("ogr2ogr", SOURCE, window, "-nln", "equal_area", "-t_srs", "+proj=laea +lat_0=10 +lon_0=10 +datum=WGS84")
    assert "Lambert Azimuthal Equal Area" in run("ogrinfo", "-so", SOURCE, "equal_area")
