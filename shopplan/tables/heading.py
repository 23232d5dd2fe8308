"""What is printed around every kind of plan."""

from importlib import import_module

from rich.console import Group, RenderableType
from rich.text import Text

from shopplan.tables.text import plain, warning_lines
from shopplan_contracts import AnyPlan, Failure, Loading

_STATUS_STYLES = {"optimal": "green", "feasible": "green", "infeasible": "red", "no_data": "yellow"}


def render_plan(plan: AnyPlan) -> RenderableType:
    title = plain(f"{plan.kind.capitalize()} plan for {plan.plant}: ")
    title.append(verdict(plan), _STATUS_STYLES[plan.status])
    title.stylize("bold")
    parts: list[RenderableType] = [title]
    if made := origin(plan):
        parts.append(made)
    if plan.status != "no_data":
        parts += ["", import_module(f"shopplan.tables.{plan.kind}").render(plan)]
    # Last, where a long table cannot scroll them out of sight.
    parts += warning_lines(plan.warnings)
    return Group(*parts)


def verdict(plan: AnyPlan) -> str:
    """Such as `feasible, objective 120, bound 95`."""
    facts: list[str] = [plan.status]
    if plan.objective is not None:
        facts.append(f"objective {_figure(plan.objective)}")
    if plan.bound is not None and plan.status != "optimal":
        facts.append(f"bound {_figure(plan.bound)}")
    return ", ".join(facts)


def origin(record: AnyPlan | Loading) -> Text:
    facts = []
    if record.planned_at:
        facts.append(f"As of {record.planned_at.isoformat(' ', 'seconds')}")
    if record.state_version or record.caused_by:
        facts.append(version(record))
    return plain(", ".join(facts))


def version(record: AnyPlan | Loading) -> str:
    text, causes = f"state {record.state_version}, revision {record.revision}", record.caused_by
    if not causes:
        return text
    return f"{text}, after {causes[-1]}" + f" and {len(causes) - 1} more" * (len(causes) > 1)


def failure_line(failure: Failure) -> str:
    return (
        f"The {failure.kind} planner failed on state {failure.state_version} of {failure.plant}: "
        f"{failure.reason}"
    )


def _figure(value: float) -> str:
    return f"{value:.4g}" if 0 < abs(value) < 10 else f"{value:.2f}".rstrip("0").rstrip(".")
