"""Ranges, demand, mixed models, restrictions and moves, on lines worked out by hand."""

import pytest
from rich.console import Console

from shopplan.tables.balancing import render
from shopplan_contracts import InputError, parse_plant
from shopplan_services.balancing import PLANNER
from shopplan_shared.planner import PlanningError
from tests.balancing.lines import balance, loose_tasks, mixed, paper, status, with_tasks
from tests.builders import event, example, state_of

SHORTEST_CYCLES = [55, 28, 19, 15, 12, 11, 10, 10, 10, 10, 10, 10]
DEAD_PERCENTS = [
    0,
    1.7857,
    3.5088,
    8.3333,
    8.3333,
    16.6667,
    21.4286,
    31.25,
    38.8889,
    45,
    50,
    54.1667,
]
FEWEST_STATIONS = dict(enumerate([7, 6, *[5] * 3, *[4] * 4, *[3] * 9, *[2] * 27, 1], 10))


def only_line(plant, events=(), **options):
    (line,) = balance(plant, events, **options).result.lines
    return line


def printed(plan):
    console = Console(width=80)
    with console.capture() as captured:
        console.print(render(plan))
    return " ".join(captured.get().split())


def on_order(units=960, end="14:00", **rule):
    plant = paper(product="pump", cycle_from_demand={"days": 1, "calendar": "shifts", **rule})
    shift = {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": end}
    return {
        **plant,
        "calendars": [{"id": "shifts", "shifts": [shift]}],
        "products": [{"id": "pump"}],
        "orders": [{"id": "A", "product": "pump", "quantity": units}],
    }


@pytest.mark.usefixtures("either_search")
def test_the_papers_dead_time_curve():
    curve = only_line(paper(best_within={"max_stations": 12})).curve
    assert [(p.stations, p.cycle_seconds) for p in curve] == list(enumerate(SHORTEST_CYCLES, 1))
    assert [p.dead_percent for p in curve] == pytest.approx(DEAD_PERCENTS, abs=1e-4)
    assert [p.dead_seconds + 55 for p in curve[:8]] == [55, 56, 57, 60, 60, 66, 70, 80]
    assert all(point.optimal for point in curve)
    for cycle, count in FEWEST_STATIONS.items():
        assert min(p.stations for p in curve if p.cycle_seconds <= cycle) == count
        line = only_line(paper(cycle_seconds=cycle))
        assert (len(line.stations), line.bound, line.optimal) == (count, count, True)
        assert line.dead_seconds == count * cycle - 55
        assert line.dead_percent == pytest.approx(100 - 5500 / (count * cycle))


@pytest.mark.parametrize(
    ("within", "count", "cycle", "points"),
    [
        ({}, 1, 55, [1, 2, 3, 4, 5, 6, 7]),
        ({"min_stations": 2}, 2, 28, [2, 3, 4, 5, 6, 7]),
        ({"max_cycle_seconds": 15}, 4, 15, [4, 5, 6, 7]),
        ({"min_cycle_seconds": 12.5, "max_cycle_seconds": 14}, 5, 12.5, [5]),
        ({"min_cycle_seconds": 100}, 1, 100, [1]),
    ],
)
def test_best_efficiency_within_a_range(within, count, cycle, points):
    plan = balance(paper(best_within=within))
    (line,) = plan.result.lines
    assert (plan.status, plan.objective, plan.bound) == ("optimal", count * cycle, count * cycle)
    assert (len(line.stations), line.cycle_seconds) == (count, cycle)
    assert [point.stations for point in line.curve] == points


def test_a_range_ends_at_the_machines_that_work():
    line = only_line(paper(machines=5, best_within={"min_stations": 3}), [status("S1", "down")])
    assert [point.stations for point in line.curve] == [3, 4]
    assert [station.machine for station in line.stations] == ["S2", "S3", "S4"]


@pytest.mark.parametrize(
    ("fields", "takt", "count"),
    [({}, 30, 2), ({"end": "22:00"}, 60, 1), ({"parallel_lines": 2}, 60, 1)],
)
def test_the_papers_cycle_for_960_units_a_day(fields, takt, count):
    line = only_line(on_order(**fields))
    assert (line.demand_units, line.takt_seconds, line.cycle_seconds) == (960, takt, takt)
    assert len(line.stations) == count


def test_the_takt_follows_orders_and_days_but_not_the_clock():
    plant = on_order()
    state, before = state_of(plant), balance(plant)
    assert PLANNER.inputs(state_of({**plant, "now": "2026-03-02T11:07"})) == PLANNER.inputs(state)
    assert PLANNER.review_at(state, before) == state.now + 18 * 3600
    more = [event("order.updated", order={"id": "B", "product": "pump", "quantity": 480})]
    assert PLANNER.inputs(state_of(plant, more)) != PLANNER.inputs(state)
    line = only_line(plant, more, previous=before)
    assert (line.cycle_seconds, len(line.stations), line.fewest_moves) == (20, 3, True)
    assert line.moves


def test_on_stations_the_takt_is_a_target():
    plant = on_order(2400)
    plant["lines"][0]["station_count"] = 4
    assert "misses its target cycle of 12 s: it needs 15 s" in balance(plant).warnings[0]


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        ({**on_order(), "orders": []}, "no open order for pump"),
        ({**on_order(), "now": "2026-03-07T06:00"}, "has no shift within 1 day"),
    ],
)
def test_a_line_with_no_takt_is_balanced_and_told_why(plant, words):
    plan = balance(plant)
    assert plan.objective == 7
    assert words in plan.warnings[0]


