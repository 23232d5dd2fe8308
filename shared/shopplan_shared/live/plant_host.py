"""Keeps one plant's plan of one kind current: when to solve, when to stop, what to publish."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from operator import attrgetter
from typing import Any

from aiokafka.errors import MessageSizeTooLargeError

from shopplan_contracts import CapacityPlan, Plan
from shopplan_contracts.plans import Failure
from shopplan_shared.availability import outages
from shopplan_shared.budget import Budget
from shopplan_shared.live import outputs, telemetry
from shopplan_shared.live.loading_host import PlantLevels
from shopplan_shared.live.records import SOLVED, STARTED, Outgoing, now_ms
from shopplan_shared.live.snapshots import Head, Replica, Snapshot
from shopplan_shared.live.solving import Solve, reason_for
from shopplan_shared.planner import Planner
from shopplan_shared.state import PlantState
from shopplan_shared.workload import excess

_PATIENCE_SECONDS = 1.0
"""How long a solve with no answer yet may hold up a newer state. Doubles each time it runs out."""
_RETRY_SECONDS = 60
_LONGEST_REST_SECONDS = 0.3
_LONGEST_YIELD_SECONDS = 2.0
_IMPROVING_AFTER_SECONDS = 0.5
_GRACE_SECONDS = 1.0
_GRACE_FACTOR = 8
"""In a stream of orders and reports, a solve gets this many times its first answer to improve."""
_REST_FACTOR = 3
"""After a look that found nothing to do, rest this many times as long as it took."""


@dataclass
class Setting:
    """What the plants of one process share."""

    planner: Planner[Any]
    time_limit: float
    send: Callable[[Sequence[Outgoing]], Awaitable[None]]
    clock: Callable[[], float] = time.time
    most_improving: int = 4
    """First answers never wait, but only so many plants at a time go on to improve theirs."""
    yield_per_order: float = 0.0
    """Seconds for each open order by which a solve after an outage lets the scheduler go first."""
    improving: set[str] = field(default_factory=set)
    note_plan: Callable[[Plan[Any], Mapping[str, int]], None] = telemetry.plan_published
    note_failure: Callable[[Failure], None] = telemetry.plan_failed


@dataclass(frozen=True)
class _Look:
    head: Head
    state: PlantState
    inputs: object
    started_ms: int
    too_much: bool


class PlantHost:
    def __init__(
        self,
        setting: Setting,
        plant: str,
        previous: Plan[Any] | None,
        *,
        failed: bool = False,
        levels: PlantLevels | None = None,
    ) -> None:
        self.answered = asyncio.Event()
        """Set once it has published a plan or a failure, or found the plant not loaded."""
        self._setting = setting
        self._planner = setting.planner
        self._plant = plant
        self._plan = previous
        self._levels = levels
        self._failure: tuple[int, str] | None = (-1, "") if failed else None
        self._replica = Replica()
        self._changed = asyncio.Event()
        self._snapshot: Snapshot | None = None
        self._unseen = False
        self._rest_until = 0.0
        self._basis: _Look | None = None
        """What the running or the last solve was given."""
        self._solve: Solve | None = None
        self._abandoned: Solve | None = None
        self._outdated = False
        """The running solve is for inputs that have changed since."""
        # Nothing says whether the solve before a restart had finished.
        self._cut_short = previous is not None
        self._queued = False
        self._put_off = False
        """A change that can wait is waiting for the running solve's next revision."""
        self._patience = _PATIENCE_SECONDS
        self._review_at = math.inf
        self._retry_at = math.inf
        self._leaving, self._ended = False, asyncio.Event()

    def offer(self, snapshot: Snapshot) -> None:
        """Only the newest is kept."""
        if self._plan is None or snapshot.head.version >= self._plan.state_version:
            self._snapshot, self._unseen = snapshot, True
            self._changed.set()

    async def run(self) -> None:
        try:
            while not self._leaving:
                self._changed.clear()
                await self._tend_solve()
                if self._look_is_due():
                    await self._look()
                    continue
                with suppress(TimeoutError):
                    async with asyncio.timeout(self._idle_seconds()):
                        await self._changed.wait()
        finally:
            self._abandon()
            self._ended.set()

    async def hand_over(self) -> tuple[bytes | None, bool]:
        """End `run`. Returns the plan in force, and whether a failure stands beside it."""
        self._leaving = True
        self._changed.set()
        self.answered.set()
        await self._ended.wait()
        plan = self._plan.model_dump_json(by_alias=True).encode() if self._plan else None
        return plan, self._failure is not None

    async def _tend_solve(self) -> None:
        solve, setting = self._solve, self._setting
        if solve is None:
            return
        if solve.plan is not None:
            began = time.monotonic()
            published = await self._publish(solve.plan)
            if not published or self._outdated:
                self._abandon()
                return
            # The plan needs about as long again to reach Redis, and has first call on the cores.
            solve.taken(rest=min(time.monotonic() - began, _LONGEST_REST_SECONDS))
        elif solve.finished:
            self._solve, self._cut_short = None, solve.budget.cancelled
            setting.improving.discard(self._plant)
            if solve.error:
                assert self._basis is not None
                await self._fail(self._basis.head, solve.error)
        elif solve.answered_at is None:
            if self._outdated and solve.budget.elapsed > self._patience + solve.delay:
                # Cancelled, not abandoned: it may still hand over the best that it has.
                self._patience *= 1 if solve.budget.cancelled else 2
                solve.budget.cancel()
        elif solve.budget.elapsed > solve.answered_at + _IMPROVING_AFTER_SECONDS:
            if self._may_improve():
                setting.improving.add(self._plant)
            else:
                self._abandon()
                self._queued = True

    def _look_is_due(self) -> bool:
        if self._snapshot is None:
            return False
        if self._outdated:
            return self._solve is None
        if self._put_off and not self._in_grace():
            return True
        if self._unseen:
            return time.monotonic() >= self._rest_until
        return self._setting.clock() >= self._alarm() or (self._queued and self._may_improve())

    def _in_grace(self) -> bool:
        """Whether the running solve follows one cut short, and may yet improve its plan."""
        solve = self._solve
        if solve is None or solve.answered_at is None or solve.revised or not solve.budget.resumed:
            return False
        return solve.budget.elapsed < max(_GRACE_SECONDS, _GRACE_FACTOR * solve.answered_at)

    def _alarm(self) -> float:
        """The wall clock's time at which to look again with no event."""
        on_wall_clock = self._basis is not None and self._basis.state.plant.now is None
        return min(self._retry_at, self._review_at if on_wall_clock else math.inf)

    def _idle_seconds(self) -> float | None:
        waits = [1.0, self._alarm() - self._setting.clock()] if self._alarm() < math.inf else []
        if self._unseen and not self._outdated:
            waits.append(self._rest_until - time.monotonic())
        if self._solve or self._queued:
            waits.append(0.1)
        return max(0.001, min(waits)) if waits else None

    def _may_improve(self) -> bool:
        return len(self._setting.improving - {self._plant}) < self._setting.most_improving

    async def _look(self) -> None:
        """Read the newest state, and solve if it calls for a new plan."""
        snapshot, basis = self._snapshot, self._basis
        assert snapshot is not None
        forced = self._outdated or self._setting.clock() >= self._retry_at
        self._unseen = self._put_off = False
        try:
            look, cost = await asyncio.to_thread(self._read, snapshot)
        except Exception as error:
            self._abandon()
            self._basis, self._outdated, self._queued = None, False, False
            await self._fail(snapshot.head, reason_for(error))
            return
        if look is None:
            self._retry_at = math.inf
            self.answered.set()
            return
        if self._levels and not look.too_much:
            self._levels.see_state(look.state, look.head.version)
        resume = self._queued and self._may_improve()
        due = forced or resume or look.state.now >= self._review_at
        if basis is None or due:
            self._replan(look)
            if resume:
                self._setting.improving.add(self._plant)
        elif look.inputs != basis.inputs:
            if self._in_grace() and _can_wait(basis.state, look.state):
                # Otherwise a busy floor would get nothing but repairs of repairs.
                self._put_off, self._rest_until = True, time.monotonic() + cost
            else:
                self._replan(look)
        elif look.state.warnings != basis.state.warnings:
            await self._reissue(look, basis)
        else:
            self._rest_until = time.monotonic() + _REST_FACTOR * cost

    def _read(self, snapshot: Snapshot) -> tuple[_Look | None, float]:
        started_ms, began = now_ms(), time.thread_time()
        self._replica.follow(snapshot)
        state = self._replica.ledger.state(datetime.fromtimestamp(self._setting.clock(), UTC))
        if state is None:
            return None, 0
        # The solve will decline it. Until then nothing may make its lots, which could fill memory.
        too_much = excess(self._planner.kind, state)
        inputs = too_much or self._planner.inputs(state)
        look = _Look(snapshot.head, state, inputs, started_ms, bool(too_much))
        return look, time.thread_time() - began

    def _replan(self, look: _Look) -> None:
        self._review_at = self._retry_at = math.inf
        if self._solve is not None:
            # At most one abandoned solve winds down beside the running one.
            winding_down = self._abandoned is not None and not self._abandoned.finished
            if self._solve.answered_at is None or winding_down:
                # A stream of events must not starve the plant, so a first answer is awaited.
                self._outdated = True
                if self._solve.answered_at is not None:
                    self._solve.budget.cancel()
                return
            self._abandon()
        budget = Budget(self._setting.time_limit, resumed=self._cut_short, live=True)
        delay = 0.0
        if self._basis and outages(self._basis.state) != outages(look.state):
            delay = min(
                _LONGEST_YIELD_SECONDS, self._setting.yield_per_order * len(look.state.orders)
            )
        self._basis, self._outdated, self._queued = look, False, False
        self._solve = Solve(self._planner, look.state, budget, self._plan, self._changed.set, delay)

    def _abandon(self) -> None:
        if self._solve is not None:
            self._cut_short = not self._solve.finished
            self._solve.abandon()
            self._abandoned, self._solve = self._solve, None
            self._setting.improving.discard(self._plant)

    async def _reissue(self, look: _Look, basis: _Look) -> None:
        """Only the warnings changed: publish the same result with the new ones, if it holds."""
        plan = self._plan
        if plan is not None and not (self._solve or self._failure):
            own = plan.warnings[len(basis.state.warnings) :]
            plan = plan.model_copy(update={"warnings": (*look.state.warnings, *own)})
            if await asyncio.to_thread(self._holds, look.state, plan):
                self._basis, review_at = look, self._review_at
                await self._publish(plan)
                self._review_at = min(review_at, self._review_at)
                return
        self._replan(look)

    def _holds(self, state: PlantState, plan: Plan[Any]) -> bool:
        try:
            return plan.status in ("no_data", "infeasible") or not self._planner.check(state, plan)
        except Exception:  # the solve that follows will report it
            return False

    async def _publish(self, plan: Plan[Any]) -> bool:
        look, previous = self._basis, self._plan
        assert look is not None
        version = look.head.version
        revision = previous.revision + 1 if previous and previous.state_version == version else 0
        place = {"state_version": version, "revision": revision}
        plan = plan.model_copy(update={**place, "caused_by": self._causes(look.head)})
        marks = {**look.head.marks, STARTED: look.started_ms, SOLVED: now_ms()}
        try:
            record = outputs.plan_record(plan, marks)
        except ValueError as error:
            await self._fail(look.head, reason_for(error))
            return False
        try:
            await self._setting.send([record])
        except MessageSizeTooLargeError:
            size = len(record.value or b"")
            await self._fail(look.head, f"the plan takes {size} bytes, more than its topic allows")
            return False
        self._plan, self._patience = plan, _PATIENCE_SECONDS
        self.answered.set()
        if self._levels and isinstance(plan, CapacityPlan):
            self._levels.see_plan(plan)
        self._setting.note_plan(plan, marks)
        if self._failure:
            await self._setting.send([outputs.failure_cleared(self._plant, plan.kind, version)])
            self._failure = None
        try:
            review_at = await asyncio.to_thread(self._planner.review_at, look.state, plan)
        except Exception as error:
            await self._fail(look.head, reason_for(error))
            return False
        self._review_at = math.inf if review_at is None else max(review_at, look.state.now + 1)
        # On event time, a state that came during the solve may be past the review already.
        self._unseen |= self._snapshot is not None and self._snapshot.head.version > version
        return True

    def _causes(self, head: Head) -> tuple[str, ...]:
        plan = self._plan
        if plan is not None and plan.state_version == head.version:
            return plan.caused_by
        return head.events_after(plan.state_version if plan else -1)

    async def _fail(self, head: Head, reason: str) -> None:
        self._review_at, self._retry_at = math.inf, self._setting.clock() + _RETRY_SECONDS
        self.answered.set()
        if self._failure == (head.version, reason):
            return
        failure = Failure(
            plant=self._plant,
            kind=self._planner.kind,
            state_version=head.version,
            caused_by=self._causes(head),
            reason=reason[:5000],
        )
        self._setting.note_failure(failure)
        await self._setting.send([outputs.failure_record(failure)])
        self._failure = head.version, reason


def _can_wait(before: PlantState, after: PlantState) -> bool:
    """Whether only orders, reports and the time have changed."""
    return all(
        aspect(before) == aspect(after)
        for aspect in (outages, attrgetter("master", "downtime", "pins"))
    )
