"""The furniture converter, on a tiny invented model and on frePPLe's demo."""

import json
from collections import Counter

import pytest

import shopplan
from tests.examples.real_plants import converted, real, run

WEEK = dict.fromkeys(("monday", "tuesday", "wednesday", "thursday", "friday"), True)
WEEK |= {"saturday": False, "sunday": False, "starttime": "00:00:00", "endtime": "23:59:59"}


def tiny_model():
    def operation(name, kind, **fields):
        return {"name": name, "type": kind, "location_id": "works", **fields}

    def flow(operation, item, quantity):
        return {"operation_id": operation, "item_id": item, "quantity": quantity}

    def demand(name, status):
        return {"name": name, "status": status, "item_id": "stool", "quantity": 5, "due": due}

    due, holiday = "2026-03-06 00:00:00", {"startdate": "2026-03-02", "enddate": "2026-03-03"}
    return {
        "parameter": [{"name": "currentdate", "value": "2026-03-02 00:00:00"}],
        "location": [{"name": "works", "available_id": "week"}],
        "calendarbucket": [
            {"calendar_id": "week", "value": 1, **WEEK},
            {"calendar_id": "week", "value": 0, **WEEK, **holiday},
        ],
        "item": [{"name": "all"}, *({"name": n, "owner_id": "all"} for n in ("stool", "leg"))],
        "buffer": [{"item_id": item, "onhand": 1} for item in ("stool", "stool", "leg")],
        "resource": [
            {"name": "lathe", "maximum": 2},
            {"name": "crew"},
            *({"name": name, "owner_id": "crew"} for name in ("hand 1", "hand 2")),
        ],
        "resourceskill": [{"resource_id": "hand 2", "skill_id": "oiling"}],
        "operation": [
            operation("turn", "time_per", item_id="leg", duration=600, duration_per=1200),
            operation("finish", "routing", item_id="stool"),
            operation("dry", "fixed_time", owner_id="finish", priority=2, duration=3600),
            operation("oil", "time_per", owner_id="finish", priority=1, duration_per=300),
        ],
        "operationmaterial": [flow("turn", "leg", 2), flow("oil", "leg", -3)],
        "operationresource": [
            {"operation_id": "turn", "resource_id": "lathe", "quantity": 1},
            {"operation_id": "oil", "resource_id": "crew", "quantity": 1, "skill_id": "oiling"},
        ],
        "demand": [demand("new", "open"), demand("old", "closed")],
    }


def written(tables, folder):
    records = [{"model": f"input.{name}", "fields": r} for name in tables for r in tables[name]]
    (folder / "manufacturing_demo.json").write_text(json.dumps(records))
    return folder


def test_a_tiny_model_is_netted_and_scheduled_as_worked_out_by_hand(tmp_path):
    plant = converted("furniture", written(tiny_model(), tmp_path), tmp_path)
    assert [machine.id for machine in plant.machines] == ["oil bench", "lathe 1", "lathe 2"]
    assert {pool.id: pool.count for pool in plant.resources} == {"crew": 2, "crew with oiling": 1}
    assert plant.products[0].routings[0].operations[0].wait_after_minutes == 60
    work = shopplan.solve("scheduling", plant, time_limit=0.1).result.operations
    # Three stools take nine legs, of which one is there. A turn gives two. Monday is a holiday.
    assert [(o.order, o.quantity, f"{o.start:%a %H:%M}-{o.end:%H:%M}") for o in work] == [
        ("new/leg", 8, "Tue 00:00-01:30"),
        ("new", 3, "Tue 01:30-01:45"),
    ]


def test_what_cannot_be_carried_over_is_refused_by_name(tmp_path):
    tables = tiny_model()
    tables["operation"][0]["type"] = "split"
    done = run("furniture", written(tables, tmp_path), tmp_path / "plant.json")
    assert done.returncode == 2
    assert "operation 'turn' has type 'split'; use routing" in done.stderr


def test_the_real_model_is_netted_level_by_level_and_the_planners_agree(tmp_path):
    plant = converted("furniture", real("frepple_demo"), tmp_path)
    # Open demand less the stock of all four sites, from the model's tables.
    varnished, square, round_ = 40, 70 - 23, 60 - 33
    chairs = 80 + varnished - 24
    legs = (4 * chairs - 30) + (4 * (square + round_) - 40)
    minutes = {
        "saw": 20 * legs,
        "grinder": 60 * (square + round_),
        "assembly line": 60 * (chairs + square + round_),
        "Apply varnish for chair bench": 30 * varnished,
    }
    centers = shopplan.solve("capacity", plant).result.work_centers
    assert {row.id: row.required_minutes for row in centers} == pytest.approx(minutes)
    plan, units = shopplan.solve("scheduling", plant, time_limit=0.3), Counter()
    for work in plan.result.operations:
        units[work.operation.split()[0]] += work.quantity
    assert (units["Saw"], units["Assemble"]) == (legs, chairs + square + round_)
    assert (plan.result.rejected, shopplan.check(plant, plan)) == ((), [])
    assert "Demand 09" in [use.order for use in plan.result.from_stock if not use.to_make]
