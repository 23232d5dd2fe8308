import json

import pytest

from shopplan import InputError, check, solve, what_if
from shopplan.cli import main
from shopplan_contracts import Comparison, Promise
from tests.builders import event
from tests.scheduling.plants import (
    DAY,
    REPAIR_ONLY,
    UNTIL_PROVED,
    at,
    calendar,
    minute,
    order,
    product,
    schedule,
    shop,
    status,
    step,
)


def day_shop():
    """Ten hours of work on one eight-hour shift a day, due at the end of the first."""
    machines = [{"id": "M1", "calendar": "shifts"}]
    plant = shop(machines, [product("A", step("cut", M1=60))], [order("A", quantity=10, due=600)])
    plant["settings"]["capacity"] = {"horizon_days": 5}
    return plant | {"calendars": [calendar("06:00-14:00")]}


@pytest.fixture
def ask(tmp_path, capsys):
    file = tmp_path / "plant.json"
    file.write_text(json.dumps(day_shop()))

    def run(command, *arguments):
        code = main([command, str(file), *arguments])
        return code, *capsys.readouterr()

    return run


def figures(comparison):
    return {figure.name: (figure.before, figure.after) for figure in comparison.figures}


def test_a_machine_out_for_two_days():
    down = status(0, "M1", "down", until=2 * DAY)
    comparison = what_if(day_shop(), [down], time_limit=UNTIL_PROVED)
    (change,) = comparison.orders
    assert (minute(change.end_before), minute(change.end_after)) == (DAY + 120, 3 * DAY + 120)
    assert figures(comparison)["minutes late"] == (DAY - 480, 3 * DAY - 480)
    (load,) = comparison.loads
    assert (load.before, load.after) == pytest.approx((10 / 40, 10 / 24))
    for kind in ("capacity", "scheduling"):
        assert check(day_shop(), comparison.before[kind]) == []
        assert check(day_shop(), comparison.after[kind], events=[down]) == []


def test_history_counts_on_both_sides_and_an_idle_change_moves_nothing():
    history = [status(0, "M1", "down", until=DAY)]
    plan = solve("scheduling", day_shop(), events=history)
    options = {"history": history, "previous": [plan], "kinds": ["scheduling"]}
    comparison = what_if(day_shop(), [status(0, "M9", "down")], **options)
    assert comparison.orders == ()
    assert figures(comparison)["minutes late"] == (2 * DAY - 480,) * 2
    assert list(comparison.after) == ["scheduling"]
    assert ["'M9'" in warning for warning in comparison.warnings] == [True]


def test_a_planner_that_loses_its_data_says_so():
    closed = event("order.closed", order_id="A", reason="cancelled")
    comparison = what_if(day_shop(), [closed], kinds=["scheduling"])
    assert figures(comparison)["status"] == ("optimal", "no_data")
    assert comparison.orders[0].end_after is None


@pytest.mark.parametrize(
    ("events", "options", "words"),
    [
        ([], {}, "no events"),
        ([event("machine.status", plant="other", machine="M1", state="down")], {}, "'other'"),
        ([status(0, "M1", "down")], {"kinds": ["shceduling"]}, "did you mean 'scheduling'"),
        ([status(0, "M1", "down")], {"time_limit": 0}, "above 0"),
    ],
)
def test_faulty_questions_are_refused(events, options, words):
    with pytest.raises(InputError, match=words):
        what_if(day_shop(), events, **options)


def test_extra_shifts_on_the_command_line_add_up(ask):
    shifts = [("--extra-shift", "shifts", at(start), at(start + 60)) for start in (480, 540)]
    code, out, _ = ask("what-if", *shifts[0], *shifts[1], "--json")
    (change,) = Comparison.model_validate_json(out).orders
    assert (code, minute(change.end_after), change.minutes_late_after) == (0, 600, 0)


def test_a_rush_order_and_a_breakdown_are_shown_side_by_side(ask):
    code, out, _ = ask("what-if", "--rush", "A", "1", "3h", "--down", "M1", "2h")
    rows = [" ".join(line.split()) for line in out.splitlines()]
    assert code == 0
    assert any(row.startswith("rush-") and row.endswith("not planned Mar 02 09:00") for row in rows)
    assert "scheduling minutes late 960 1,140" in rows


def test_a_promise_on_the_command_line(ask):
    code, out, _ = ask("promise", "--product", "A", "--quantity", "2", "--due", "1d", "--json")
    answer = Promise.model_validate_json(out)
    assert (code, minute(answer.date), answer.meets_due) == (0, DAY + 240, False)
    assert "can be done by Tue 2026-03-03 10:00" in ask("promise", "--product=A", "--quantity=2")[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["what-if"], "nothing to try"),
        (["what-if", "--down", "M2", "2d"], "unknown machine 'M2'"),
        (["what-if", "--down", "M1", "soon"], "'soon' is not a time"),
        (["what-if", "--extra-shift", "nights", "1h", "2h"], "unknown calendar 'nights'"),
        (["promise", "--product", "A", "--quantity", "-3"], "quantity"),
        (["promise", "--product", "A", "--quantity", "3", "--confirm"], "running plant"),
    ],
)
def test_faulty_commands_are_refused(ask, arguments, words):
    code, out, err = ask(*arguments)
    assert (code, out) == (2, "")
    assert words in err


def badly_planned():
    """The plan in force has the long order first, and so the urgent one late."""
    products = [product("A", step("cut", M1=120)), product("B", step("cut", M1=30))]
    plant = shop(["M1"], products, [order("A", due=200), order("B", due=30)])
    plant["calendars"] = [calendar("06:00-14:00", id="unused")]
    rows = schedule(("A", "cut", "M1", 0, 120), ("B", "cut", "M1", 120, 150))
    return plant, solve("scheduling", plant, previous=rows, time_limit=REPAIR_ONLY)


def test_a_harmless_change_is_not_credited_with_what_further_search_finds():
    plant, plan = badly_planned()
    assert plan.objective == 120
    harmless = event("calendar.updated", calendar=calendar("06:00-15:00", id="unused"))
    far_off = event("order.updated", order=order("C", "B", release=DAY, due=9 * DAY))
    comparison = what_if(plant, [harmless, far_off], previous=[plan], kinds=["scheduling"])
    assert figures(comparison)["minutes late"] == (0, 0)
    assert figures(comparison)["operations moved"] == (None, 0)
    assert [change.order for change in comparison.orders] == ["C"]
    assert check(plant, comparison.before["scheduling"]) == []
    assert ["better than the one in force" in text for text in comparison.warnings] == [True]


def test_work_that_an_outage_moves_is_shown_even_if_it_ends_sooner():
    plant = shop(["M1", "M2"], [product("A", step("cut", M1=60, M2=30))], [order("A", due=600)])
    plan = solve(
        "scheduling", plant, previous=schedule(("A", "cut", "M1", 0, 60)), time_limit=REPAIR_ONLY
    )
    down = status(0, "M1", "down", until=DAY)
    comparison = what_if(plant, [down], previous=[plan], kinds=["scheduling"])
    assert figures(comparison)["operations moved"] == (None, 1)
    assert comparison.warnings == ()


def test_an_order_that_stock_covers_is_shown():
    plant = day_shop()
    plant["products"][0]["stock"] = 2
    rush = event("order.updated", order=order("R", "A", quantity=2, due=60))
    changes = {c.order: c for c in what_if(plant, [rush], kinds=["scheduling"]).orders}
    assert changes["R"].reason == "stock covers it"
    assert changes["A"].minutes_late_after == DAY - 480
