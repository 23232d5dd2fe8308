import io

from rich.console import Console

from shopplan.tables.scheduling import render
from tests.scheduling.plants import at, schedule


def printed(plan):
    console = Console(file=io.StringIO(), width=80)
    console.print(render(plan))
    return console.file.getvalue()


def eventful():
    cause = {"resource": "mill", "start": at(0), "end": at(20), "missing_hours": 2.5}
    move = {"order": "A", "operation": "cut", "from_machine": "M1", "to_machine": "M2"}
    return schedule(
        ("A", "cut", "M2", 15, 45),
        ("B", "cut", "M10", 0, 30),
        maintenance=[("M2", 0, 15, None), ("M10", 30, 40, "oil")],
        rejected=["C"],
        orders=[{"order": "A", "end": at(45), "due": at(20), "minutes_late": 25, "cause": cause}],
        conflicts=[{"machine": "M1", "order": "A", "operation": "cut", "reason": "pin is taken"}],
        moved=[move | {"from_start": at(0), "to_start": at(15), "reason": "M1 is down"}],
    )


def test_what_needs_attention_comes_before_the_work():
    text = printed(eventful())
    parts = [
        *("2 operations on 2 machines", "1 late, 1 rejected, 1 moved, 1 in conflict"),
        *("25 min", "mill lacks 2.5 h", "no place", "pin is taken", "M1 > M2", "+15 min"),
        *("M1 is down", "Work by machine", "(service)", "M10", "(maintenance oil)"),
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert "--json" not in text


def test_long_lists_are_cut_and_every_machine_keeps_its_next_work():
    rows = [(f"O{n}", "run", f"M{n % 10}", n, n + 1) for n in range(500)]
    text = printed(schedule(*rows, rejected=[f"R{n}" for n in range(40)]))
    assert "and 25 more. Add --json" in text
    assert "and 440 more. Add --json" in text
    assert all(f"M{number} " in text for number in range(10))


def test_ids_are_printed_as_text():
    text = printed(schedule(("[red]A", "\x1b[2J", "[/M]", 0, 1)))
    assert all(part in text for part in ("[red]A", "\\x1b[2J", "[/M]"))
    assert "\x1b" not in text


def test_an_empty_schedule_says_so():
    assert printed(schedule()).strip() == "No operations are scheduled."
