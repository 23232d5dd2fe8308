"""What is too large is refused by name, and what is merely large is not."""

import pytest

import shopplan
from shopplan_contracts import InputError, parse_event, parse_plant, references, structure
from shopplan_shared.live.cloudevents import decode
from tests.builders import event


def faults_of(parse, data):
    with pytest.raises(InputError) as refusal:
        parse(data)
    return refusal.value.faults


def made(name, *parts, steps=1):
    option = {"work_center": "mills", "minutes_per_unit": 1}
    operations = [{"id": f"{number}", "options": [option]} for number in range(steps)]
    components = [{"product": part, "quantity": 1} for part in parts]
    return {
        "id": name,
        "components": components,
        "routings": [{"id": "r", "operations": operations}],
    }


def plant(products, orders=(), machines=1, **more):
    return {
        "id": "plant",
        "machines": [{"id": f"M{n}", "work_center": "mills"} for n in range(machines)],
        "products": products,
        "orders": [{"id": n, "product": name, "quantity": 1} for n, name in enumerate(orders)],
        **more,
    }


def doubling(levels):
    """Two parts on each level, which both use both of the next."""
    return [
        made(f"{side}{level}", *([f"a{level + 1}", f"b{level + 1}"] * (level < levels)))
        for level in range(levels + 1)
        for side in "ab"
    ]


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (plant([], machines=50_001), "machines: has 50,001 entries and the limit is 50,000"),
        (plant([], lines=[{"id": "L", "tasks": [{}] * 50_001}]), "lines[0].tasks (line 'L'): has"),
        (plant([], calendars=[{"id": "C", "shifts": [{}] * 501}]), "the limit is 500"),
        (plant(doubling(60)), "unfolds into 131,071 positions and the limit is 100,000"),
        (plant([made(f"{n}", f"{n + 1}") for n in range(101)]), "more than 100 levels"),
        (plant([], pins=[0] * 2_500_001), "more than 2,500,000 values"),
    ],
    ids=["machines", "tasks", "shifts", "positions", "levels", "values"],
)
def test_a_plant_past_a_limit_is_refused_as_a_file_and_as_an_event(data, fault):
    [as_file] = faults_of(parse_plant, data)
    [as_event] = faults_of(parse_event, event("plant.loaded", definition=data))
    assert fault in as_file
    assert fault in as_event


def test_data_that_holds_itself_is_refused():
    endless = [{}] * 1000
    endless[0] = {"orders": endless}
    assert "it holds more than" in faults_of(parse_plant, endless[0])[0]


def test_a_bulky_record_is_refused_before_it_is_parsed():
    unfinished = b"[" + b"{}," * 600_001
    assert "more than 600,000 records" in faults_of(decode, unfinished)[0]


def test_countless_faults_give_a_count_and_a_sample(monkeypatch):
    monkeypatch.setattr(structure, "_MOST_ERRORS", 50)
    count, first, *rest = faults_of(parse_plant, plant([], pins=[7] * 51))
    assert "it has 51 faults" in count
    assert first.startswith("pins[0]: 7 is not a set of fields")
    assert len(rest) == 2


def test_the_check_of_references_stops(monkeypatch):
    monkeypatch.setattr(references, "_MOST_FAULTS", 5)
    *listed, last = faults_of(parse_plant, plant([], ["ghost"] * 9))
    assert len(listed) == 5
    assert "stopped at 5 faults" in last


def test_a_deep_bill_within_the_limits_is_planned():
    chain = [made(f"{n}", *[f"{n + 1}"] * (n < 100)) for n in range(101)]
    plan = shopplan.solve("scheduling", plant(chain, ["0"]), time_limit=0.01)
    assert len(plan.result.operations) == 101


def half_hours():
    days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
    shifts = [{"days": days, "start": f"{h}:00", "end": f"{h}:30"} for h in range(24)]
    calendars = [{"id": f"C{n}", "shifts": shifts} for n in range(12)]
    data = plant([made("A")], ["A"], 12, calendars=calendars)
    for machine, calendar in zip(data["machines"], calendars, strict=True):
        machine["calendar"] = calendar["id"]
    return data | {"settings": {"capacity": {"horizon_days": 3660}}}


def many_families():
    change = {"work_center": "mills", "minutes": 1}
    changeovers = [change | {"from_family": f"a{n}", "to_family": f"b{n}"} for n in range(5001)]
    products = [{"id": f"{side}{n}"} for n in range(5001) for side in "ab"]
    return plant([made("A"), *products], ["A"], changeovers=changeovers)


@pytest.mark.parametrize(
    ("kind", "build", "reason"),
    [
        ("capacity", lambda: plant(doubling(15), ["a0"] * 16), "1,048,560 open lots"),
        ("scheduling", lambda: plant([made("A", steps=501)], ["A"] * 500), "250,500 open oper"),
        (
            "scheduling",
            lambda: plant([made("A", steps=101)], ["A"] * 100, 1000),
            "10,100,000 pairs",
        ),
        ("scheduling", many_families, "pairs of families"),
        ("capacity", half_hours, "1,054,080 shifts"),
        ("cells", lambda: plant([made(n) for n in range(5001)], range(5001)), "5,001 ordered"),
    ],
)
def test_a_planner_declines_too_much_work(kind, build, reason):
    with pytest.raises(shopplan.PlanningError, match=f"{reason}.* and {kind} takes at most"):
        shopplan.solve(kind, build())
