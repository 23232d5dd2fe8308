"""Turn the SMT2020 wafer fab's tables into a plant file.

docs/real-plants.md credits the data and says what is not carried over.
"""

import argparse
import csv
import json
import math
import sys
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

from shopplan_contracts import InputError, parse_plant

Record = dict[str, Any]

MINUTES = {"sec": 1 / 60, "min": 1, "hr": 60, "day": 1440}


class Row:
    """One line of a table. It knows its place, so that a bad cell can be named."""

    def __init__(self, place: str, cells: dict[str, str]) -> None:
        self.place, self._cells = place, cells

    def __getitem__(self, column: str) -> str:
        if column not in self._cells:
            raise InputError([f"{self.place}: there is no column {column}; add it"])
        return self._cells[column] or ""

    def refusal(self, column: str, fix: str) -> InputError:
        return InputError([f"{self.place}: {column} is {self[column]!r}; {fix}"])

    def number(self, column: str, *, may_be_zero: bool = False) -> float:
        try:
            value = float(self[column])
        except ValueError:
            value = math.nan
        if not (0 < value < math.inf or (may_be_zero and value == 0)):
            raise self.refusal(column, "write a positive number")
        return value

    def minutes(self, column: str, units: str, *, may_be_zero: bool = False) -> float:
        if self[units] not in MINUTES:
            raise self.refusal(units, f"write one of {', '.join(MINUTES)}")
        return self.number(column, may_be_zero=may_be_zero) * MINUTES[self[units]]

    def share(self, column: str, default: float) -> float:
        return self.number(column, may_be_zero=True) / 100 if self[column] else default

    def time(self, column: str) -> datetime:
        try:
            return datetime.strptime(self[column], "%m/%d/%y %H:%M:%S")
        except ValueError:
            raise self.refusal(column, "write a time such as 01/31/18 07:29:20") from None

    def among(self, column: str, rows: dict[str, "Row"], table: str) -> "Row":
        if self[column] not in rows:
            raise self.refusal(column, f"add it to {table}")
        return rows[self[column]]


def read_table(path: Path) -> list[Row]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        lines = csv.DictReader(file, delimiter="\t")
        rows = [Row(f"{path}:{lines.line_num}", cells) for cells in lines]
    if not rows:
        raise InputError([f"{path}: the table has no rows; add them"])
    return rows


