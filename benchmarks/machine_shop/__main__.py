"""Replays what examples/machine_shop/convert.py wrote, through Kafka.

python -m benchmarks.machine_shop FOLDER
"""

import argparse
import asyncio
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import shopplan
from benchmarks.machine_shop.playing import Player
from shopplan.client.endpoints import kafka_address, redis_address
from shopplan.demo.link import linked
from shopplan.local.notices import StackError
from shopplan.local.processes import stop_signals_interrupt
from shopplan.local.system import local_system
from shopplan.terminal import note, plain_warnings, print_line


def main() -> int:
    parser = argparse.ArgumentParser(
        description="Replay the machine-shop log through Kafka, on a local stack of its own or on "
        "the running shopplan at SHOPPLAN_KAFKA and SHOPPLAN_REDIS."
    )
    parser.add_argument(
        "folder", type=Path, help="holds plant.json and events.jsonl, and gets the last plans"
    )
    folder = parser.parse_args().folder.absolute()
    try:
        with stop_signals_interrupt(), plain_warnings():
            plant = shopplan.read_plant(folder / "plant.json")
            events = list(shopplan.read_events(folder / "events.jsonl"))
            return _replay(Player(plant, events, folder), plant.id)
    except shopplan.InputError as error:
        for fault in error.faults:
            note(fault)
        return 2
    except StackError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _replay(player: Player, plant_id: str) -> int:
    async def play(kafka: str, redis: str, tend: Callable[[], None]) -> None:
        async with linked(kafka, redis, plant_id, tend) as link:
            await player.play(link)

    with _system() as system:
        try:
            asyncio.run(play(*system))
        except (shopplan.PlanningError, shopplan.BrokerError) as error:
            player.tally.judge([str(error)])
    for line in ["", *player.tally.lines()]:
        print_line(line)
    return 1 if player.tally.failed else 0


@contextmanager
def _system() -> Iterator[tuple[str, str, Callable[[], None]]]:
    kafka, redis = os.environ.get("SHOPPLAN_KAFKA"), os.environ.get("SHOPPLAN_REDIS")
    if kafka and redis:
        yield kafka_address(None, Path()), redis_address(None, Path()), lambda: None
    elif kafka or redis:
        fault = "only one of SHOPPLAN_KAFKA and SHOPPLAN_REDIS is set; set both, or neither"
        raise shopplan.InputError([fault])
    else:
        with (
            tempfile.TemporaryDirectory(prefix="shopplan-replay-") as folder,
            local_system(Path(folder)) as system,
        ):
            yield system.kafka, system.redis, system.revive


if __name__ == "__main__":
    sys.exit(main())
