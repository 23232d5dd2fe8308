"""The paper's line, awkward lines, and stations that come and go."""

import pytest
from rich.console import Console

from shopplan.tables.balancing import render
from shopplan_contracts.plans import BalancingPlan
from shopplan_services.balancing import PLANNER
from tests.balancing.lines import balance, loose_tasks, paper, status
from tests.builders import example, state_of


def machines_of(plan):
    return [station.machine for station in plan.result.lines[0].stations]


def test_the_papers_line_needs_five_stations():
    plan = balance(example("balancing.yaml"))
    (line,) = plan.result.lines
    assert (plan.status, plan.objective, plan.bound) == ("optimal", 5, 5)
    assert (len(line.stations), line.cycle_seconds, line.dead_seconds) == (5, 12, 5)
    assert line.dead_percent == pytest.approx(8.33, abs=0.005)
    assert plan.warnings == ()


@pytest.mark.parametrize(
    ("count", "cycle", "dead_percent"),
    [
        (1, 55, 0),
        (2, 28, 1.79),
        (3, 19, 3.51),
        (4, 15, 8.33),
        (5, 12, 8.33),
        (6, 11, 16.67),
        (7, 10, 21.43),
        (8, 10, 31.25),
        (9, 10, 38.89),
        (10, 10, 45),
        (11, 10, 50),
        (12, 10, 54.17),
    ],
)
def test_shortest_cycle_for_each_station_count(count, cycle, dead_percent):
    plan = balance(paper(station_count=count))
    (line,) = plan.result.lines
    assert (plan.status, plan.objective, plan.bound) == ("optimal", cycle, cycle)
    assert len(line.stations) == count
    assert line.dead_percent == pytest.approx(dead_percent, abs=0.005)


@pytest.mark.parametrize(
    ("cycle", "count"),
    [(10, 7), (11, 6), (11.99, 6), (14, 5), (15, 4), (18, 4), (19, 3), (28, 2), (54, 2), (1e9, 1)],
)
def test_fewest_stations_for_each_cycle(cycle, count):
    plan = balance(paper(cycle_seconds=cycle))
    assert (plan.status, plan.objective) == ("optimal", count)


@pytest.mark.parametrize(
    ("times", "cycle", "count"),
    [([0.1, 0.2], 0.3, 1), ([0.1, 0.2000001], 0.3, 2), ([20 / 3] * 3, 20, 1), ([1e-12, 1], 2, 1)],
)
def test_decimal_times_add_up_as_written(times, cycle, count):
    assert balance(loose_tasks(times, cycle_seconds=cycle)).objective == count


def test_a_decimal_cycle_is_exact():
    assert balance(loose_tasks([0.1, 0.2, 0.25], station_count=2)).objective == 0.3


def test_a_station_going_down_rebalances_the_line_until_it_is_back():
    plant, down = paper(machines=5), status("S2", "down")
    without = balance(plant, [down])
    assert (without.objective, machines_of(without)) == (15, ["S1", "S3", "S4", "S5"])
    assert without.result.lines[0].machines_out == ("S2",)
    back = balance(plant, [down, status("S2", "running")], previous=without)
    assert (back.objective, machines_of(back)) == (12, ["S1", "S2", "S3", "S4", "S5"])


def test_with_stations_the_cycle_is_a_target():
    plant = paper(machines=5, cycle_seconds=12)
    assert balance(plant).warnings == ()
    plan = balance(plant, [status("S1", "maintenance")])
    assert (plan.status, plan.objective) == ("optimal", 15)
    assert any("misses its target cycle of 12 s" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("machines", "expected"), [(6, ["S2", "S3", "S4", "S5", "S6"]), (2, ["S2", None, None, None])]
)
def test_machines_and_a_station_count_together(machines, expected):
    plan = balance(paper(machines=machines, station_count=5), [status("S1", "down")])
    assert machines_of(plan) == expected


def test_planned_downtime_counts_while_it_lasts():
    plant = paper(machines=5)
    stop = {"start": "2026-03-02T07:00", "end": "2026-03-02T09:00", "kind": "maintenance"}
    plant["downtime"] = [{"id": "oil", "machine": "S3", **stop}]
    for hour, cycle, hours_to_review in ((6, 12, 1), (7, 15, 2), (9, 12, 24)):
        plant["now"] = f"2026-03-02T{hour:02}:00"
        state, plan = state_of(plant), balance(plant)
        assert plan.objective == cycle
        assert PLANNER.review_at(state, plan) == state.now + 3600 * hours_to_review


