"""Child processes that cannot outlive this one."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from shopplan.local.folder import DataFolder
from shopplan.local.notices import StackError

START_SECONDS = 180
LOG_BYTES = 10 * 2**20

# The watchdog leads the process group that every child joins, and reads a pipe that only we hold.
# However we end, even by SIGKILL, the pipe closes and it kills the group, itself included.
_WATCHDOG = 'trap "" HUP INT TERM; read -r line; rm -f -- "$1"; kill -s KILL 0'


@dataclass(frozen=True)
class Family:
    """The process group of one stack. Ctrl-C does not reach it, so it can be stopped in order."""

    folder: DataFolder
    group: int


@contextmanager
def family(folder: DataFolder) -> Iterator[Family]:
    watchdog = subprocess.Popen(
        ["/bin/sh", "-c", _WATCHDOG, "shopplan-watchdog", folder.endpoints],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        process_group=0,
        pass_fds=[folder.lock],  # the folder stays locked until the children are gone
    )
    with watchdog:
        try:
            yield Family(folder, watchdog.pid)
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(watchdog.pid, signal.SIGKILL)
                watchdog.wait()
                # Our children's children cannot be waited for, so look until the group is empty.
                for _ in range(100):
                    os.killpg(watchdog.pid, 0)
                    time.sleep(0.02)


@dataclass
class Child:
    """A command that can be started, stopped and started again. It logs to logs/NAME.log."""

    family: Family
    name: str
    command: Sequence[str]
    environment: Mapping[str, str] | None = None
    _process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _log_start: int = field(default=0, init=False)

    @property
    def log(self) -> Path:
        return self.family.folder.logs / f"{self.name}.log"

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def pid(self) -> int:
        assert self._process is not None, f"{self.name} is not running"
        return self._process.pid

    @property
    def exit_code(self) -> int | None:
        """How it ended by itself. None while it runs, and after we stopped it."""
        return self._process.poll() if self._process else None

    def start(self) -> None:
        if self.running:
            return
        if self.log.exists() and self.log.stat().st_size > LOG_BYTES:
            self.log.replace(self.log.with_suffix(".log.1"))
        with self.log.open("ab") as log:
            self._log_start = log.tell()
            try:
                self._process = subprocess.Popen(
                    self.command,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    cwd=self.family.folder.path,
                    env=self.environment,
                    process_group=self.family.group,
                )
            except OSError as error:
                raise StackError(f"{self.name} could not be started: {error}") from error

    def wait_until(self, ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + START_SECONDS
        while True:
            running = self.running
            if ready():
                return
            if not running:
                raise self._failure(f"{self.ending()} while starting")
            if time.monotonic() > deadline:
                raise self._failure(f"was not ready after {START_SECONDS} s")
            time.sleep(0.05)

    def ending(self) -> str:
        code = self.exit_code or 0
        return f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"

    def ask_to_stop(self) -> None:
        if self._process:
            self._process.terminate()

    def kill(self, after_seconds: float = 0) -> None:
        """Send SIGKILL, unless it ends within `after_seconds`, and wait until it is gone."""
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(after_seconds)
            self._process.kill()
            self._process.wait()
            self._process = None

    def output(self) -> str:
        """What it has logged since it was last started."""
        with self.log.open("rb") as log:
            log.seek(self._log_start)
            return log.read().decode(errors="replace")

    def _failure(self, what: str) -> StackError:
        ending = "".join(f"\n    {line}" for line in self.output().splitlines()[-15:])
        return StackError(f"{self.name} {what}. Its log is {self.log}{ending}")


def stop(children: Sequence[Child], grace_seconds: float) -> None:
    """Ask all to stop at once, and kill those that outlast the grace."""
    for child in children:
        child.ask_to_stop()
    deadline = time.monotonic() + grace_seconds
    for child in children:
        child.kill(after_seconds=max(0, deadline - time.monotonic()))


@contextmanager
def stop_signals_interrupt() -> Iterator[None]:
    """Make SIGTERM and SIGHUP raise KeyboardInterrupt, as Ctrl-C does. Main thread only."""
    signals = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup is to be respected
        signals.append(signal.SIGHUP)
    before = {number: signal.signal(number, signal.default_int_handler) for number in signals}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
