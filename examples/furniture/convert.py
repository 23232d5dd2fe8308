"""Turn frePPLe's demo model, a furniture maker, into a plant file.

docs/real-plants.md credits the data and says what is not carried over.
"""

import argparse
import json
import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from shopplan_contracts import InputError, parse_plant

Record = dict[str, Any]

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Model:
    def __init__(self, records: list[Record]) -> None:
        self.tables: dict[str, list[Record]] = defaultdict(list)
        for record in records:
            self.tables[record["model"].partition(".")[2]].append(record["fields"])
        dates = self.where("parameter", name="currentdate")
        if not dates:
            raise InputError(["the parameter currentdate is missing; add it"])
        self.now = datetime.fromisoformat(dates[0]["value"])
        self.resources = {resource["name"]: resource for resource in self.tables["resource"]}
        self.machines: dict[str, Record] = {}
        self.pools: dict[str, int] = {}

    def where(self, table: str, **values: object) -> list[Record]:
        rows = self.tables[table]
        return [row for row in rows if all(row.get(k) == value for k, value in values.items())]

    def product(self, item: str) -> Record:
        made_by = sorted(self.where("operation", item_id=item), key=_priority)
        steps = [self._steps(operation) for operation in made_by]
        flows = [
            flow
            for step in (steps[0] if steps else ())
            for flow in self.where("operationmaterial", operation_id=step["name"])
        ]
        output = sum(flow["quantity"] for flow in flows if flow["item_id"] == item) or 1
        return {
            "id": item,
            "stock": sum(
                buffer.get("onhand") or 0 for buffer in self.where("buffer", item_id=item)
            ),
            "components": [
                {"product": flow["item_id"], "quantity": -flow["quantity"] / output}
                for flow in flows
                if flow["quantity"] < 0
            ],
            "routings": [
                {"id": operation["name"], "operations": self._operations(its_steps, output)}
                for operation, its_steps in zip(made_by, steps, strict=True)
            ],
        }

    def _steps(self, operation: Record) -> list[Record]:
        if operation["type"] == "routing":
            return sorted(self.where("operation", owner_id=operation["name"]), key=_priority)
        if operation["type"] not in ("time_per", "fixed_time"):
            text = f"operation {operation['name']!r} has type {operation['type']!r}"
            raise InputError([f"{text}; use routing, time_per or fixed_time"])
        return [operation]

    def _operations(self, steps: list[Record], output: float) -> list[Record]:
        operations: list[Record] = []
        for step in steps:
            fixed = float(step.get("duration") or 0) / 60
            per_unit = float(step.get("duration_per") or 0) / 60 / output
            loads = self.where("operationresource", operation_id=step["name"])
            if not loads and not per_unit and operations:
                operations[-1]["wait_after_minutes"] += fixed
                continue
            crews = [load for load in loads if self.where("resource", owner_id=load["resource_id"])]
            needs = [need for load in crews for need in self._needs(load)]
            center = self._work_center(step, [load for load in loads if load not in crews], needs)
            option = {"work_center": center, "minutes_per_unit": per_unit, "setup_minutes": fixed}
            operations.append(
                {"id": step["name"], "options": [option], "needs": needs, "wait_after_minutes": 0}
            )
        return operations

    def _needs(self, load: Record) -> Iterator[Record]:
        """Skilled work takes one of the crew and one of those who have the skill."""
        crew = load["resource_id"]
        groups = {crew: self.where("resource", owner_id=crew)}
        if skill := load.get("skill_id"):
            able = {row["resource_id"] for row in self.where("resourceskill", skill_id=skill)}
            groups[f"{crew} with {skill}"] = [r for r in groups[crew] if r["name"] in able]
        for name, members in groups.items():
            self.pools[name] = sum(map(self._size, members))
            yield {"resource": name, "quantity": load["quantity"]}

    def _work_center(self, step: Record, loads: list[Record], needs: list[Record]) -> str:
        if len(loads) > 1:
            text = f"operation {step['name']!r} loads {len(loads)} machines at once"
            raise InputError([f"{text}; keep one"])
        if loads:
            name = loads[0]["resource_id"]
            count = self._size(self.resources[name])
        else:
            # Every operation needs a machine, so hand work gets a bench for each pair of hands.
            name = f"{step['name']} bench"
            count = min((self.pools[need["resource"]] for need in needs), default=1)
        [site] = self.where("location", name=step["location_id"])
        for number in range(1, count + 1):
            machine = f"{name} {number}" if count > 1 else name
            calendar = site.get("available_id")
            self.machines[machine] = {"id": machine, "work_center": name, "calendar": calendar}
        return str(name)

    def _size(self, resource: Record) -> int:
        """Its calendar's usual value, where it has one."""
        buckets = self.where("calendarbucket", calendar_id=resource.get("maximum_calendar_id"))
        return round(max((b["value"] for b in buckets), default=resource.get("maximum") or 1))

    def calendar(self, name: str) -> Record:
        shifts, closed = [], set[date]()
        for bucket in self.where("calendarbucket", calendar_id=name):
            if bucket["value"]:
                end = "24:00" if bucket["endtime"] == "23:59:59" else bucket["endtime"]
                days = [day[:3] for day in WEEKDAYS if bucket[day]]
                shifts.append({"days": days, "start": bucket["starttime"], "end": end})
                continue
            first, stop = (date.fromisoformat(bucket[key][:10]) for key in ("startdate", "enddate"))
            span = (first + timedelta(days=n) for n in range((stop - first).days))
            closed.update(day for day in span if bucket[WEEKDAYS[day.weekday()]])
        return {"id": name, "shifts": shifts, "closed": [str(day) for day in sorted(closed)]}

    def orders(self) -> list[Record]:
        demands = self.where("demand", status="open")
        least_urgent = max(map(_priority, demands), default=0)
        return [
            {
                "id": demand["name"],
                "product": demand["item_id"],
                "quantity": demand["quantity"],
                "due": datetime.fromisoformat(demand["due"]).isoformat(),
                "weight": 1 + least_urgent - _priority(demand),
            }
            for demand in sorted(demands, key=lambda demand: demand["name"])
        ]