def test_only_a_stations_outage_changes_the_inputs():
    plant = paper(machines=5)
    plant["machines"].append({"id": "saw"})
    before = PLANNER.inputs(state_of(plant))
    harmless = [status("S1", "idle", time="2026-03-02T06:05"), status("saw", "down")]
    assert PLANNER.inputs(state_of(plant, harmless)) == before
    assert PLANNER.inputs(state_of(plant, [status("S1", "down")])) != before


def test_a_balance_in_force_is_kept_unless_there_is_a_better_one():
    plant = loose_tasks([1, 1, 1, 1], station_count=2)

    def after(*stations):
        stations = [{"tasks": tasks, "load_seconds": len(tasks)} for tasks in stations]
        result = {"lines": [{"id": "line", "cycle_seconds": 2, "stations": stations}]}
        previous = BalancingPlan(plant="plant", status="feasible", result=result)
        return [s.tasks for s in balance(plant, previous=previous).result.lines[0].stations]

    assert after(["T1", "T3"], ["T0", "T2"]) == [("T1", "T3"), ("T0", "T2")]
    assert [len(tasks) for tasks in after(["T1"], ["T0", "T2", "T3"])] == [2, 2]
    assert "gone" not in sum(after(["T1", "gone"], ["T0", "T2"]), ())


def test_a_line_with_no_limit_runs_at_its_longest_task():
    plan = balance(paper())
    assert (plan.objective, plan.result.lines[0].cycle_seconds) == (7, 10)
    assert "no cycle_seconds, station_count or machines" in plan.warnings[0]


def test_stations_without_work_are_left_out():
    plan = balance(paper(station_count=10**9))
    assert (plan.objective, len(plan.result.lines[0].stations)) == (10, 12)
    assert "more stations" in plan.warnings[0]


@pytest.mark.parametrize(
    ("fields", "events", "reason"),
    [
        ({"cycle_seconds": 9}, [], "task F11 takes 10 s"),
        ({"machines": 1}, [status("S1", "down")], "no station is left, with S1 out"),
    ],
)
def test_an_impossible_line_is_named_and_spares_the_others(fields, events, reason):
    plant = paper(**fields)
    alone = balance(plant, events)
    assert alone.status == "infeasible"
    assert reason in alone.warnings[0]

    plant["lines"] += loose_tasks([2, 2, 3], cycle_seconds=4)["lines"]
    plan = balance(plant, events)
    assert (plan.status, plan.warnings) == ("feasible", alone.warnings)
    assert [(line.id, len(line.stations)) for line in plan.result.lines] == [("line", 2)]
    assert [line.id for line in plan.result.unbalanced] == ["assembly"]


def test_several_lines_are_each_proved():
    plant = paper(station_count=4)
    plant["lines"].append({**paper(cycle_seconds=11)["lines"][0], "id": "second"})
    plan = balance(plant)
    assert (plan.status, plan.objective) == ("optimal", None)
    assert [line.bound for line in plan.result.lines] == [15, 6]


@pytest.mark.parametrize("fields", [{"cycle_seconds": 14}, {"station_count": 4}])
def test_no_time_still_gives_a_balance_but_no_proof(fields):
    plan = balance(paper(**fields), seconds=0)
    assert plan.status == "feasible"
    assert plan.bound < plan.objective


def test_a_plant_without_lines_is_told_what_to_add():
    plan = balance({"id": "plant"})
    assert plan.status == "no_data"
    assert "add `lines`" in plan.warnings[0]


def test_the_table_shows_the_figures_and_keeps_ids_as_text():
    plant = paper(machines=5)
    plant["machines"][0]["id"] = "[red]\x1b"
    console = Console(width=80)
    with console.capture() as captured:
        console.print(render(balance(plant)))
    assert "5 stations, cycle 12 s, dead time 5 s (8.33%)" in captured.get()
    assert "[red]\\x1b" in captured.get()