class Fab:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.tools = {row["STNFAM"]: row for row in read_table(folder / "tool.txt.1l")}
        self.releases = read_table(folder / "order.txt")
        self.wafers = self.releases[0].number("PIECES")
        for row in self.releases:
            if row.number("PIECES") != self.wafers:
                raise row.refusal("PIECES", f"give every lot {self.wafers:g} wafers")
        self.transport = {
            (row["FROMLOC"], row["TOLOC"]): row.minutes("DTIME", "DUNITS", may_be_zero=True)
            for row in read_table(folder / "fromto.txt")
        }
        self.share_out = dict.fromkeys(self.tools, 0.0)
        self.upkeep_per_wafer = dict.fromkeys(self.tools, 0.0)
        self._read_stops()

    def _read_stops(self) -> None:
        """Stops by the clock take a share of a tool's time; stops by wafer count are work."""
        failures = {row["DOWNCALNAME"]: row for row in read_table(self.folder / "downcal.txt")}
        services = {row["PMCALNAME"]: row for row in read_table(self.folder / "pmcal.txt")}
        for link in read_table(self.folder / "attach.txt"):
            column = "STNGRP" if link["RESTYPE"] == "stngrp" else "STNFAM"
            fails = link["CALTYPE"] == "down"
            stop = link.among("CALNAME", failures if fails else services, "its calendar table")
            length = stop.minutes("MTTR", "MTTRUNITS")
            for name in (n for n, tool in self.tools.items() if tool[column] == link["RESNAME"]):
                if fails:
                    self.share_out[name] += length / (stop.minutes("MTTF", "MTTFUNITS") + length)
                elif stop["PMCALTYPE"] == "mtbpm_by_pieces":
                    self.upkeep_per_wafer[name] += length / stop.number("MTBPM")
                else:
                    self.share_out[name] += length / stop.minutes("MTBPM", "MTBPMUNITS")

    def machines(self) -> Iterator[Record]:
        for name, tool in self.tools.items():
            efficiency = 1 - self.share_out[name]
            for number in range(1, round(tool.number("STNQTY")) + 1):
                yield {"id": f"{name}-{number}", "work_center": name, "efficiency": efficiency}

    def products(self) -> Iterator[Record]:
        for part in read_table(self.folder / "part.txt"):
            operations = list(self._operations(read_table(self.folder / part["ROUTEFILE"])))
            yield {
                "id": part["PART"],
                "routings": [{"id": part["ROUTE"], "operations": operations}],
            }

    def _operations(self, route: list[Row]) -> Iterator[Record]:
        tools = [step.among("STNFAM", self.tools, "tool.txt.1l") for step in route]
        places = [tool["STNFAMLOC"] for tool in tools]
        trips = [self.transport.get(pair, 0) for pair in pairwise(places)]
        for step, tool, visits, trip in zip(route, tools, _visits(route), [*trips, 0], strict=True):
            name = tool["STNFAM"]
            held, elapsed = self._lot_minutes(step, tool)
            per_wafer = held / self.wafers + self.upkeep_per_wafer[name]
            yield {
                "id": f"{step['STEP']} {step['DESC']}",
                "options": [{"work_center": name, "minutes_per_unit": visits * per_wafer}],
                "wait_after_minutes": round(visits * (max(0, elapsed - held) + trip), 3),
            }

    def _lot_minutes(self, step: Row, tool: Row) -> tuple[float, float]:
        """How long one lot keeps the next from the tool, and how long it takes itself."""
        run = step.minutes("PTIME", "PTUNITS", may_be_zero=True)
        loading = tool.minutes("LTIME", "LTUNITS", may_be_zero=True)
        loading += tool.minutes("ULTIME", "ULTUNITS", may_be_zero=True)
        # A tool with two places is loaded while it works.
        idle = 0 if tool["STNCAP"] and tool.number("STNCAP") > 1 else loading
        if step["PTPER"] == "per_batch":
            return (run + idle) * self.wafers / step.number("BATCHMX"), run + loading
        if step["PartInterval"]:
            pace = step.minutes("PartInterval", "PartIntUnits")
            return pace * self.wafers + idle, run + pace * (self.wafers - 1) + loading
        if step["PTPER"] == "per_piece":
            run *= self.wafers
        elif step["PTPER"] != "per_lot":
            raise step.refusal("PTPER", "write per_piece, per_lot or per_batch")
        if step["BatchInterval"]:
            return step.minutes("BatchInterval", "BatchIntUnits") + idle, run + loading
        return run + idle, run + loading

    def lots(self, now: datetime, days: float, *, dated: bool) -> Iterator[Record]:
        usual = min(row.number("PRIOR") for row in self.releases)
        for row in self.releases:
            first, pause = row.time("START"), row.minutes("REPEAT", "RUNITS")
            span = (now + timedelta(days=days) - first) / timedelta(minutes=1)
            at_once = round(row.number("LOTSPERRPT"))
            for number in range(min(round(row.number("RPT#")), math.ceil(span / pause)) * at_once):
                later = timedelta(seconds=round(60 * pause * (number // at_once)))
                lot = {
                    "id": f"{row['LOT']}-{number + 1}",
                    "product": row["PART"],
                    "quantity": self.wafers,
                    "release": (first + later).isoformat(),
                    "weight": row.number("PRIOR") / usual,
                }
                yield lot | ({"due": (row.time("DUE") + later).isoformat()} if dated else {})


def _visits(route: list[Row]) -> list[float]:
    """How often the average lot has each step done: less by sampling, more by rework."""
    steps, passes = {step["STEP"]: step for step in route}, [1.0] * len(route)
    for last, step in enumerate(route):
        if step["RWKSTEP"]:
            first = route.index(step.among("RWKSTEP", steps, "this route"))
            for index in range(first, last + 1):
                # Only a lot that is measured can be sent back.
                passes[index] += step.share("StepPercent", 1) * step.share("REWORK", 0)
    return [n * step.share("StepPercent", 1) for n, step in zip(passes, route, strict=True)]


def convert(folder: Path, days: float, *, dated: bool) -> Record:
    fab = Fab(folder)
    now = min(row.time("START") for row in fab.releases)
    orders = list(fab.lots(now, days, dated=dated))
    if dated:
        last = max(datetime.fromisoformat(order["due"]) for order in orders)
        days = max(days, math.ceil((last - now) / timedelta(days=1)))
    return {
        "format_version": 1,
        "id": "wafer-fab",
        "now": now.isoformat(),
        "machines": list(fab.machines()),
        "products": list(fab.products()),
        "orders": orders,
        "settings": {
            "capacity": {"horizon_days": days},
            "scheduling": {"objective": "tardiness" if dated else "makespan"},
        },
    }


def main() -> int:
    parser = argparse.ArgumentParser(description="Turn the SMT2020 tables into a plant file.")
    parser.add_argument("data", type=Path, help="the folder with tool.txt.1l and the other tables")
    parser.add_argument("out", type=Path, help="the JSON file to write")
    parser.add_argument("--days", type=float, default=28, help="days of lot releases (28)")
    parser.add_argument("--dated", action="store_true", help="give the lots their due dates")
    given = parser.parse_args()
    if not 0 < given.days <= 366:
        parser.error(f"--days is {given.days:g}; give more than 0 and at most 366")
    try:
        data = convert(given.data, given.days, dated=given.dated)
        plant = parse_plant(data)
        given.out.write_text(json.dumps(data, indent=1), encoding="utf-8")
    except (InputError, OSError, UnicodeError) as error:
        print(error, file=sys.stderr)
        return 2
    groups = Counter(machine.work_center for machine in plant.machines)
    longest = max(len(product.routings[0].operations) for product in plant.products)
    print(
        f"{given.out}: {groups.total()} tools in {len(groups)} groups, routes of up to "
        f"{longest} steps, {len(plant.orders)} lots"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