def _priority(record: Record) -> int:
    """The lowest number comes first."""
    return int(record.get("priority") or 0)


def convert(records: list[Record]) -> Record:
    model = Model(records)
    groups = {item.get("owner_id") for item in model.tables["item"]}
    products = [model.product(i["name"]) for i in model.tables["item"] if i["name"] not in groups]
    machines, orders = list(model.machines.values()), model.orders()
    last = max((datetime.fromisoformat(order["due"]) for order in orders), default=model.now)
    days = max(1, math.ceil((last - model.now) / timedelta(days=1)))
    calendars = sorted({machine["calendar"] for machine in machines} - {None})
    return {
        "format_version": 1,
        "id": "furniture",
        "now": model.now.isoformat(),
        "calendars": [model.calendar(name) for name in calendars],
        "machines": machines,
        "resources": [{"id": name, "count": count} for name, count in model.pools.items()],
        "products": products,
        "orders": orders,
        "settings": {"capacity": {"horizon_days": days}},
    }


def main() -> int:
    parser = argparse.ArgumentParser(description="Turn frePPLe's demo model into a plant file.")
    parser.add_argument("data", type=Path, help="the folder with manufacturing_demo.json")
    parser.add_argument("out", type=Path, help="the JSON file to write")
    given = parser.parse_args()
    source = given.data / "manufacturing_demo.json"
    try:
        data = convert(json.loads(source.read_text(encoding="utf-8-sig")))
        plant = parse_plant(data)
        given.out.write_text(json.dumps(data, indent=1), encoding="utf-8")
    except OSError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyError as error:
        print(f"{source}: a field or a resource named {error} is missing; add it", file=sys.stderr)
        return 2
    except (ValueError, TypeError) as error:
        print(f"{source}: {error}", file=sys.stderr)
        return 2
    print(
        f"{given.out}: {len(plant.products)} products, {len(plant.machines)} machines, "
        f"{len(plant.orders)} open orders"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
