"""Runs one service in this process. Each is imported only when it is asked for."""

import asyncio
import gc
import importlib
import logging
import math
import os
import signal
import sys
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

_PLANNERS = ("capacity", "balancing", "allocation", "cells", "scheduling")
SERVICES = ("intake", "state", *_PLANNERS, "cache")

_TIME_LIMIT_SECONDS = 10.0
_NICENESS = 10

_log = logging.getLogger(__name__)


def serve(name: str, kafka: str, redis: str, ready_file: Path | None = None) -> None:
    """Run a service until SIGTERM or SIGINT. Call it from the main thread.

    `ready_file` is touched every few seconds while the service is consuming.
    """
    from shopplan_contracts import InputError
    from shopplan_shared.live.health import Health

    if name not in SERVICES:
        raise InputError([f"there is no service {name!r}; choose one of {', '.join(SERVICES)}"])
    _start_logging(name)
    health = Health(ready_file)
    health.stopped()
    with ExitStack() as stack:
        stack.callback(health.stopped)
        if name in _PLANNERS:
            from shopplan_shared.live.host import host, warming_up

            time_limit = _time_limit()
            planner = importlib.import_module(f"shopplan_services.{name}").PLANNER
            if name != "scheduling" and hasattr(os, "nice"):
                # After a breakdown, the new schedule is what people wait for.
                os.nice(_NICENESS)
            stack.enter_context(warming_up(planner))
            run = partial(host, planner, kafka, health, time_limit)
        else:
            service = importlib.import_module(f"shopplan_services.{name}.service")
            addresses = (kafka, redis) if name == "cache" else (kafka,)
            run = partial(service.run, *addresses, health)
        _shorten_pauses()
        asyncio.run(_until_signalled(kafka, run))
    _log.info("stopped")


async def _until_signalled(kafka: str, run: Callable[[], Awaitable[None]]) -> None:
    from shopplan_shared.live.kafka import cancel

    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    task = asyncio.create_task(_keep_running(kafka, run, stop))
    task.add_done_callback(lambda _: stop.set())
    await stop.wait()
    await cancel(task)
    if not task.cancelled():
        task.result()


async def _keep_running(
    kafka: str, run: Callable[[], Awaitable[None]], stop: asyncio.Event
) -> None:
    """After any fault a service starts afresh from what Kafka holds, as it would after a crash."""
    from aiokafka.errors import KafkaError

    from shopplan_contracts import InputError
    from shopplan_shared.live.topics import ensure_topics

    reported = None
    while not stop.is_set():
        try:
            await ensure_topics(kafka)
            reported = None
            _log.info("started on Kafka at %s", kafka)
            await run()
        except InputError:
            raise
        except (KafkaError, OSError) as error:
            if reported is not type(error):
                _log.warning("waiting for Kafka at %s: %s", kafka, error)
            reported = type(error)
        except Exception:
            _log.exception("starting afresh after a fault")
        await asyncio.sleep(1)


def _time_limit() -> float:
    from shopplan_contracts import InputError

    text = os.environ.get("SHOPPLAN_TIME_LIMIT") or str(_TIME_LIMIT_SECONDS)
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise InputError([f"SHOPPLAN_TIME_LIMIT is {text!r}; write seconds above 0, such as 10"])
    return seconds


def _start_logging(name: str) -> None:
    layout = f"%(asctime)s {name} %(levelname)s %(message)s"
    logging.basicConfig(stream=sys.stderr, level=logging.WARNING, format=layout)
    for package in ("shopplan_services", "shopplan_shared"):
        logging.getLogger(package).setLevel(logging.INFO)
    # aiokafka logs every failed attempt to connect. What matters reaches us as an exception.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)


def _shorten_pauses() -> None:
    # A full collection walks every loaded module and plant, and would land on some repair.
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
    # The event loop waits this long for the interpreter each time a solver thread holds it.
    sys.setswitchinterval(0.001)