def test_mixed_models_are_weighted_by_the_orders_within_the_horizon():
    line = only_line(mixed(station_count=2))
    assert (line.mix, line.cycle_seconds) == ({"basic": 0.75, "deluxe": 0.25}, 8)
    assert line.stations[1].load_by_product == {"basic": 4, "deluxe": 20}


@pytest.mark.usefixtures("either_search")
@pytest.mark.parametrize(("closed", "cycle"), [("A", 18), ("B", 6), ("AB", 12)])
def test_the_mix_shifts_as_orders_close(closed, cycle):
    events = [event("order.closed", order_id=name, reason="completed") for name in closed]
    assert only_line(mixed(station_count=2), events).cycle_seconds == cycle


def test_thirds_of_a_mix_add_up_exactly():
    plant = mixed(cycle_seconds=14)
    plant["orders"][0]["quantity"] = 200
    # The motor takes 20 / 3 s and the trim 8 / 3 s.
    assert [s.load_seconds for s in only_line(plant).stations] == [6, 28 / 3]


def test_loads_are_even_among_the_balances_with_fewest_stations():
    line = only_line(loose_tasks([3] * 40, cycle_seconds=100))
    assert [station.load_seconds for station in line.stations] == [60, 60]


def test_a_fixed_task_may_leave_stations_before_it_empty():
    line = only_line(with_tasks(paper(cycle_seconds=55), F1={"station": 3}, F2={"station": 3}))
    assert [len(station.tasks) for station in line.stations] == [0, 0, 12]


def test_a_task_falls_back_on_its_other_machine():
    plant = with_tasks(paper(machines=5), F2={"machines": ["S2", "S3"]})
    line = only_line(plant, [status("S2", "down")])
    assert [(s.machine, s.number) for s in line.stations if "F2" in s.tasks] == [("S3", 3)]


def with_a_spare(plant):
    return {**plant, "machines": [*plant["machines"], {"id": "S9"}]}


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        (with_tasks(paper(5), F4={"station": 2}), "task F4 can only run on S2, which is out"),
        (with_tasks(paper(5), F4={"machines": ["S2"]}), "task F4 can only run on S2, which is out"),
        (with_a_spare(with_tasks(paper(5), F4={"machines": ["S9"]})), "S9 is no machine of this"),
        (with_tasks(paper(5), F4={"station": 6}), "the line ends at station 5"),
        (with_tasks(paper(5), F1={"station": 4}, F8={"station": 3}), "must follow task F1"),
        (paper(5, together=[["F1", "F6"]], apart=[["F3", "F1"]]), "F3 and F1 must be kept apart"),
        (paper(3, apart=[["F1", "F2", "F3"]]), "takes 3 stations, and only 2 can work"),
        (paper(3, apart=[["F1", "F3"], ["F3", "F6"]]), "no balance fits 2 station(s) with its"),
        (paper(3, best_within={"max_cycle_seconds": 27}), "fits a cycle of 27 s and 2 station"),
        (paper(3, best_within={"min_stations": 3}), "only 2 can work"),
    ],
)
def test_what_stands_in_the_way_is_named(plant, words):
    plan = balance(plant, [status("S2", "down")])
    assert plan.status == "infeasible"
    assert words in plan.result.unbalanced[0].reason


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        (on_order(3000), "longer than the cycle of 9.6 s; split the work or meet demand with"),
        (paper(cycle_seconds=11, together=[["F1", "F6"]]), "together take 12 s"),
    ],
)
def test_work_longer_than_the_cycle_is_named(plant, words):
    assert words in balance(plant).result.unbalanced[0].reason


def test_running_out_of_time_is_not_called_infeasible():
    with pytest.raises(PlanningError, match="allow more time"):
        balance(paper(best_within={"max_stations": 5, "max_cycle_seconds": 12}), seconds=0)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"together": [["F1", "F99"]]}, "together[0] names 'F99', no task of this line"),
        ({"apart": [["F1", "F1"]]}, "apart[0] names a task twice"),
        ({"best_within": {"min_stations": 5, "max_stations": 3}}, "min_stations 5 is above"),
        ({"best_within": {}, "cycle_seconds": 12}, "remove cycle_seconds"),
        ({"cycle_from_demand": {}}, "add `product`"),
    ],
)
def test_contradictory_input_is_refused(fields, words):
    with pytest.raises(InputError) as refusal:
        parse_plant(paper(**fields))
    assert words in str(refusal.value)


def test_a_station_that_adds_nothing_moves_nothing():
    plant, down = paper(machines=8), status("S3", "down")
    without = balance(plant, [down])
    line = only_line(plant, [down, status("S3", "idle")], previous=without)
    assert (line.cycle_seconds, line.moves, line.stations[2].tasks) == (10, (), ())


def test_the_table_shows_curve_demand_mix_and_moves():
    assert "2 28 1 1.79% chosen" in printed(balance(paper(best_within={"min_stations": 2})))
    plant = example("balancing-mixed.yaml")
    down = event("machine.status", plant=plant["id"], machine="S2", state="down")
    text = printed(balance(plant, [down], previous=balance(plant)))
    for words in ("one every 60 s", "Mix: basic 75.0%, deluxe 25.0%", "the fewest possible"):
        assert words in text
