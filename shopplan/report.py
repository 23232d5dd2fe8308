"""The dashboard's views as one HTML file that opens from disk and fetches nothing."""

import base64
import hashlib
import html
import json
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from importlib.resources import files
from os import PathLike
from pathlib import Path

from shopplan.solving import best_plan
from shopplan_contracts import KINDS, AnyPlan, Event, Failure, Plant
from shopplan_services.capacity import loading_levels
from shopplan_services.gateway.floor import floor_of
from shopplan_shared.budget import Budget
from shopplan_shared.ledger import fold
from shopplan_shared.planner import PlanningError
from shopplan_shared.state import PlantState

_DASHBOARD = files("shopplan_services.gateway") / "dashboard"
_STYLE = re.compile(r'<link rel="stylesheet" href="([^"]+)">')
_SCRIPT = re.compile(r'<script type="module" src="([^"]+)"></script>')
_IMPORT = re.compile(r'from "\./([\w-]+\.js)"')
_ICON = re.compile(r'<link rel="icon" href="([^"]+)">')
_MOST_SECONDS_EACH = 3


def write_report(
    path: str | PathLike[str],
    plant: Plant,
    events: Iterable[Event],
    plan: AnyPlan,
    time_limit: float,
) -> None:
    """The report opens on `plan`. Each other kind gets a quarter of `time_limit`, at most 3 s."""
    own = [event for event in events if event.data.plant == plant.id]
    state = fold(plant, own, plan.planned_at or datetime.now(UTC))
    plans, failures = _other_plans(state, plan, min(time_limit / 4, _MOST_SECONDS_EACH))
    page = report_page(state, [plan, *plans], failures)
    Path(path).write_text(page, encoding="utf-8", newline="\n")


def _other_plans(
    state: PlantState, plan: AnyPlan, seconds: float
) -> tuple[list[AnyPlan], list[Failure]]:
    plans, failures = [], []
    for kind in KINDS:
        if kind == plan.kind:
            continue
        try:
            plans.append(best_plan(kind, state, Budget(seconds)))
        except PlanningError as error:
            failures.append(
                Failure(plant=plan.plant, kind=kind, state_version=0, reason=f"{error}")
            )
    return plans, failures


def report_page(state: PlantState, plans: list[AnyPlan], failures: Iterable[Failure] = ()) -> str:
    """Opens on the view of the first plan."""
    capacity = next((plan for plan in plans if plan.kind == "capacity"), None)
    schedule = next((plan for plan in plans if plan.kind == "scheduling"), None)
    loading = loading_levels(state, capacity, schedule) if capacity else None
    records = {
        "floor": floor_of(state, plans[0].state_version).model_dump(mode="json"),
        "loading": loading.model_dump(mode="json") if loading else None,
        "plans": [plan.model_dump(mode="json") for plan in plans],
        "failures": [failure.model_dump(mode="json") for failure in failures],
    }
    # With no `<` left, no id can end the element that holds it.
    data = json.dumps(records, separators=(",", ":")).replace("<", "\\u003c")
    page = _source("index.html")
    styles = "\n".join(map(_source, _STYLE.findall(page)))
    (entry,) = _SCRIPT.findall(page)
    modules = json.dumps({"imports": _modules(entry)})
    start = f'import "{entry}";'
    policy = (
        f"default-src 'none'; img-src data:; style-src {_hash(styles)}; "
        f"script-src data: {_hash(modules)} {_hash(start)}"
    )
    head = f"""<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{html.escape(state.plant.id)} - shopplan</title>
<style>{styles}</style>
<script type="application/json" id="report">{data}</script>
<script type="importmap">{modules}</script>
<script type="module">{start}</script>"""
    page = _SCRIPT.sub("", _STYLE.sub("", page))
    page = _ICON.sub(
        lambda icon: f'<link rel="icon" href="{_data_url("image/svg+xml", _source(icon[1]))}">',
        page,
    )
    return page.replace("<title>shopplan</title>", head)


def _modules(entry: str) -> dict[str, str]:
    """An import map of `entry` and all that it imports. A page on disk may import no files."""
    found: dict[str, str] = {}
    pending = [entry]
    while pending:
        if (name := pending.pop()) not in found:
            text = _source(name)
            found[name] = _data_url("text/javascript", _IMPORT.sub(r'from "\1"', text))
            pending += _IMPORT.findall(text)
    return found


def _source(name: str) -> str:
    return (_DASHBOARD / name).read_text(encoding="utf-8")


def _data_url(media_type: str, text: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(text.encode()).decode()}"


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
