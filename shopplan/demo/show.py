"""Plays the story against a running system, and prints what comes back."""

import statistics
import time
from collections.abc import Mapping, Sequence

from rich.text import Text

from shopplan.demo.floor import Floor
from shopplan.demo.link import Arrival, Link
from shopplan.demo.story import Incident, incidents
from shopplan.demo.summaries import counted, lateness, summary
from shopplan.tables.text import plain
from shopplan.terminal import print_line, print_table
from shopplan_contracts import (
    KINDS,
    AnyPlan,
    Event,
    Kind,
    OperationReported,
    OrderClosed,
    Plant,
    SchedulingPlan,
)
from shopplan_shared.planner import PlanningError

_FIRST_PAUSE_SECONDS = 2
_PAUSE_SECONDS = 4
_SETTLE_SECONDS = 2
_MINUTES_BETWEEN = 40
_STYLES = {"Breakdown": "bold red", "Repair": "bold green", "New order": "bold cyan"}


class Show:
    def __init__(self, plant: Plant) -> None:
        self._floor = Floor(plant)
        self.delays: list[float] = []
        """Seconds from each breakdown to its schedule."""

    async def play(self, link: Link, seconds: float, dashboard: str) -> None:
        """The first plans and the first breakdown come however few the seconds."""
        floor, end = self._floor, time.monotonic() + seconds
        plant = floor.plant
        print_line("")
        print_line("An invented pump factory on a fast clock. Events go in through Kafka; each new")
        print_line("plan is read from Redis and shown with its measured delay. Ctrl-C stops.")
        print_line("")
        print_line(f"See it on the dashboard, at {dashboard}")
        facts = f"{len(plant.machines)} machines, {len(plant.orders)} orders, one assembly line"
        self._heading("Plant loaded", facts)
        first = await link.answers([floor.event("plant.loaded", definition=plant)], KINDS)
        _print_plans(first, {})
        for plan, _ in first:
            if plan.status not in ("optimal", "feasible"):
                raise PlanningError(f"the first {plan.kind} plan is {plan.status}")
        await link.send(floor.signals(link.schedule()))
        await _let_improve(link, first, min(_FIRST_PAUSE_SECONDS, seconds / 2))

        story = incidents(floor)
        while not self.delays or time.monotonic() < end:
            progress = floor.work(link.schedule(), _MINUTES_BETWEEN)
            await link.catch_up(progress)
            await link.send(floor.signals(link.schedule()))
            arrivals = await self._happen(link, progress, next(story))
            await _let_improve(link, arrivals, min(_PAUSE_SECONDS, end - time.monotonic()))

    def verdict(self) -> str:
        return (
            f"{counted(len(self.delays), 'breakdown')}, answered by a checked schedule in "
            f"{statistics.median(self.delays) * 1000:.0f} ms (median)."
        )

    async def _happen(
        self, link: Link, progress: Sequence[Event], incident: Incident
    ) -> list[Arrival]:
        reports = sum(isinstance(event, OperationReported) for event in progress)
        finished = [event.data.order_id for event in progress if isinstance(event, OrderClosed)]
        news = counted(reports, "progress report")
        news += f"; {', '.join(finished)} finished" if finished else ""
        # The planners digest the progress first, so that the change shown is the incident's.
        await link.pause(_SETTLE_SECONDS)
        before = {kind: link.plan(kind) for kind in incident.kinds}
        self._heading(incident.label, incident.text, f"Meanwhile: {news}")
        arrivals = await link.answers([incident.event], incident.kinds)
        _print_plans(arrivals, before)
        if incident.label == "Breakdown":
            self.delays += [delay for plan, delay in arrivals if plan.kind == "scheduling"]
        return arrivals

    def _heading(self, label: str, text: str, meanwhile: str | None = None) -> None:
        print_line("")
        if meanwhile:
            print_table(Text.assemble(" " * 11, plain(meanwhile), style="dim"))
        now = self._floor.now.astimezone(self._floor.zone)
        clock, style = f"{now:%a %H:%M}  ", _STYLES.get(label, "bold")
        print_table(Text.assemble(clock, (f"{label}: ", style), plain(text)))


async def _let_improve(link: Link, shown: Sequence[Arrival], seconds: float) -> None:
    """The scheduler answers at once and goes on searching."""
    first = next((plan for plan, _ in shown if isinstance(plan, SchedulingPlan)), None)
    await link.pause(seconds)
    best = link.schedule()
    if first and (best.objective or 0) < (first.objective or 0):
        _print_row("scheduling", "later", f"improved by search; {lateness(best, first)}")


def _print_plans(arrivals: Sequence[Arrival], before: Mapping[Kind, AnyPlan | None]) -> None:
    for plan, seconds in arrivals:
        _print_row(plan.kind, f"{seconds * 1000:.0f} ms", summary(plan, before.get(plan.kind)))


def _print_row(kind: Kind, delay: str, text: str) -> None:
    print_table(Text.assemble(f"  {kind:<10}", (f"{delay:>9}  ", "yellow"), plain(text)))
