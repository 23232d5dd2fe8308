"""A process that does one heavy job at a time, so that the gateway's own never stalls.

Jobs and outcomes are pickles on its standard input and output, which only the gateway holds.
"""

import asyncio
import gc
import logging
import os
import pickle
import queue
import signal
import struct
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

from shopplan_contracts import InputError
from shopplan_services.gateway.refusals import RefusalError, unavailable
from shopplan_shared.planner import PlanningError

_T = TypeVar("_T")
_LENGTH = struct.Struct(">Q")
_START_SECONDS = 120

_log = logging.getLogger(__name__)


class Worker:
    """Its process starts with the first job, and again after one that had to be stopped."""

    def __init__(
        self, most_waiting: int, warm_up: Callable[[], None] | None = None, niceness: int = 0
    ) -> None:
        self._most_waiting, self._warm_up, self._niceness = most_waiting, warm_up, niceness
        self._process: asyncio.subprocess.Process | None = None
        self._turn = asyncio.Lock()
        self._jobs = 0

    async def run(self, job: Callable[[], _T], seconds: float) -> _T:
        """`seconds` counts from the job's own start."""
        if self._jobs > self._most_waiting:
            fault = "too many requests of this kind are waiting; try again shortly"
            raise RefusalError(429, fault, headers={"Retry-After": "2"})
        self._jobs += 1
        try:
            async with self._turn:
                await self._start()
                return cast("_T", await self._ask(job, seconds))
        finally:
            self._jobs -= 1

    async def keep_warm(self) -> None:
        while True:
            async with self._turn:
                try:
                    await self._start()
                except (RefusalError, RuntimeError) as error:
                    _log.error("a worker could not be started: %s", error)
            await asyncio.sleep(1 if self._process else 30)

    async def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(ProcessLookupError):
                process.kill()
            await process.communicate()

    async def _start(self) -> None:
        if self._process is not None and self._process.returncode is None:
            return
        command = (sys.executable, "-P", "-m", __name__, str(self._niceness))
        pipe = asyncio.subprocess.PIPE
        environment = {name: text for name, text in os.environ.items() if name != "SHOPPLAN_TOKENS"}
        try:
            self._process = await asyncio.create_subprocess_exec(
                *command, stdin=pipe, stdout=pipe, env=environment, limit=2**20
            )
        except OSError as error:
            raise unavailable(f"the gateway cannot start a worker ({error.strerror})") from None
        await self._ask(self._warm_up or os.getpid, _START_SECONDS)

    async def _ask(self, job: Callable[[], object], seconds: float) -> object:
        assert self._process and self._process.stdin and self._process.stdout  # noqa: PT018
        jobs, outcomes, answer = self._process.stdin, self._process.stdout, None
        try:
            async with asyncio.timeout(seconds):
                jobs.write(_framed(job))
                await jobs.drain()
                (length,) = _LENGTH.unpack(await outcomes.readexactly(_LENGTH.size))
                answer = await outcomes.readexactly(length)
        except TimeoutError:
            fault = f"this was stopped after {seconds:g} s of work; send or ask for less at once"
            raise RefusalError(422, fault) from None
        except (OSError, EOFError):
            _log.error("a worker ended in the middle of a job")
            raise unavailable("the gateway's worker ended before it answered; try again") from None
        finally:
            # Else the next job would be given this one's outcome.
            if answer is None:
                await self.stop()
        outcome = pickle.loads(answer)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome


def _framed(value: object) -> bytes:
    content = pickle.dumps(value)
    return _LENGTH.pack(len(content)) + content


def _outcome(job: bytes) -> object:
    try:
        return pickle.loads(job)()
    except InputError as error:
        return InputError(error.faults)
    except (RefusalError, PlanningError) as error:
        return error
    except Exception:
        return RuntimeError(traceback.format_exc())


def _work(niceness: int) -> None:
    # Ctrl-C reaches the whole group, and is the gateway's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(niceness)
    # What a solver prints must not get among the outcomes.
    outcomes = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        while len(head := sys.stdin.buffer.read(_LENGTH.size)) == _LENGTH.size:
            jobs.put(sys.stdin.buffer.read(*_LENGTH.unpack(head)))
        # However the gateway ends, the pipe closes.
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    # A job makes many objects and few cycles, so collecting can mostly wait until it is done.
    gc.set_threshold(400_000, 10, 10)
    while True:
        outcomes.write(_framed(_outcome(jobs.get())))
        outcomes.flush()
        gc.collect(1)


if __name__ == "__main__":
    _work(int(sys.argv[1]))
