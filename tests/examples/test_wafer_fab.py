"""The wafer-fab converter, on a tiny invented fab and on the SMT2020 tables."""

import csv
import math
from collections import Counter

import pytest

import shopplan
from tests.examples.real_plants import converted, real, run

TOOL = {"LTIME": 1, "LTUNITS": "min", "ULTIME": 1, "ULTUNITS": "min", "STNFAMLOC": "Fab"}
STEP = {"DESC": "step", "PTUNITS": "min", "PartIntUnits": "min", "BatchIntUnits": "min"}


def tiny_fab():
    steps = [
        {"STNFAM": "oven", "PTPER": "per_batch", "PTIME": 198, "BATCHMX": 40},
        {"STNFAM": "track", "PTPER": "per_piece", "PTIME": 3, "PartInterval": 2},
        {"STNFAM": "track", "PTPER": "per_lot", "PTIME": 40, "BatchInterval": 30},
        {"STNFAM": "gauge", "PTPER": "per_piece", "PTIME": 0.8, "StepPercent": 50}
        | {"RWKSTEP": 3, "REWORK": 20},
    ]
    return {
        "tool.txt.1l": [
            {"STNFAM": "oven", "STNGRP": "hot", "STNQTY": 1, **TOOL},
            {"STNFAM": "track", "STNGRP": "litho", "STNQTY": 2, "STNCAP": 2, **TOOL},
            {"STNFAM": "gauge", "STNGRP": "litho", "STNQTY": 1, **TOOL},
        ],
        "route.txt": [{"STEP": n, **STEP, **step} for n, step in enumerate(steps, 1)],
        "part.txt": [{"PART": "chip", "ROUTEFILE": "route.txt", "ROUTE": "r"}],
        "fromto.txt": [{"FROMLOC": "Fab", "TOLOC": "Fab", "DTIME": 5, "DUNITS": "min"}],
        "order.txt": [
            {"LOT": "L", "PART": "chip", "PRIOR": 10, "PIECES": 10, "REPEAT": 6, "RUNITS": "hr"}
            | {"RPT#": 99, "LOTSPERRPT": 1, "START": "01/01/18 00:00:00"}
            | {"DUE": "01/03/18 00:00:00"}
        ],
        "downcal.txt": [
            {"DOWNCALNAME": "b", "MTTF": 9, "MTTFUNITS": "hr", "MTTR": 60, "MTTRUNITS": "min"}
        ],
        "pmcal.txt": [
            {"PMCALNAME": "day", "PMCALTYPE": "mtbpm_by_cal", "MTBPM": 1, "MTBPMUNITS": "day"}
            | {"MTTR": 2.4, "MTTRUNITS": "hr"},
            {"PMCALNAME": "wear", "PMCALTYPE": "mtbpm_by_pieces", "MTBPM": 120}
            | {"MTTR": 1, "MTTRUNITS": "hr"},
        ],
        "attach.txt": [
            {"CALNAME": "b", "CALTYPE": "down", "RESTYPE": "stngrp", "RESNAME": "hot"},
            {"CALNAME": "day", "CALTYPE": "pm", "RESTYPE": "stnfam", "RESNAME": "oven"},
            {"CALNAME": "wear", "CALTYPE": "pm", "RESTYPE": "stnfam", "RESNAME": "track"},
        ],
    }


def written(tables, folder):
    for name, rows in tables.items():
        with (folder / name).open("w", newline="") as file:
            columns = list(dict.fromkeys(column for row in rows for column in row))
            writer = csv.DictWriter(file, columns, delimiter="\t")
            writer.writeheader()
            writer.writerows(rows)
    return folder


def loads(plant):
    return {row.id: row.load for row in shopplan.solve("capacity", plant).result.work_centers}


def test_each_kind_of_step_loads_its_tool_as_worked_out_by_hand(tmp_path):
    plant = converted("wafer_fab", written(tiny_fab(), tmp_path), tmp_path, "--days", "1")
    # Four lots a day. The last two steps are repeated for 50% x 20% of them.
    assert loads(plant) == pytest.approx(
        {
            "oven": 4 * (198 + 2) / 4 / (1440 * 0.8),
            "track": 4 * ((20 + 5) + 1.1 * (30 + 5)) / 2880,
            "gauge": 4 * 1.1 * 0.5 * (8 + 2) / 1440,
        }
    )
    waits = [step.wait_after_minutes for step in plant.products[0].routings[0].operations]
    assert waits == pytest.approx([150 + 5, 3 + 5, 1.1 * (12 + 5), 0])


