"""Hosts one huge plant in a child process, where it cannot hold the interpreter from the others.

The child only computes. Snapshots go down a socket pair; records, metrics and log lines come back,
so this process alone talks to Kafka and nothing is published once its share is gone.
"""

import asyncio
import gc
import logging
import os
import pickle
import signal
import socket
import sys
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from logging.handlers import QueueHandler
from typing import Any

from aiokafka.errors import MessageSizeTooLargeError

from shopplan_contracts import Failure, topics
from shopplan_shared.live import cloudevents, outputs
from shopplan_shared.live.outputs import plan_in_force
from shopplan_shared.live.plant_host import PlantHost, Setting
from shopplan_shared.live.records import Outgoing
from shopplan_shared.live.snapshots import Snapshot

_HUGE_BYTES = 1_000_000
"""Of a snapshot: about 15,000 operations."""
_RESTART_SECONDS = 60


def is_huge(snapshot: Snapshot) -> bool:
    return sum(map(len, snapshot.contents.values())) > _HUGE_BYTES


class _Link:
    """Pickled messages between two processes of ours."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self.writer = reader, writer

    @classmethod
    async def over(cls, end: socket.socket) -> "_Link":
        return cls(*await asyncio.open_connection(sock=end, limit=2**24))

    def put(self, *message: object) -> None:
        content = pickle.dumps(message)
        self.writer.write(len(content).to_bytes(8) + content)

    async def get(self) -> Any:
        """None once the other side has gone."""
        try:
            size = int.from_bytes(await self._reader.readexactly(8))
            return pickle.loads(await self._reader.readexactly(size))
        except (EOFError, ConnectionError):
            return None


class Annex:
    """Stands in for a `PlantHost`. It takes the plant over from `predecessor`, if there is one."""

    def __init__(
        self,
        setting: Setting,
        plant: str,
        previous: bytes | None,
        *,
        failed: bool = False,
        predecessor: PlantHost | None = None,
    ) -> None:
        self._setting, self._plant = setting, plant
        self._previous, self._failed, self._predecessor = previous, failed, predecessor
        self._snapshot: Snapshot | None = None
        self._changed = asyncio.Event()

    def offer(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._changed.set()

    async def run(self) -> None:
        if self._predecessor:
            self._previous, self._failed = await self._predecessor.hand_over()
            self._predecessor = None
        await self._changed.wait()
        while True:
            await self._fail(await self._run_child())
            await asyncio.sleep(_RESTART_SECONDS)

    async def _run_child(self) -> int:
        ours, theirs = socket.socketpair()
        with closing(ours), closing(theirs):
            command = ["-P", "-m", __name__, str(theirs.fileno())]
            child = await asyncio.create_subprocess_exec(
                sys.executable, *command, pass_fds=[theirs.fileno()]
            )
            try:
                theirs.close()
                await self._converse(await _Link.over(ours))
                return await child.wait()
            finally:
                with suppress(ProcessLookupError):
                    child.kill()
                await child.wait()

    async def _converse(self, link: _Link) -> None:
        planner = replace(self._setting.planner, warm_up=None)  # which does not pickle
        tuning = gc.get_threshold(), sys.getswitchinterval()
        link.put(
            planner, self._setting.time_limit, self._plant, self._previous, self._failed, *tuning
        )
        feeding = asyncio.create_task(self._feed(link))
        try:
            while message := await link.get():
                match message:
                    case "send", records:
                        link.put("sent", await self._send(records))
                    case "plan", plan, marks:
                        self._setting.note_plan(plan, marks)
                    case "failure", failure:
                        self._setting.note_failure(failure)
                    case "log", record:
                        logging.getLogger(record.name).handle(record)
        finally:
            feeding.cancel()
            link.writer.transport.abort()

    async def _feed(self, link: _Link) -> None:
        with suppress(ConnectionError):
            while True:
                self._changed.clear()
                link.put("snapshot", self._snapshot)
                await link.writer.drain()
                await self._changed.wait()

    async def _send(self, records: Sequence[Outgoing]) -> bool:
        """Whether they fitted their topic."""
        try:
            await self._setting.send(records)
        except MessageSizeTooLargeError:
            return False
        for record in records:
            if record.value and record.topic != topics.FAILURES:
                self._previous = cloudevents.unwrap(record.value)
        return True

    async def _fail(self, exit_code: int) -> None:
        assert self._snapshot is not None
        how = f"signal {-exit_code}" if exit_code < 0 else f"exit code {exit_code}"
        failure = Failure(
            plant=self._plant,
            kind=self._setting.planner.kind,
            state_version=self._snapshot.head.version,
            reason=f"the process that plans this plant ended with {how}; check that it has enough "
            f"memory. It starts again in {_RESTART_SECONDS} s",
        )
        self._setting.note_failure(failure)
        await self._setting.send([outputs.failure_record(failure)])
        self._failed = True


async def _be_child(end: socket.socket) -> None:
    link, loop = await _Link.over(end), asyncio.get_running_loop()
    answers: asyncio.Queue[bool] = asyncio.Queue()

    class Logs(QueueHandler):
        def enqueue(self, record: logging.LogRecord) -> None:
            loop.call_soon_threadsafe(link.put, "log", record)

    async def send(records: Sequence[Outgoing]) -> None:
        link.put("send", records)
        if not await answers.get():
            raise MessageSizeTooLargeError

    logging.getLogger().addHandler(Logs(asyncio.Queue()))
    if (first := await link.get()) is None:
        return
    planner, time_limit, plant, previous, failed, gc_thresholds, switch_seconds = first
    gc.freeze()
    gc.set_threshold(*gc_thresholds)
    sys.setswitchinterval(switch_seconds)
    setting = Setting(planner, time_limit, send)
    setting.note_failure = lambda failure: link.put("failure", failure)
    # Metrics need no result, and unpickling one would hold up the parent.
    setting.note_plan = lambda plan, marks: link.put(
        "plan", plan.model_copy(update={"result": None}), marks
    )
    host = PlantHost(setting, plant, plan_in_force(planner, plant, previous), failed=failed)
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(host.run())
        while message := await link.get():
            (host.offer if message[0] == "snapshot" else answers.put_nowait)(message[1])
        os._exit(0)  # without waiting for a solver


if __name__ == "__main__":
    # It ends when its parent does, which must not take a stop for a failure.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    asyncio.run(_be_child(socket.socket(fileno=int(sys.argv[1]))))
