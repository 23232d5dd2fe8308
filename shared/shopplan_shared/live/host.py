"""The service that hosts any planner."""

import asyncio
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from shopplan_contracts import topics
from shopplan_shared.budget import Budget
from shopplan_shared.ledger.books import shapes_state
from shopplan_shared.live.annex import Annex, is_huge
from shopplan_shared.live.health import Health
from shopplan_shared.live.kafka import Reader, read_all, run_in_group, writing
from shopplan_shared.live.loading_host import LoadingHost
from shopplan_shared.live.outputs import Output, output_or_none, plan_in_force
from shopplan_shared.live.plant_host import PlantHost, Setting
from shopplan_shared.live.snapshots import Collector
from shopplan_shared.loading import LoadingPlanner
from shopplan_shared.planner import Planner

_WARM_UP_SECONDS = 600
_WIND_DOWN_SECONDS = 2
_YIELD_SECONDS_PER_ORDER = 0.001
_STARTING_TOGETHER = 3
_TURN_SECONDS = 2.0


async def host(planner: Planner[Any], kafka: str, health: Health, time_limit: float) -> None:
    async def work(reader: Reader) -> None:
        reader.start_at({})
        # Closing the writer flushes it, so the next owner of these plants finds every plan.
        async with writing(kafka) as writer:
            setting = Setting(planner, time_limit, writer.send)
            if planner.kind != "scheduling":
                # A low priority is not enough where two cores share one processor's time.
                setting.yield_per_order = _YIELD_SECONDS_PER_ORDER
            await _follow(setting, kafka, reader)

    await run_in_group(kafka, planner.kind, [topics.STATE], work, health)


@contextmanager
def warming_up(planner: Planner[Any]) -> Iterator[None]:
    """Run the planner's slow preparation in the background, at most until the block ends."""
    budget = Budget(_WARM_UP_SECONDS)
    # A daemon, because a compiler that is under way cannot be interrupted.
    thread = threading.Thread(target=planner.warm_up, args=(budget,), name="warm-up", daemon=True)
    thread.start()
    try:
        yield
    finally:
        budget.cancel()
        thread.join(_WIND_DOWN_SECONDS)


async def _follow(setting: Setting, kafka: str, reader: Reader) -> None:
    plans, failed = await _published(setting.planner, kafka)
    collector = Collector(shapes_state)
    hosts: dict[str, PlantHost | Annex] = {}
    planner, turns = setting.planner, asyncio.Semaphore(_STARTING_TOGETHER)
    loading = (
        LoadingHost(planner.levels, setting.send) if isinstance(planner, LoadingPlanner) else None
    )
    async with asyncio.TaskGroup() as tasks:
        if loading:
            tasks.create_task(loading.follow(kafka))
        while True:
            for record in await reader.read():
                collector.add(record.key, record.value)
            if not reader.caught_up:
                continue
            for plant, snapshot in collector.take().items():
                held = hosts.get(plant)
                previous = plans.pop(plant).data if plant in plans else None
                # Only a schedule grows with every open operation.
                apart = planner.kind == "scheduling" and len(collector.stored) > 1
                if apart and not isinstance(held, Annex) and is_huge(snapshot):
                    hosts[plant] = Annex(
                        setting, plant, previous, failed=plant in failed, predecessor=held
                    )
                    tasks.create_task(hosts[plant].run())
                elif held is None:
                    hosts[plant] = new = PlantHost(
                        setting,
                        plant,
                        plan_in_force(planner, plant, previous),
                        failed=plant in failed,
                        levels=loading.plants[plant] if loading else None,
                    )
                    if loading:
                        tasks.create_task(loading.run(plant))
                    tasks.create_task(start_in_turn(new, turns, tasks))
                hosts[plant].offer(snapshot)


async def start_in_turn(
    plant: PlantHost, turns: asyncio.Semaphore, tasks: asyncio.TaskGroup
) -> None:
    """A new share is solved a few plants at a time. One that is slow loses its turn, and goes on.

    Hundreds of threads at once would all run out of time, and starve the group's heartbeat.
    """
    async with turns:
        tasks.create_task(plant.run())
        with suppress(TimeoutError):
            async with asyncio.timeout(_TURN_SECONDS):
                await plant.answered.wait()


async def _published(planner: Planner[Any], kafka: str) -> tuple[dict[str, Output], set[str]]:
    """Each plant's plan in force, and the plants with a failure that has not been cleared."""
    plans: dict[str, Output] = {}
    failed: set[str] = set()
    async for record in read_all(kafka, [topics.plan_topic(planner.kind), topics.FAILURES]):
        output = output_or_none(record)
        if output is None or output.kind != planner.kind:
            continue
        if record.topic == topics.FAILURES:
            (failed.add if output.data else failed.discard)(output.plant)
        elif output.version >= plans.get(output.plant, output).version:
            plans[output.plant] = output
    return plans, failed
