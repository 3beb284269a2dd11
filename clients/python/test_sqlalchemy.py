"""SQLAlchemy with GeoAlchemy2 and Alembic."""

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.operations import Operations
from conftest import URL, psql
from geoalchemy2 import Geography, Geometry, shape
from sqlalchemy import orm
from sqlalchemy.dialects import postgresql as pg


class Vector(sa.types.UserDefinedType):
    cache_ok = True

    def __init__(self, *_):
        pass

    def get_col_spec(self, **_):
        return "vector(3)"


pg.base.ischema_names["vector"] = Vector
Base = orm.declarative_base()
engine = sa.create_engine(URL.replace("postgres:", "postgresql+psycopg:", 1), pool_pre_ping=True)


class Owner(Base):
    __tablename__ = "owner"
    __table_args__ = (sa.Index("by_name", sa.text("lower(name)"), unique=True), {"comment": "who owns"})
    id = sa.Column(sa.Integer, sa.Identity(start=5, cache=10), primary_key=True)
    name = sa.Column(sa.String(20), unique=True, nullable=False, comment="shown to all")
    code = sa.Column(sa.Text(collation="C"))
    kind = sa.Column(sa.Enum("shop", "home", name="kind"), server_default="shop")
    key = sa.Column(sa.Uuid, server_default=sa.func.gen_random_uuid())
    size = sa.Column(sa.Integer, sa.Computed("length(name)"))
    places = orm.relationship("Place")


class Place(Base):
    __tablename__ = "place"
    __table_args__ = (
        sa.CheckConstraint("price BETWEEN 0 AND 100", name="fair"),
        sa.Index("cheap", sa.desc("price"), postgresql_where=sa.text("price < 5"), postgresql_include=["added"]),
        sa.Index("near", "embedding", postgresql_using="hnsw", postgresql_with={"m": 16}, postgresql_ops={"embedding": "vector_l2_ops"}),
        sa.Index("by_meta", "meta", postgresql_using="gin", postgresql_ops={"meta": "jsonb_path_ops"}))
    id = sa.Column(sa.BigInteger, primary_key=True)
    owner_id = sa.Column(sa.ForeignKey("owner.id", ondelete="CASCADE", deferrable=True), index=True)
    price = sa.Column(sa.Numeric(8, 2), server_default="1.5")
    meta = sa.Column(pg.JSONB, server_default=sa.text("'{}'::jsonb"))
    tags = sa.Column(pg.ARRAY(sa.String(9)), server_default="{}")
    added = sa.Column(sa.DateTime(timezone=True), server_default=sa.func.now())
    stay = sa.Column(pg.INTERVAL(fields="day to second"))
    embedding = sa.Column(Vector)
    geom = sa.Column(Geometry("POINT", 4326))
    area = sa.Column(Geography("POLYGON", 4326))


def migration(connection):
    options = {"compare_server_default": True, "include_name": lambda name, kind, _: kind != "table" or name in Base.metadata.tables}
    return MigrationContext.configure(connection, opts=options)


@pytest.fixture
def session():
    with orm.Session(engine) as session, session.begin():
        yield session


def test_create_leaves_no_drift(session):
    for _ in range(2):
        Base.metadata.create_all(engine)
    assert compare_metadata(migration(session.connection()), Base.metadata) == []


def test_write(session):
    session.add(Owner(name="ann", places=[Place(embedding=f"[{n},0,0]", geom=f"SRID=4326;POINT({n} {n})", meta={"n": n}, tags=["a"]) for n in range(50)]))
    session.flush()
    upsert = pg.insert(Owner).values(name="ann").on_conflict_do_update(index_elements=["name"], set_={"kind": "home"})
    assert session.execute(upsert.returning(Owner.id, Owner.kind, Owner.size)).one() == (5, "home", 3)
    assert session.execute(sa.update(Place).where(Place.owner_id == Owner.id, Owner.name.ilike("A%")).values(price=Place.price * 2)).rowcount == 50


def test_search(session):
    inside = sa.select(Place).where(Place.geom.ST_Within(sa.func.ST_MakeEnvelope(0, 0, 9.5, 9.5, 4326)), Place.meta["n"].as_integer() != 8, Place.tags.contains(["a"]))
    assert [shape.to_shape(p.geom).x for p in session.scalars(inside.order_by(Place.embedding.op("<->")("[99,0,0]")).limit(2))] == [9, 7]


