"""Sends the stream to a running shopplan, and judges the plans that arrive in Redis."""

import asyncio
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import shopplan
from shopplan.demo.link import Link
from shopplan.tables.heading import verdict
from shopplan.terminal import print_line
from shopplan_contracts import (
    AnyPlan,
    Event,
    Kind,
    MachineStatus,
    Plant,
    PlantLoaded,
    SchedulingPlan,
)
from shopplan_contracts.events import PlantLoadedData

_CHECKED: tuple[Kind, ...] = ("capacity", "allocation", "cells", "scheduling")
_SETTLE_SECONDS = 90


@dataclass
class Tally:
    events: int = 0
    breakdowns: int = 0
    touched: int = 0
    delays: list[float] = field(default_factory=list)
    checks: int = 0
    failed: int = 0

    def judge(self, faults: list[str]) -> None:
        self.checks += 1
        self.failed += bool(faults)
        for fault in faults[:5]:
            print_line(f"  FAILED: {fault}")

    def lines(self) -> list[str]:
        rows = {
            "Events": f"{self.events}",
            "Breakdowns": f"{self.breakdowns}",
            "Touched planned work": f"{self.touched}",
            "New schedules": f"{len(self.delays)}",
        }
        if self.delays:
            rows["Median delay"] = f"{statistics.median(self.delays) * 1000:.0f} ms"
            rows["Largest delay"] = f"{max(self.delays) * 1000:.0f} ms"
        rows["Checks passed"] = f"{self.checks - self.failed} of {self.checks}"
        return [f"{name:<22}{value}" for name, value in rows.items()]


def is_breakdown(event: Event) -> bool:
    return isinstance(event, MachineStatus) and event.data.state == "down"


class Player:
    def __init__(self, plant: Plant, events: list[Event], out: Path) -> None:
        self._plant, self._events, self._out = plant, events, out
        self.tally = Tally()

    async def play(self, link: Link) -> None:
        plant, events, tally = self._plant, self._events, self.tally
        if link.plan("scheduling") is not None:
            fault = f"this shopplan already has a plant {plant.id!r} and would ignore its events"
            raise shopplan.InputError([f"{fault} as repeats; convert it with a new --plant"])
        data = PlantLoadedData(plant=plant.id, definition=plant)
        load = PlantLoaded(id="load", source="/examples/machine-shop", data=data)
        await link.answers([load], [*_CHECKED, "balancing"])
        print_line(f"{'Breakdown':<17} {'Machine':<30} {'Planned work':<12} {'Delay':>8}  Schedule")
        for index in [index for index, event in enumerate(events) if is_breakdown(event)]:
            await link.catch_up(events[tally.events : index])
            tally.events = index + 1
            await self._break_down(link, index)
        await link.catch_up(events[tally.events :])
        tally.events = len(events)
        print_line("")
        for kind in _CHECKED:
            await self._check_last(link, kind)
        balance = link.plan("balancing")
        assert balance is not None
        print_line(f"{'balancing':<11} {balance.status}: {'; '.join(balance.warnings)}")
        says_why = balance.status == "no_data" and balance.warnings
        tally.judge([] if says_why else ["balancing should say that the plant has no line"])

    async def _break_down(self, link: Link, index: int) -> None:
        event, before = self._events[index], link.schedule()
        assert isinstance(event, MachineStatus)
        self.tally.breakdowns += 1
        ((plan, delay),) = await link.answers([event], ["scheduling"])
        assert isinstance(plan, SchedulingPlan)
        touched = _touches(before, event, self._events[index + 1 :])
        self.tally.touched += touched
        self.tally.delays.append(delay)
        faults = await self._faults(plan, self._events[: index + 1])
        print_line(
            f"{event.time:%Y-%m-%d %H:%M}  {event.data.machine:<30} "
            f"{'touched' if touched else 'clear':<12} {delay * 1000:5.0f} ms  "
            f"{'NOT VALID' if faults else 'valid'}"
        )
        self.tally.judge(faults)

    async def _check_last(self, link: Link, kind: Kind) -> None:
        """A planner need not name the last event, so it has caught up once its plan holds."""
        deadline, plan = time.monotonic() + _SETTLE_SECONDS, None
        while time.monotonic() < deadline:
            if (newest := link.plan(kind)) is not None and newest is not plan:
                plan = newest
                if not await self._faults(plan, self._events):
                    break
            await link.pause(0.1)
        assert plan is not None
        path = self._out / f"{kind}.json"
        path.write_text(plan.model_dump_json(indent=1) + "\n", encoding="utf-8")
        files = [self._out / "plant.json", path, "--events", self._out / "events.jsonl"]
        command = [sys.executable, "-P", "-m", "shopplan", "check", *map(str, files)]
        done = await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True)
        print_line(f"{kind:<11} {verdict(plan)}: {'NOT VALID' if done.returncode else 'valid'}")
        output = (done.stdout + done.stderr).splitlines() or [f"exit code {done.returncode}"]
        self.tally.judge(output if done.returncode else [])

    async def _faults(self, plan: AnyPlan, events: list[Event]) -> list[str]:
        return await asyncio.to_thread(shopplan.check, self._plant, plan, events=events)


def _touches(schedule: SchedulingPlan, down: MachineStatus, later: list[Event]) -> bool:
    """Whether work was planned on the machine between the breakdown and its repair."""
    machine = down.data.machine
    repairs = (e for e in later if isinstance(e, MachineStatus) and e.data.machine == machine)
    start, end = _time(down), _time(next(repairs))
    return any(
        step.machine == machine and step.start < end and start < step.end
        for step in schedule.result.operations
    )


def _time(event: Event) -> datetime:
    assert event.time is not None
    return event.time.replace(tzinfo=UTC)  # the plant's zone
