"""What the local stack tells the person who runs it."""

import sys
from contextlib import suppress

from shopplan_contracts import InputError


class StackError(RuntimeError):
    """A part of the local stack would not start or cannot go on."""


class KafkaUnavailableError(InputError):
    """Java or Kafka's jars cannot be had on this machine."""

    def __init__(self, reason: str) -> None:
        advice = "Or run `shopplan up --memory`, whose broker needs neither but keeps no data."
        super().__init__([f"Apache Kafka cannot run here: {reason}", advice])
        self.reason = reason


def say(message: str) -> None:
    # The terminal may be gone, and that must not get in the way of shutting down.
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)
