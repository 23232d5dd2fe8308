"""Supplies what a hand-made table leaves unsaid. `plant_layout.FILLED_IN` has it in words."""

from collections import Counter

from shopplan.sheets.findings import Findings
from shopplan.sheets.plant_layout import SEQUENCE
from shopplan.sheets.rows import TableRows, Values

Rows = list[tuple[int, Values]]


def completed(source: TableRows, rows: Rows, findings: Findings, only_line: str | None) -> Rows:
    table = source.table
    column = {column.name: column for column in table.columns}
    absent = {name for name in column if column[name] not in source.header.at}
    if table.own:
        _fill_outline(source, rows, findings)
    if table.name == "routings":
        return _routings(source, rows)
    for _, values in rows:
        if table.name == "tasks" and "line" in absent and only_line:
            values[column["line"]] = only_line
        if table.name == "downtime" and "kind" in absent:
            values[column["kind"]] = "maintenance"
        if table.name == "downtime" and "id" in absent:
            values[column["id"]] = f"{values.get(column['machine'])} {values.get(column['start'])}"
    return rows


def _fill_outline(source: TableRows, rows: Rows, findings: Findings) -> None:
    """Where a group is named only in its first row, its other rows take the same keys."""
    keys = [source.table.key(level) for level in range(len(source.table.levels) - 1)]
    if not source.is_outline(keys[0]):
        return
    above: Values = {}
    for number, values in rows:
        for key in keys[:2]:  # an operation that is not named is more likely forgotten
            if key in values or key not in above or source.spot(number, key) in findings.spots:
                break
            values[key] = above[key]
        above = values


def _routings(source: TableRows, rows: Rows) -> Rows:
    product, routing, operation = map(source.table.key, range(3))
    named = {values.get(product) for _, values in rows if routing in values}
    counts: Counter[tuple[object, object]] = Counter()
    groups: dict[tuple[object, object], Rows] = {}
    for number, values in rows:
        if values.get(product) not in named:
            values[routing] = "standard"
        group = values.get(product), values.get(routing)
        counts[group] += 1
        if operation not in source.header.at:
            values[operation] = str(values.get(SEQUENCE, counts[group]))
        groups.setdefault(group, []).append((number, values))
    ordered = []
    for members in groups.values():
        places, place = {}, 0.0
        for number, values in members:  # a row without a number stays behind the one above
            given = values.pop(SEQUENCE, None)
            places[number] = place = given if isinstance(given, int | float) else place
        ordered += sorted(members, key=lambda row: places[row[0]])
    return ordered
