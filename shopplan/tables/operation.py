"""The system's status, its dead letters, and the events behind a plan."""

import json
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import groupby

from rich.console import Group, RenderableType
from rich.text import Text

from shopplan.client.letters import Letter
from shopplan.client.status import Status
from shopplan.client.tracing import LoggedEvent, PastPlan, Trace
from shopplan.tables.sections import length, section
from shopplan.tables.text import plain, warning_lines
from shopplan_contracts import KINDS

_MOST_EVENTS = 200
_DETAIL_LENGTH = 120


def render_status(status: Status) -> RenderableType:
    places = [f"Kafka at {status.kafka}", *[f"Redis at {status.redis}"] * bool(status.redis)]
    parts: list[RenderableType] = [plain(f"{status.prefix}: {', '.join(places)}")]
    services = [(s.name, s.state, _count(s.processes), _count(s.lag)) for s in status.services]
    parts += section("Services", ("Service", "State", "Processes", "Lag"), services)
    ages = []
    for plant, plans in groupby(status.plans, lambda plan: plan.plant):
        age = {plan.kind: _age(plan.published_at) for plan in plans}
        ages.append((plant, *(age.get(kind, "none") for kind in KINDS)))
    parts += section("Age of the plans", ("Plant", *map(str.capitalize, KINDS)), ages)
    parts.append(Text())
    if status.dead_letters:
        parts.append(Text(f"Dead letters: {status.dead_letters:,}"))
    parts += warning_lines(status.warnings)
    parts += [Text.assemble(("Problem: ", "red"), plain(text)) for text in status.problems]
    return Group(*parts, *[Text("No problems.", "green")] * status.ok)


def letter_lines(letter: Letter) -> list[str]:
    """Not a table, which would fold the ids that people copy."""
    reasons = letter.reason.splitlines()
    lines = [f"{letter.id}  {_clock(letter.time)}", *(f"  {_cut(r, 400)}" for r in reasons[:3])]
    if len(reasons) > 3:
        lines.append(f"  ... and {len(reasons) - 3:,} more faults")
    if letter.value_text:
        lines.append(f"  > {_cut(' '.join(letter.value_text.split()), 96)}")
    return lines


def render_past_plans(plans: Sequence[PastPlan]) -> RenderableType:
    rows = [
        (str(p.state_version), str(p.revision), _clock(p.published_at), p.status, _causes(p))
        for p in reversed(plans)
    ]
    title = plain(f"{plans[0].kind.capitalize()} plans for {plans[0].plant}, newest first").plain
    columns = ("State", "Revision", "Published", "Status", "After")
    return Group(*section(title, columns, rows, _MOST_EVENTS)[1:])


def render_trace(trace: Trace) -> RenderableType:
    title = f"{trace.kind.capitalize()} plan for {trace.plant}, state {trace.state_version}"
    if plan := trace.plan:
        title += f", revision {plan.revision}: {plan.status}, published {_clock(plan.published_at)}"
    rows = [_event_row(each) for each in reversed(trace.events)]
    columns = ("Offset", "Logged", "Id", "Source", "Event")
    events = section("Events, newest first", columns, rows, _MOST_EVENTS)
    return Group(plain(title), *events, *[Text()] * bool(trace.notes), *map(plain, trace.notes))


def _event_row(entry: LoggedEvent) -> tuple[str, ...]:
    event, data = entry.event, entry.event.get("data")
    facts = [str(event.get("type")).removeprefix("shopplan.")]
    for name, value in data.items() if isinstance(data, dict) else ():
        if name not in ("plant", "definition"):
            facts.append(f"{name}={json.dumps(value, ensure_ascii=False)}")
    names = str(event.get("id")), str(event.get("source"))
    return str(entry.offset), _clock(entry.logged_at), *names, _cut(" ".join(facts), _DETAIL_LENGTH)


def _causes(plan: PastPlan) -> str:
    *others, last = plan.caused_by or ("",)
    return last + f" and {len(others)} more" * bool(others)


def _count(number: int | None) -> str:
    return "" if number is None else f"{number:,}"


def _age(time: datetime) -> str:
    seconds = max(0, (datetime.now(UTC) - time).total_seconds())
    return f"{seconds:.0f} s" if seconds < 120 else length(seconds // 60)


def _clock(time: datetime) -> str:
    return f"{time.astimezone():%b %d %H:%M:%S}"


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."
