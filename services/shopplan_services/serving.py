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
from collections.abc import Awaitable, Callable, Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shopplan_shared.live.health import Health

_PLANNERS = ("capacity", "balancing", "allocation", "cells", "scheduling")
SERVICES = ("intake", "state", *_PLANNERS, "cache", "gateway")
USING_REDIS = ("cache", "gateway")

_TIME_LIMIT_SECONDS = 10.0
_SCHEDULER_NICENESS, _NICENESS = 3, 15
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
    from shopplan_shared.live.logs import start_logging
    from shopplan_shared.live.monitoring import monitoring
    from shopplan_shared.live.waiting import check_settings, explain_waits, keep_running

    if name not in SERVICES:
        raise InputError([f"there is no service {name!r}; choose one of {', '.join(SERVICES)}"])
    own_redis = redis if name in USING_REDIS else None
    check_settings(kafka, own_redis)
    start_logging(name)
    health = Health(ready_file)
    health.stopped()
    with ExitStack() as stack:
        stack.callback(health.stopped)
        stack.enter_context(monitoring(health))
        run: Callable[[], Awaitable[None]]
        if name == "gateway":
            if gateway is None:
                raise InputError(["start the gateway with `shopplan serve gateway`"])
            run = partial(gateway, kafka, redis, health)
        elif name in _PLANNERS:
            from shopplan_shared.live.host import host, warming_up

            time_limit = _time_limit()
            planner = importlib.import_module(f"shopplan_services.{name}").PLANNER
            if hasattr(os, "nice"):
                # A search uses every core that it gets. Events must get past it, and after a
                # breakdown the new schedule is what people wait for.
                os.nice(_SCHEDULER_NICENESS if name == "scheduling" else _NICENESS)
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
            run = partial(keep_running, name, kafka, run, stop, health)
        beside = (health.beat, partial(explain_waits, name, kafka, own_redis, health))
        asyncio.run(_until_signalled(run, beside, stop, deadline, health))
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
    run: Callable[[], Awaitable[None]],
    beside: Iterable[Callable[[], Awaitable[None]]],
    stop: asyncio.Event,
    deadline: _Deadline,
    health: "Health",
) -> None:
    from shopplan_shared.live.kafka import cancel

    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    task = asyncio.ensure_future(run())
    task.add_done_callback(lambda _: stop.set())
    others = [asyncio.ensure_future(each()) for each in beside]
    await stop.wait()
    health.stopping = True
    deadline.start(exit_code=int(task.done()))
    await asyncio.gather(*map(cancel, (task, *others)))
    if not task.cancelled():
        task.result()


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


def _shorten_pauses() -> None:
    # A full collection walks every loaded module and plant, and would land on some repair.
    gc.collect()
    gc.freeze()
    gc.set_threshold(400_000, 10, 10)
    # The event loop waits this long for the interpreter each time a solver thread holds it.
    sys.setswitchinterval(0.001)
