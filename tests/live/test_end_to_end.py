"""Events in and plans out, with every service running."""

import base64
import json
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from tests.live.outsider import KINDS, Outsider, orders_in, place, workshop
from tests.waiting import eventually

pytestmark = pytest.mark.live
SCHEDULES = "shopplan.plans.scheduling"


@pytest.fixture
def erp(system):
    with closing(Outsider(system)) as outsider:
        yield outsider


def test_a_plant_gets_five_plans_and_a_breakdown_a_new_schedule(erp):
    load = erp.load(workshop())
    plans = {kind: erp.plan(kind, load) for kind in KINDS}
    for kind, plan in plans.items():
        assert plan["status"] in ("optimal", "feasible"), plan["warnings"]
        assert (plan["plant"], plan["kind"], plan["caused_by"]) == (erp.plant, kind, [load])
        erp.published(f"shopplan.plans.{kind}", until=plan)
    loading = eventually(lambda: erp.cached("loading"), "loading levels")
    required = {center["id"]: center["required_minutes"] for center in loading["work_centers"]}
    assert required == pytest.approx({"saw": 120, "press": 60, "lathe": 60})
    erp.published("shopplan.loading", until=loading)

    broken = plans["scheduling"]["result"]["operations"][0]["machine"]
    breakdown = erp.send(erp.status(broken, "down", until="2026-03-02T09:00"))
    schedule = erp.plan("scheduling", breakdown)
    assert schedule["caused_by"] == [breakdown]
    assert orders_in(schedule) == {"A", "B"}
    for operation in schedule["result"]["operations"]:
        assert operation["machine"] != broken or operation["start"] >= "2026-03-02T09:00"

    erp.published(SCHEDULES, until=schedule)
    record = [r for r in erp.records(SCHEDULES) if r.key() == erp.plant.encode()][-1]
    headers, envelope = dict(record.headers()), json.loads(record.value())
    assert headers["content-type"].startswith(b"application/cloudevents+json")
    assert {"specversion", "id", "source", "type"} <= set(envelope)
    hops = ("produced", "logged", "folded", "started", "solved")
    marks = [int(headers[f"shopplan-{hop}-ms"]) for hop in hops]
    assert marks == sorted(marks)


def test_bad_records_become_dead_letters_and_the_stream_goes_on(erp):
    erp.plan("scheduling", erp.load(workshop()))
    invalid = json.dumps(erp.order("X", quantity=-1)).encode()
    bad = [b"\xff\xfe", None, b"[" * 2_000_000, invalid]
    for value in bad:
        erp.send_raw("shopplan.orders", value, key=erp.plant)
    good = erp.order("C")
    erp.send_raw("shopplan.orders", json.dumps(good), key=erp.plant)
    assert orders_in(erp.plan("scheduling", good["id"])) == {"A", "B", "C"}

    def letters():
        found = [json.loads(r.value())["data"] for r in erp.records("shopplan.dead-letters")]
        key = base64.b64encode(erp.plant.encode()).decode()
        own = {each["offset"]: each for each in found if each["key_base64"] == key}
        return len(own) == len(bad) and [own[offset] for offset in sorted(own)]

    kept = eventually(letters, "dead letters")
    assert [k["value_base64"] and base64.b64decode(k["value_base64"]) for k in kept] == bad
    assert "quantity" in kept[-1]["reason"]


def test_binary_mode_any_compression_and_any_input_topic_are_read(erp):
    erp.load(workshop())
    for codec in ("gzip", "snappy", "lz4", "zstd"):
        event = erp.order(codec)
        # Padded, since a producer does not compress what would not shrink.
        data = json.dumps(event.pop("data")) + " " * 2000
        headers = {f"ce_{name}": value for name, value in event.items()}
        erp.send_raw("shopplan.machine-status", data, headers, codec)
    schedule = erp.plan("scheduling", event["id"])
    eventually(lambda: len(orders_in(erp.cached("plan:scheduling"))) == 6, "all orders")
    assert "zstd" in orders_in(schedule)


def test_repeats_and_flips_trigger_nothing(erp):
    erp.plan("scheduling", erp.load(workshop()))
    down = erp.status("saw1", "down")
    erp.plan("scheduling", erp.send(down))
    repaired = erp.plan("scheduling", erp.send(erp.status("saw1", "idle")))
    flips = [erp.status("saw2", state) for state in ("running", "idle", "running")]
    erp.send(down, *flips, flips[0])
    erp.published("shopplan.log", until=flips[-1]["data"])
    order = erp.send(erp.order("C"), topic="shopplan.machine-status")
    schedule = erp.plan("scheduling", order)
    assert schedule["caused_by"] == [*(flip["id"] for flip in flips), order]
    assert schedule["result"]["unavailable"] == []
    versions = sorted({plan["state_version"] for plan in erp.published(SCHEDULES, schedule)})
    assert versions[-2:] == [repaired["state_version"], schedule["state_version"]]


