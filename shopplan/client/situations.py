"""Copies a running plant, to ask questions of it."""

from collections.abc import Sequence

from shopplan.client import cache, kafka
from shopplan.client.client import only_plant
from shopplan.questions import Situation
from shopplan_contracts import InputError, Kind, topics
from shopplan_contracts.faults import Speller, shown


def live_situation(
    kafka_address: str, redis_address: str, plant: str | None, kinds: Sequence[Kind]
) -> Situation:
    if plant is None and (plant := only_plant(cache.plants(redis_address))) is None:
        raise InputError(["no plant is running; send one with `shopplan load`"])
    # The plans are read first, so that none is newer than the state.
    plans = {kind: cache.raw(redis_address, topics.plan_key(plant, kind)) for kind in kinds}
    if snapshot := kafka.snapshot(kafka_address, plant):
        return Situation.from_snapshot(snapshot, plans)
    running = cache.plants(redis_address)
    advice = Speller().advice(plant, running) if running else "send it with `shopplan load`"
    raise InputError([f"unknown plant {shown(plant)}; {advice}"])
