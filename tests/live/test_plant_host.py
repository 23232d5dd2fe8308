"""The loop that hosts a planner, with a toy planner and a list in place of Kafka."""

import asyncio
import functools
import json
import threading
import time
from contextlib import asynccontextmanager

from shopplan_contracts import parse_event, parse_plan, topics
from shopplan_contracts.capacity import CapacityResult
from shopplan_contracts.plans import CapacityPlan
from shopplan_services.state.journal import Journal
from shopplan_shared import workload
from shopplan_shared.availability import outages
from shopplan_shared.live import host, plant_host
from shopplan_shared.live.loading_host import PlantLevels
from shopplan_shared.live.plant_host import PlantHost, Setting
from shopplan_shared.live.snapshots import Collector
from shopplan_shared.planner import Answer, Planner
from tests.builders import WALL_CLOCK
from tests.ledger.shop import closed, loaded, order, shop, status


def asynchronous(test):
    @functools.wraps(test)
    def run(*args, **fixtures):
        asyncio.run(test(*args, **fixtures))

    return run


def answer(state):
    return Answer("feasible", CapacityResult(), len(state.orders), warnings=("toy",))


def at_once(state, budget):
    yield answer(state)


def until_cancelled(budget):
    while not budget.spent:
        time.sleep(0.002)


def improves_for_ever(state, budget):
    yield answer(state)
    until_cancelled(budget)
    yield answer(state)


class Rig:
    def __init__(self, solve, check):
        self.sent, self.solves, self.looks, self.tasks = [], [], 0, []
        self.wall_clock = WALL_CLOCK.timestamp()

        def solving(state, budget, previous):
            self.solves.append((budget, previous))
            return solve(state, budget)

        def inputs(state):
            self.looks += 1
            return state.orders, outages(state)

        async def send(records):
            self.sent.extend(records)

        planner = Planner("capacity", CapacityPlan, inputs, solving, check)
        self.setting = Setting(planner, 200, send, lambda: self.wall_clock)

    def plant(self, name="plant", run=PlantHost.run, **recovered):
        """A function that folds events and offers the snapshot to a new host."""
        hosted = PlantHost(self.setting, name, **{"previous": None, **recovered})
        self.tasks.append(asyncio.create_task(run(hosted)))
        journal, collector = Journal(name, 0), Collector()

        def tell(*events):
            for each in events:
                journal.fold(journal.version + 1, parse_event(each), WALL_CLOCK, {})
            for record in journal.snapshot():
                collector.add(record.key, record.value)
            hosted.offer(collector.take()[name])
            return [each["id"] for each in events]

        return tell

    def data(self, topic):
        return [r.value and json.loads(r.value)["data"] for r in self.sent if r.topic == topic]

    @property
    def plans(self):
        return self.data(topics.plan_topic("capacity"))

    async def until(self, condition):
        async with asyncio.timeout(60):
            while not condition():
                for task in self.tasks:
                    assert not task.done(), task.exception()
                await asyncio.sleep(0.002)

    async def plan(self, number):
        await self.until(lambda: len(self.plans) >= number)
        return self.plans[number - 1]

    async def quiet(self, looks=0):
        """Wait until the host has looked so often and every solve has ended."""
        await self.until(lambda: self.looks >= looks)
        await self.until(lambda: not any(t.name == "solve" for t in threading.enumerate()))
        await asyncio.sleep(0.05)


@asynccontextmanager
async def hosting(solve=at_once, check=lambda state, plan: []):
    rig = Rig(solve, check)
    try:
        yield rig
    finally:
        for task in rig.tasks:
            task.cancel()
        await asyncio.gather(*rig.tasks, return_exceptions=True)


def place(plan):
    return plan["state_version"], plan["revision"]


@asynchronous
async def test_a_flip_solves_nothing_but_is_among_the_next_plans_causes():
    async with hosting() as rig:
        tell = rig.plant()
        load = tell(loaded(shop()))
        assert (await rig.plan(1))["caused_by"] == load
        new = tell(status("running"))
        await rig.quiet(looks=2)
        new += tell(status("idle")) + tell(order("B"), order("C"))
        plan = await rig.plan(2)
        assert (place(plan), plan["caused_by"], plan["objective"]) == ((4, 0), new, 3)
        assert [previous and previous.state_version for _, previous in rig.solves] == [None, 0]