def test_an_order_before_its_product_is_a_warning_in_every_plan_until_it_comes(erp):
    whole = workshop()
    early = erp.send(erp.order("C", "shaft"))
    erp.load({**whole, "products": whole["products"][:1], "orders": whole["orders"][:1]})
    for kind in KINDS:
        assert "'shaft'" in erp.plan(kind, early)["warnings"][0]
    load = erp.load(whole)
    for kind in KINDS:
        assert not any("is unknown" in warning for warning in erp.plan(kind, load)["warnings"])
    assert orders_in(erp.plan("scheduling", load)) == {"A", "B", "C"}


def test_a_repair_that_overruns_brings_a_new_schedule_with_no_event(erp):
    erp.plan("scheduling", erp.load(workshop(now=None, settings={"repair_minutes": 0.05})))
    until = datetime.now(UTC) + timedelta(seconds=2)
    first = erp.plan("scheduling", erp.send(erp.status("press1", "down", until=until.isoformat())))

    def extended():
        plan = erp.cached("plan:scheduling")
        return (
            plan["result"]["unavailable"][0]["end"] > first["result"]["unavailable"][0]["end"]
            and plan
        )

    later = eventually(extended, "a schedule with a longer outage")
    erp.send(erp.status("press1", "idle"))
    assert (later["state_version"], later["caused_by"]) == (
        first["state_version"],
        first["caused_by"],
    )
    assert later["revision"] > first["revision"]


def test_a_plant_far_above_a_megabyte_gets_through(erp):
    plant = workshop()
    plant["products"] += [{"id": f"{n}".ljust(400, "x")} for n in range(10_000)]
    assert orders_in(erp.plan("scheduling", erp.load(plant))) == {"A", "B"}


def test_killed_services_lose_nothing_and_apply_nothing_twice(erp, system):
    erp.plan("scheduling", erp.load(workshop()))
    down = erp.status("saw1", "down")
    erp.send(down, erp.status("saw1", "idle"))
    before = erp.plan("scheduling", erp.send(erp.order("C"), topic="shopplan.machine-status"))
    orders = [erp.order(f"N{n}", quantity=1) for n in range(10)]
    erp.send(*orders[:5])
    victims = ("intake", "state", "scheduling", "cache")
    for name in victims:
        system.kill(name)
    try:
        erp.send(down, *orders, topic="shopplan.orders")
    finally:
        system.start(*victims)
    schedule = erp.plan("scheduling", orders[-1]["id"])
    assert orders_in(schedule) == {"A", "B", "C", *(f"N{n}" for n in range(10))}
    assert schedule["result"]["unavailable"] == []
    history = erp.published(SCHEDULES, until=schedule)
    places = [place(plan) for plan in history]
    assert places == sorted(places)
    causes = {p["state_version"]: p["caused_by"] for p in history}
    since = [c for version in causes if version > before["state_version"] for c in causes[version]]
    assert since == [order["id"] for order in orders]


def test_an_emptied_redis_is_refilled_and_never_takes_an_older_plan(erp):
    old = erp.plan("balancing", erp.load(workshop()))
    line = {**workshop()["lines"][0], "cycle_seconds": 80}
    load = erp.load(workshop(lines=[line]))
    newest = erp.plan("balancing", load)

    def publish(plan):
        event = {**erp.event("plan.balancing"), "data": plan}
        erp.send_raw("shopplan.plans.balancing", json.dumps(event), key=erp.plant)

    publish(old)
    # A second plant behind it in the same partition shows when the cache has read the old plan.
    publish({**old, "plant": f"{erp.plant}-2"})
    eventually(lambda: erp.redis.exists(f"shopplan:{erp.plant}-2:plan:balancing"), "the marker")
    assert place(erp.cached("plan:balancing")) >= place(newest)
    erp.redis.flushall()
    names = ["loading", *(f"plan:{kind}" for kind in KINDS)]
    eventually(lambda: all(map(erp.cached, names)), "Redis to be refilled")
    assert place(erp.cached("plan:balancing")) >= place(newest)