def test_dated_lots_are_scheduled(tmp_path):
    folder = written(tiny_fab(), tmp_path)
    plant = converted("wafer_fab", folder, tmp_path, "--days", "0.5", "--dated")
    assert [f"{o.release:%d %H} {o.due:%d %H}" for o in plant.orders] == [
        "01 00 03 00",
        "01 06 03 06",
    ]
    plan = shopplan.solve("scheduling", plant, time_limit=0.1)
    assert (len(plan.result.operations), plan.objective) == (8, 0)


@pytest.mark.parametrize(
    ("column", "value", "fix"),
    [("PTIME", "soon", "write a positive number"), ("STNFAM", "kiln", "add it to tool.txt.1l")],
)
def test_a_bad_cell_is_named(tmp_path, column, value, fix):
    tables = tiny_fab()
    tables["route.txt"][1][column] = value
    done = run("wafer_fab", written(tables, tmp_path), tmp_path / "plant.json")
    assert done.returncode == 2
    assert f"route.txt:3: {column} is {value!r}; {fix}" in done.stderr


def loads_from_the_tables(folder, days):
    """Tool minutes over available minutes, by group. It shares nothing with the converter."""

    def table(name):
        return list(csv.DictReader((folder / name).read_text().splitlines(), delimiter="\t"))

    tools, period = {t["STNFAM"]: t for t in table("tool.txt.1l")}, days * 1440
    lots, busy, wafers = Counter(), Counter(), Counter()
    for stream in table("order.txt"):
        lots[stream["PART"]] += math.ceil(period / float(stream["REPEAT"]))
    for part in table("part.txt"):
        route = table(part["ROUTEFILE"])
        sampled = {s["STEP"]: float(s["StepPercent"] or 100) / 100 for s in route}
        loops = [s for s in route if s["REWORK"]]
        for s in route:
            again = sum(
                sampled[loop["STEP"]] * float(loop["REWORK"]) / 100
                for loop in loops
                if int(loop["RWKSTEP"]) <= int(s["STEP"]) <= int(loop["STEP"])
            )
            through = lots[part["PART"]] * sampled[s["STEP"]] * (1 + again)
            tool = tools[s["STNFAM"]]
            run_time = float(s["PartInterval"] or s["BatchInterval"] or s["PTIME"])
            run_time *= 25 if s["PTPER"] == "per_piece" else 1
            run_time += 0 if tool["STNCAP"] else float(tool["LTIME"]) + float(tool["ULTIME"])
            busy[s["STNFAM"]] += through / (int(s["BATCHMX"] or 25) // 25) * run_time
            wafers[s["STNFAM"]] += 25 * through
    up = dict.fromkeys(tools, 1.0)
    # The calendars' names and notes lead to the same tools as attach.txt does.
    for failure in table("downcal.txt"):
        for name in (name for name in tools if tools[name]["STNGRP"] == failure["IGNORE"]):
            up[name] = float(failure["MTTF"]) / (float(failure["MTTF"]) + float(failure["MTTR"]))
    for service in table("pmcal.txt"):
        name, minutes = service["PMCALNAME"].rpartition("_")[0], 60 * float(service["MTTR"])
        if service["MTBPMUNITS"] == "pieces":
            busy[name] += wafers[name] / float(service["MTBPM"]) * minutes
        else:
            up[name] -= minutes / (1440 * float(service["MTBPM"]))
    return {
        name: busy[name] / (float(t["STNQTY"]) * period * up[name]) for name, t in tools.items()
    }


def test_the_real_fabs_loads_match_arithmetic_on_its_tables(tmp_path):
    folder = real("smt2020_hvlm")
    plant = converted("wafer_fab", folder, tmp_path)
    result = shopplan.solve("capacity", plant, time_limit=120).result
    expected = loads_from_the_tables(folder, 28)
    assert len(expected) == 106
    assert [len(product.routings[0].operations) for product in plant.products] == [583, 343]
    assert {row.id: row.load for row in result.work_centers} == pytest.approx(expected, rel=1e-6)
    assert list(result.bottlenecks) == [max(expected, key=expected.get)]
    assert result.system_load == pytest.approx(max(expected.values()), rel=1e-6)


def test_the_real_fabs_first_lots_get_a_valid_schedule(tmp_path):
    plant = converted("wafer_fab", real("smt2020_hvlm"), tmp_path, "--days", "0.02", "--dated")
    plan = shopplan.solve("scheduling", plant, time_limit=0.5)
    assert (len(plan.result.operations), plan.result.rejected) == (3 * 583 + 2 * 343, ())
    assert shopplan.check(plant, plan) == []
