import csv
import re
from datetime import datetime
from pathlib import Path
from random import Random

import openpyxl
import pytest

from shopplan import read_plant
from shopplan.files import export_plan, write_plant
from shopplan_contracts import Loading, Plant, parse_plan
from shopplan_contracts.plans import PLAN_TYPES
from tests.sheets.invented import invent
from tests.sheets.saved import faults, parts_of, saved, zipped


def at(hour):
    return f"2026-03-02T{hour:02}:00+01:00"


def schedule(*machines):
    def step(order, machine, hour, product="pump"):
        times = {"start": at(hour), "end": at(hour + 1)}
        work = {"operation": "cut", "product": product, "quantity": 5}
        return {"order": order, "machine": machine, **work, **times}

    result = {
        "operations": [
            step("007", "Saw", 9),
            step("007/M8/20", "Saw", 6, "M8/20"),
            *(step("B", machine, 6) for machine in machines),
        ],
        "maintenance": [{"machine": "Saw", "start": at(7), "end": at(8)}],
        "unavailable": [{"machine": "Saw", "start": at(8), "end": at(9), "kind": "down"}],
        "orders": [{"order": "007", "end": at(10), "due": at(8), "minutes_late": 125}],
    }
    return parse_plan({"plant": "p", "kind": "scheduling", "status": "feasible", "result": result})


def rows_of(path, delimiter=","):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


def test_a_dispatch_list_has_a_machines_work_and_stops_in_turn():
    export_plan(schedule("Mill"), "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames[:4] == ["summary", "dispatch", "dispatch-Mill", "dispatch-Saw"]
    six, seven, eight, nine, ten = (datetime(2026, 3, 2, hour) for hour in range(6, 11))
    late = "order 2 h 5 min late"
    assert list(book["dispatch-Saw"].values)[1:] == [
        ("Saw", 1, six, seven, "007/M8/20", "M8/20", "cut", 5, eight, late),
        ("Saw", 2, seven, eight, *[None] * 5, "service"),
        ("Saw", 3, eight, nine, *[None] * 5, "down"),
        ("Saw", 4, nine, ten, "007", "pump", "cut", 5, eight, late),
    ]


def test_one_csv_file_has_all_machines_and_keeps_offsets():
    export_plan(schedule("Mill"), "plan.csv")
    header, first, *rest = rows_of("plan.csv")
    assert (
        ",".join(header) == "machine,position,start,end,order,product,operation,quantity,due,note"
    )
    assert (first[:3], len(rest)) == (["Mill", "1", "2026-03-02 06:00+01:00"], 4)


def test_any_machine_name_gets_a_sheet_and_a_file_of_its_own():
    plan = schedule("../up", "a:b", "a*b", "SAW", "x" * 99 + "1", "x" * 99 + "2")
    export_plan(plan, "plan.xlsx")
    export_plan(plan, "plan/")
    sheets = [
        name for name in openpyxl.load_workbook("plan.xlsx").sheetnames if "dispatch-" in name
    ]
    assert len({name.lower() for name in sheets if len(name) <= 31}) == 7
    assert len({path.name.lower() for path in Path("plan").glob("dispatch-*.csv")}) == 7


@pytest.mark.parametrize("model", [*PLAN_TYPES.values(), Loading, Plant], ids=lambda m: m.__name__)
def test_every_field_exports_and_no_text_becomes_a_formula(model):
    record = invent(model, Random(1))
    write = write_plant if model is Plant else export_plan
    for path in ("out.xlsx", "out/", "out/"):
        write(record, path)
    assert not any(
        re.search(b"<f[ >]", part) for part in parts_of(Path("out.xlsx").read_bytes()).values()
    )
    files = list(Path("out").iterdir())
    assert len(files) > 2
    for path in files:
        for delimiter in ",;":  # a German Excel splits at semicolons
            cells = [cell.lstrip() for row in rows_of(path, delimiter) for cell in row]
            assert [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))] == []
    if model is not Plant:
        names = [name for name, _ in rows_of("out/summary.csv") if name != "warning"]
        assert len(names) == len(set(names))


def test_text_like_a_formula_is_shown_as_it_is():
    export_plan(schedule("=1+1"), "plan.xlsx")
    cell = openpyxl.load_workbook("plan.xlsx")["dispatch"]["A2"]
    assert (cell.value, cell.data_type, cell.quotePrefix) == ("=1+1", "s", True)


def test_an_export_replaces_an_earlier_one_and_nothing_else():
    for path in ("plan.xlsx", "plan.csv", "plan/"):
        export_plan(schedule("Mill"), path)
    own = [Path("plan", name) for name in ("notes.txt", "rejected.csv", "dispatch-rules.csv")]
    for path in own:
        path.write_text("position,mine\n")
    for path in ("plan.xlsx", "plan.csv", "plan/"):
        export_plan(schedule(), path)
    assert "dispatch-Mill" not in openpyxl.load_workbook("plan.xlsx")
    assert len(rows_of("plan.csv")) == 5
    assert not Path("plan/dispatch-Mill.csv").exists()
    assert all(path.read_text() == "position,mine\n" for path in own)


def test_an_export_that_someone_worked_in_is_kept():
    export_plan(schedule(), "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    book.properties.lastModifiedBy = "planner"  # as Excel does
    book.save("plan.xlsx")
    export_plan(schedule(), "libre.xlsx")
    saved(zipped(dict(sorted(parts_of(Path("libre.xlsx").read_bytes()).items()))), "libre.xlsx")
    assert faults(export_plan, schedule(), "libre.xlsx")
    export_plan(schedule(), "plan/")
    noted = Path("plan/dispatch.csv")
    noted.write_text(noted.read_text().replace("note\n", "note,done\n"))
    assert "not a plan as shopplan exported it" in faults(export_plan, schedule(), "plan.xlsx")[0]
    assert "holds dispatch.csv" in faults(export_plan, schedule(), "plan/")[0]
    assert "done" in noted.read_text()


def test_an_exported_plan_is_not_taken_for_a_plant():
    export_plan(schedule(), "plan.xlsx")
    assert "this is an exported plan" in faults(read_plant, "plan.xlsx")[0]
