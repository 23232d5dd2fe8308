"""Looking at a local stack from outside."""

import time
from contextlib import suppress

import psutil


def eventually(look, seconds=120):
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline, f"still {seen!r} after {seconds} s"
        time.sleep(0.05)
    return seen


def processes_of(data):
    """Every live process that works in the data folder, and the watchdog, which names it."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.cwd().startswith(str(data)) or (
                str(data / "endpoints.json") in process.cmdline()
            ):
                found.append(process)
    return found


def listening(data):
    return [
        connection.laddr
        for process in processes_of(data)
        for connection in process.net_connections()
        if connection.status in (psutil.CONN_LISTEN, psutil.CONN_NONE)
    ]
