"""Runs one service in this process. Each is imported only when it is asked for."""

import asyncio
import gc
import importlib
import logging
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shopplan_shared.live.health import Health

_PLANNERS = ("capacity", "balancing", "allocation", "cells", "scheduling")
SERVICES = ("intake", "state", *_PLANNERS, "cache", "gateway")

_TIME_LIMIT_SECONDS = 10.0
_NICENESS = 10
_STOP_SECONDS = 6

_log = logging.getLogger(__name__)


def serve(
    name: str,
    kafka: str,
    redis: str,
    ready_file: Path | None = None,
    gateway: "Callable[[str, str, Health], Awaitable[None]] | None" = None,
) -> None:
    """Run a service until SIGTERM or SIGINT. Call it from the main thread.

    `ready_file` is touched every few seconds while the service is consuming. `gateway` is that
    service's `run`, given what only the front door has.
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
        run: Callable[[], Awaitable[None]]
        if name == "gateway":
            if gateway is None:
                raise InputError(["start the gateway with `shopplan serve gateway`"])
            run = partial(gateway, kafka, redis, health)
        elif name in _PLANNERS:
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
        deadline = _Deadline(health.stopped)
        stack.callback(deadline.meet)
        stop = asyncio.Event()
        if name != "gateway":  # which must answer while Kafka is away, and reconnects by itself
            run = partial(_keep_running, kafka, run, stop)
        asyncio.run(_until_signalled(run, stop, deadline))
    _log.info("stopped")


class _Deadline:
    """Ends the process if stopping takes too long, as Faust does when Kafka is gone.

    That loses nothing, since every service can be killed at any moment.
    """

    def __init__(self, before_exit: Callable[[], None]) -> None:
        self._before_exit = before_exit
        self._threads_before = set(threading.enumerate())
        self._met = threading.Event()

    def start(self, exit_code: int) -> None:
        threading.Thread(target=self._enforce, args=(exit_code,), daemon=True).start()

    def meet(self) -> None:
        for thread in set(threading.enumerate()) - self._threads_before:
            if not thread.daemon:
                # A thread is listed just before it starts, and cannot be joined until then.
                while not thread.is_alive() and thread in threading.enumerate():
                    time.sleep(0.001)
                thread.join()
        self._met.set()

    def _enforce(self, exit_code: int) -> None:
        if not self._met.wait(_STOP_SECONDS):
            _log.warning("stopped without waiting any longer for Kafka or a solver")
            self._before_exit()
            os._exit(exit_code)


async def _until_signalled(
    run: Callable[[], Awaitable[None]], stop: asyncio.Event, deadline: _Deadline
) -> None:
    from shopplan_shared.live.kafka import cancel

    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    task = asyncio.ensure_future(run())
    task.add_done_callback(lambda _: stop.set())
    await stop.wait()
    deadline.start(exit_code=int(task.done()))
    await cancel(task)
    if not task.cancelled():
        task.result()


async def _keep_running(
    kafka: str, run: Callable[[], Awaitable[None]], stop: asyncio.Event
) -> None:
    """After any fault a service starts afresh from what Kafka holds, as it would after a crash."""
    from aiokafka.errors import KafkaError

    from shopplan_contracts import InputError
    from shopplan_shared.live.health import StuckError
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
        except StuckError as error:
            _log.error("%s; start the service again", error)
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
    gc.set_threshold(400_000, 10, 10)
    # The event loop waits this long for the interpreter each time a solver thread holds it.
    sys.setswitchinterval(0.001)
