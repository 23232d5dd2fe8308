"""Results go to stdout; progress and warnings go to stderr."""

import logging
import os
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pydantic import BaseModel
from rich.console import Console, RenderableType

from shopplan.tables.text import printable

_WIDTH_IN_A_PIPE = 100
_QUIET_SECONDS = 1
_TICK_SECONDS = 5


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # rich would exit with 1, which says "invalid"


def print_table(renderable: RenderableType) -> None:
    sized = sys.stdout.isatty() or "COLUMNS" in os.environ
    _Console(width=None if sized else _WIDTH_IN_A_PIPE, highlight=False).print(renderable)


def print_json(record: BaseModel) -> None:
    # ASCII is the same in every encoding, and holds no terminal command.
    print(record.model_dump_json(by_alias=True, ensure_ascii=True), flush=True)


def print_line(text: str) -> None:
    print(printable(text), flush=True)


def note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print the API's warnings as plain lines, and leave Kafka's troubles to `BrokerError`."""
    logging.getLogger("aiokafka").addHandler(logging.NullHandler())
    with warnings.catch_warnings():
        warnings.filterwarnings("always", category=UserWarning, module=r"shopplan\.")
        warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
        yield


class Progress:
    """Says what is going on, but only once the work has turned out to be long."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._doing = ""
        self._finished = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> "Progress":
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self._ticker.join()

    def now(self, doing: str) -> None:
        self._doing = doing
        self._say()

    def _say(self) -> None:
        elapsed = time.monotonic() - self._started
        if elapsed >= _QUIET_SECONDS:
            note(f"{elapsed:5.1f} s  {self._doing}")

    def _tick(self) -> None:
        wait = _QUIET_SECONDS
        with suppress(OSError):  # stderr was closed
            while not self._finished.wait(wait):
                self._say()
                wait = _TICK_SECONDS