@asynchronous
async def test_revisions_repeat_the_newest_hundred_causes():
    async with hosting(lambda state, budget: iter([answer(state)] * 2)) as rig:
        ids = rig.plant()(loaded(shop()), *(order(f"O{n}") for n in range(150)))
        await rig.plan(2)
        assert [place(plan) for plan in rig.plans] == [(150, 0), (150, 1)]
        assert [plan["caused_by"] for plan in rig.plans] == [ids[-100:]] * 2


@asynchronous
async def test_a_newer_state_preempts_a_solve_that_has_answered():
    async with hosting(improves_for_ever) as rig:
        tell = rig.plant()
        tell(loaded(shop()))
        await rig.plan(1)
        tell(status("down"))
        assert place(await rig.plan(2)) == (1, 0)
        assert [(b.cancelled, b.resumed) for b, _ in rig.solves] == [(True, False), (False, True)]


@asynchronous
async def test_in_a_stream_an_order_waits_for_an_improvement_but_a_breakdown_does_not(monkeypatch):
    monkeypatch.setattr(plant_host, "_GRACE_SECONDS", 100)
    improved = threading.Event()

    def improves_when_told(state, budget):
        yield answer(state)
        while not (improved.is_set() or budget.spent):
            time.sleep(0.002)
        yield answer(state)
        until_cancelled(budget)

    async with hosting(improves_when_told) as rig:
        tell = rig.plant()
        tell(loaded(shop()))
        await rig.plan(1)
        tell(order("B"))
        await rig.plan(2)
        tell(order("C"))
        await rig.until(lambda: rig.looks >= 3)
        tell(status("down"))
        assert place(await rig.plan(3)) == (3, 0)
        looks = rig.looks
        tell(order("D"))
        await rig.until(lambda: rig.looks > looks)
        await asyncio.sleep(0.05)
        improved.set()
        await rig.plan(5)
        assert [place(plan) for plan in rig.plans[3:5]] == [(3, 1), (4, 0)]


@asynchronous
async def test_a_steady_stream_does_not_starve_a_planner_that_needs_time(monkeypatch):
    monkeypatch.setattr(plant_host, "_PATIENCE_SECONDS", 0.02)

    def slow(state, budget):
        until_cancelled(budget.part(0.4))
        if not budget.cancelled:
            yield answer(state)

    async with hosting(slow) as rig, asyncio.timeout(60):
        tell, count = rig.plant(), 0
        tell(loaded(shop()))
        while not rig.plans:
            count += 1
            tell(order("B", quantity=count))
            await asyncio.sleep(0.01)
        await rig.until(lambda: rig.plans[-1]["state_version"] == count)
        assert not rig.data(topics.FAILURES)


@asynchronous
async def test_long_solves_hold_up_no_first_answer_and_take_turns():
    async with hosting(improves_for_ever) as rig:
        rig.setting.most_improving = 1
        for name in "ab":
            load = loaded(shop(id=name))
            load["data"]["plant"] = name
            rig.plant(name)(load)
        await rig.plan(2)
        assert {plan["plant"] for plan in rig.plans} == {"a", "b"}
        await rig.until(lambda: any(budget.cancelled for budget, _ in rig.solves))
        (going,) = [budget for budget, _ in rig.solves if not budget.cancelled]
        going.cancel()
        await rig.until(lambda: len(rig.solves) == 3)
        assert rig.solves[2][0].resumed


@asynchronous
async def test_a_new_share_starts_a_few_at_a_time_and_a_slow_plant_loses_its_turn(monkeypatch):
    monkeypatch.setattr(host, "_TURN_SECONDS", 200)
    turns, go = asyncio.Semaphore(2), threading.Event()

    def solve(state, budget):
        while not (budget.spent or (go.is_set() and state.orders)):
            time.sleep(0.002)
        yield answer(state)

    async def in_turn(hosted):
        async with asyncio.TaskGroup() as tasks:
            await host.start_in_turn(hosted, turns, tasks)

    async with hosting(solve) as rig:
        for number in range(6):
            rig.plant(f"quick {number}", in_turn)(loaded(shop()))
        await rig.until(lambda: len(rig.solves) >= 2)
        await asyncio.sleep(0.1)
        assert len(rig.solves) == 2
        go.set()
        await rig.plan(6)
        monkeypatch.setattr(host, "_TURN_SECONDS", 0.05)
        for number in range(3):
            rig.plant(f"endless {number}", in_turn)(loaded(shop(orders=[])))
        rig.plant("last", in_turn)(loaded(shop()))
        await rig.plan(7)


