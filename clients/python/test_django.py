"""Django with GeoDjango."""

import datetime as dt
import io

import django
import pytest
from conftest import ADDRESS, DATABASE
from django.conf import settings

settings.configure(
    USE_TZ=True, TIME_ZONE="UTC", SECRET_KEY="test", DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    INSTALLED_APPS=[f"django.contrib.{app}" for app in ("contenttypes", "auth", "sessions", "sites", "gis", "postgres")],
    DATABASES={"default": {"ENGINE": "django.contrib.gis.db.backends.postgis", "NAME": DATABASE, "USER": ADDRESS.username, "HOST": ADDRESS.hostname, "PORT": ADDRESS.port}})
django.setup()

# Models can be imported only once Django is set up.
from django.contrib.auth.models import Group, User
from django.contrib.gis.db import models
from django.contrib.gis.db.models import functions as gis
from django.contrib.gis.geos import Point, Polygon
from django.contrib.gis.measure import D
from django.contrib.postgres import aggregates, fields, indexes
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.db.models import F, Q, Value, functions
from django.db.models.expressions import RawSQL


class Item(models.Model):
    name = models.CharField(max_length=20)
    tags = fields.ArrayField(models.TextField())
    meta = models.JSONField()
    geom = models.PointField()
    ts = models.DateTimeField()

    class Meta:
        app_label, db_table = "auth", "items"


class Visit(models.Model):
    user = models.ForeignKey(User, models.CASCADE)
    place = models.PointField(geography=True)
    slug = models.SlugField(default="", db_comment="for links")
    stars = models.PositiveSmallIntegerField(default=0)
    stay = models.DurationField(null=True)
    meta = models.JSONField(default=dict)

    class Meta:
        app_label = "auth"
        indexes = [indexes.GinIndex(fields=["meta"], name="by_meta"), models.Index(functions.Lower("slug").desc(), name="by_slug")]
        constraints = [models.UniqueConstraint(fields=["user", "slug"], condition=Q(stars__gt=3), name="one_rave"),
                       models.CheckConstraint(check=Q(stars__in=[0, 1, 5]), name="extreme")]


def field(kind, name, **options):
    made = kind(**options)
    made.set_attributes_from_name(name)
    made.model = Visit
    return made


def test_migrate():
    call_command("migrate", verbosity=0)
    with connection.schema_editor() as editor:
        editor.create_model(Visit)
    call_command("migrate", check_unapplied=True, verbosity=0)


def test_search():
    inside = Item.objects.filter(geom__within=Polygon.from_bbox((0, 0, 20.5, 20.5)), ts__month=1, meta__n__gt=3, tags__overlap=["a"])
    nearest = inside.order_by(RawSQL("embedding <-> %s", ["[99,0,0]"]))[:2]
    assert [item.geom.x for item in nearest] == [20, 19] and "Limit" in nearest.explain(analyze=True)


def test_write():
    users = User.objects.bulk_create(User(username=f"user{n}") for n in range(500))
    Group.objects.create(name="staff").user_set.add(*users[:9])
    assert User.objects.bulk_update(users[:50], ["last_login", "email"]) == 50
    User.objects.bulk_create([User(username="user0", email="a@b")], update_conflicts=True, unique_fields=["username"], update_fields=["email"])
    Visit.objects.update_or_create(user=users[0], defaults={"place": Point(0, 1), "stay": dt.timedelta(hours=1)})
    assert User.objects.filter(groups__name__iexact="STAFF", username__regex=r"^user\d$").exclude(email__contains="@").count() == 8


def test_reports():
    months = Item.objects.values(month=functions.TruncMonth("ts")).annotate(n=models.Count("*")).order_by("month")
    assert [month["n"] for month in months] == [30, 29, 21]
    assert Item.objects.annotate(rank=models.Window(functions.Rank(), order_by="-ts")).get(rank=2).id == 79
    first = Item.objects.filter(id__lt=3, meta__has_key="n", tags__len=2, ts__lt=functions.Now() - dt.timedelta(1))
    assert first.aggregate(names=aggregates.StringAgg("name", ",", ordering="-id"), ids=aggregates.JSONBAgg("id", ordering="id"), box=models.Extent("geom")) == {
        "names": "item 2,item 1", "ids": [1, 2], "box": (1, 1, 2, 2)}
    assert sum(1 for _ in Item.objects.iterator(chunk_size=7)) == 80


def test_spatial_queries():
    assert round(Visit.objects.annotate(d=gis.Distance("place", Point(0, 0, srid=4326))).get(place__dwithin=(Point(0, 0), D(km=200))).d.km) == 111
    assert Item.objects.filter(geom__distance_lte=(Point(0, 0, srid=4326), D(km=400))).count() == 2
    assert Item.objects.annotate(d=gis.Distance("geom", Point(0, 0, srid=4326), spheroid=True)).filter(d__lt=400_000).count() == 2
    item = Item.objects.annotate(json=gis.AsGeoJSON("geom"), web=gis.Transform("geom", 3857)).order_by(gis.GeometryDistance("geom", Point(1, 1, srid=4326)))[0]
    assert (item.json, round(item.web.x)) == ('{"type":"Point","coordinates":[1,1]}', 111319)


def test_a_deferred_key_fails_the_commit():
    with pytest.raises(IntegrityError), transaction.atomic():
        User.objects.select_for_update(of=["self"], nowait=True).get(username="user1")
        Visit.objects.create(user_id=-1, place=Point(0, 0))
    assert Visit.objects.update(stars=F("stars") + 1, slug=functions.Concat(Value("n"), "stars", output_field=models.TextField())) == 1


def test_alter_fields():
    with connection.schema_editor() as editor:
        editor.add_field(Visit, field(models.CharField, "code", max_length=5, default="7", unique=True))
        editor.alter_field(Visit, field(models.CharField, "code", max_length=5, unique=True), field(models.TextField, "number", null=True, db_index=True), strict=True)
        editor.alter_field(Visit, field(models.TextField, "number", null=True, db_index=True), field(models.IntegerField, "number", default=0))
        editor.alter_field(Visit, Visit._meta.pk, field(models.AutoField, "id", primary_key=True))
        editor.alter_unique_together(Visit, [], [("user", "stars")])
        editor.alter_unique_together(Visit, [("user", "stars")], [])
        editor.remove_field(Visit, field(models.IntegerField, "number"))


def test_add_an_address_field():
    with connection.schema_editor() as editor:
        editor.add_field(Visit, field(models.GenericIPAddressField, "address", null=True))


def test_introspection():
    call_command("inspectdb", include_views=True, stdout=(reflected := io.StringIO()))
    assert "place = models.PointField(geography=True)" in reflected.getvalue() and "Unable to inspect" not in reflected.getvalue()
    found = connection.introspection.get_constraints(connection.cursor(), "auth_visit")
    assert (found["extreme"]["columns"], found["by_meta"]["type"], found["one_rave"]["unique"]) == (["stars"], "gin", True)
    assert found["by_slug"]["definition"] == "CREATE INDEX by_slug ON public.auth_visit USING btree (lower((slug)::text) DESC)"


def test_dump_flush_and_load(tmp_path):
    call_command("dumpdata", "auth.user", "auth.group", output=tmp_path / "users.json", verbosity=0)
    call_command("flush", interactive=False, verbosity=0, allow_cascade=True)
    call_command("loaddata", tmp_path / "users.json", verbosity=0)
    assert User.objects.create(username="next").id == 501


def test_migrate_back():
    call_command("migrate", "sessions", "zero", verbosity=0)
    assert "django_session" not in connection.introspection.table_names()
