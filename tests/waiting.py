"""Waiting for what another process does."""

import time

PATIENCE_SECONDS = 120


def eventually(look, what="it", seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}, and still see {seen!r}"
        time.sleep(0.03)
    return seen