def test_loading(session):
    for load in (orm.joinedload, orm.selectinload, orm.subqueryload):
        assert len(session.scalars(sa.select(Owner).options(load(Owner.places)).limit(1)).unique().one().places) == 50
    assert sum(1 for _ in session.scalars(sa.select(Place).execution_options(yield_per=7).with_for_update(skip_locked=True))) == 50


def test_error(session):
    with pytest.raises(sa.exc.IntegrityError, match='violates check constraint "fair"'), session.begin_nested():
        session.add(Place(price=-1))


def test_reflect_columns():
    owner, place = ({c["name"]: c for c in sa.inspect(engine).get_columns(table)} for table in ("owner", "place"))
    assert (owner["id"]["identity"]["start"], owner["id"]["identity"]["cache"], owner["name"]["comment"]) == (5, 10, "shown to all")
    assert (owner["kind"]["type"].enums, owner["size"]["computed"]["sqltext"]) == (["shop", "home"], "length((name)::text)")
    assert (place["tags"]["default"], place["id"]["autoincrement"], place["stay"]["type"].fields) == ("'{}'::character varying[]", True, "day to second")
    assert sa.Table("place", sa.MetaData(), autoload_with=engine).c.geom.type.srid == 4326


def test_reflect_constraints_and_indexes():
    inspector = sa.inspect(engine)
    assert inspector.get_check_constraints("place")[0]["sqltext"] == "price >= 0::numeric AND price <= 100::numeric"
    assert inspector.get_foreign_keys("place")[0]["options"] == {"ondelete": "CASCADE", "deferrable": True}
    assert inspector.get_unique_constraints("owner")[0]["column_names"] == ["name"]
    indexes = {index["name"]: index for table in ("owner", "place") for index in inspector.get_indexes(table)}
    assert indexes["by_name"]["expressions"] == ["lower(name::text)"] and indexes["cheap"]["column_sorting"] == {"price": ("desc",)}
    assert indexes["near"]["dialect_options"]["postgresql_with"] == {"m": "16"}


def test_reflect_the_rest():
    psql("CREATE VIEW owned AS SELECT o.name, count(*) AS n FROM owner o JOIN place p ON p.owner_id = o.id GROUP BY 1")
    inspector = sa.inspect(engine)
    definition = inspector.get_view_definition("owned")
    psql("DROP VIEW owned")
    assert (inspector.get_schema_names(), inspector.get_table_comment("owner")["text"]) == (["information_schema", "public"], "who owns")
    assert sorted(inspector.get_sequence_names()) == ["owner_id_seq", "place_id_seq"] and inspector.get_domains() == inspector.get_temp_table_names() == []
    assert definition == " SELECT o.name,\n    count(*) AS n\n   FROM (owner o\n     JOIN place p ON ((p.owner_id = o.id)))\n  GROUP BY o.name;"


def test_alembic_migrates_up_and_down(session):
    context = migration(session.connection())
    op = Operations(context)
    op.alter_column("place", "price", type_=sa.Float, nullable=False, postgresql_using="price::float8", comment="dear")
    op.add_column("place", sa.Column("open", sa.Boolean, nullable=False, server_default=sa.true()))
    op.create_unique_constraint("one", "place", ["id", "open"])
    op.rename_table("owner", "landlord")
    assert len(compare_metadata(context, Base.metadata)) > 4
    op.rename_table("landlord", "owner")
    op.drop_column("place", "open")
    op.alter_column("place", "price", type_=sa.Numeric(8, 2), nullable=True, comment=None, existing_comment="dear")
    assert compare_metadata(context, Base.metadata) == []


def test_drop():
    Base.metadata.drop_all(engine)
    assert not sa.inspect(engine).has_table("owner")


def test_reflect_500_tables():
    psql("BEGIN;" + "".join(f"""CREATE TABLE t{n} (id serial PRIMARY KEY, item bigint REFERENCES items, name varchar(9) UNIQUE DEFAULT 'x',
                                  price numeric CHECK (price > 0), ts timestamptz); CREATE INDEX ON t{n} (ts);""" for n in range(500)) + "COMMIT")
    reflected = sa.MetaData()
    reflected.reflect(engine)
    assert len(reflected.tables) == 502 and len(reflected.tables["t499"].constraints) == 4