@asynchronous
async def test_a_change_of_warnings_is_published_without_solving():
    async with hosting() as rig:
        tell = rig.plant()
        tell(loaded(shop()))
        await rig.plan(1)
        await rig.quiet()
        cause = tell(order("N", product="nut"))
        plan = await rig.plan(2)
        assert (place(plan), plan["caused_by"], len(rig.solves)) == ((1, 0), cause, 1)
        assert "'nut'" in plan["warnings"][0]
        tell(closed("N"))
        assert (await rig.plan(3))["warnings"] == ["toy"]


@asynchronous
async def test_an_overrun_on_the_wall_clock_replans_with_no_event():
    async with hosting() as rig:
        causes = rig.plant()(loaded(shop(now=None)), status("down"))
        await rig.plan(1)
        rig.wall_clock += 3600
        plan = await rig.plan(2)
        assert (place(plan), plan["caused_by"]) == ((1, 1), causes)


@asynchronous
async def test_on_event_time_only_events_bring_a_review():
    async with hosting() as rig:
        tell = rig.plant()
        tell(loaded(shop()))
        await rig.plan(1)
        rig.wall_clock += 10**6
        tell(status("running", "23:00"))
        await rig.quiet(looks=2)
        tell({**status("idle"), "time": "2026-03-03T06:00"})
        assert place(await rig.plan(2)) == (2, 0)


@asynchronous
async def test_a_plan_that_fails_its_check_is_a_failure_until_the_next_success():
    async with hosting(check=lambda state, plan: ["no B"] * (plan.objective == 2)) as rig:
        tell = rig.plant()
        tell(loaded(shop()))
        await rig.plan(1)
        causes = tell(order("B"))
        await rig.until(lambda: rig.data(topics.FAILURES))
        (failure,) = rig.data(topics.FAILURES)
        assert (failure["state_version"], failure["caused_by"], len(rig.plans)) == (1, causes, 1)
        assert "no B" in failure["reason"]
        causes += tell(order("C"))
        assert (await rig.plan(2))["caused_by"] == causes
        await rig.until(lambda: rig.data(topics.FAILURES) == [failure, None])


@asynchronous
async def test_too_much_work_is_declined_before_any_lot_is_made(monkeypatch):
    monkeypatch.setattr(workload, "_MOST_LOTS", 1)
    async with hosting() as rig:
        levels = PlantLevels()
        tell = rig.plant(levels=levels)
        tell(loaded(shop()), order("B"))
        await rig.until(lambda: rig.data(topics.FAILURES))
        assert "2 open lots" in rig.data(topics.FAILURES)[0]["reason"]
        # A planner's inputs and the loading levels are both made from the lots.
        assert (rig.looks, levels.state) == (0, None)
        tell(closed("B"))
        assert place(await rig.plan(1)) == (2, 0)


@asynchronous
async def test_a_planner_that_breaks_is_tried_again():
    async with hosting(lambda state, _: at_once(state, 1 / (len(rig.solves) - 1))) as rig:
        rig.plant()(loaded(shop()))
        await rig.until(lambda: rig.data(topics.FAILURES))
        assert "ZeroDivisionError" in rig.data(topics.FAILURES)[0]["reason"]
        rig.wall_clock += 60
        assert place(await rig.plan(1)) == (0, 0)


@asynchronous
async def test_after_a_restart_plans_go_on_from_the_one_in_force():
    fields = {"plant": "plant", "kind": "capacity", "status": "feasible", "result": {}}
    held = parse_plan({**fields, "state_version": 1, "revision": 7, "caused_by": ["then"]})
    async with hosting() as rig:
        tell = rig.plant(previous=held, failed=True)
        tell(loaded(shop()))
        await rig.quiet()
        tell(order("B"))
        plan = await rig.plan(1)
        assert (place(plan), plan["caused_by"]) == ((1, 8), ["then"])
        assert [(budget.resumed, previous) for budget, previous in rig.solves] == [(True, held)]
        await rig.until(lambda: rig.data(topics.FAILURES) == [None])
