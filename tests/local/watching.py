"""Looking at a local stack from outside."""

from contextlib import suppress

import psutil


def processes_of(data):
    """Commands by process id: all that work in the folder, and the watchdog, which names it."""
    found = {}
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            command = " ".join(process.cmdline())
            if process.cwd().startswith(str(data)) or str(data / "endpoints.json") in command:
                found[process.pid] = command
    return found


def listening(data):
    addresses = []
    for pid in processes_of(data):
        with suppress(psutil.NoSuchProcess):
            sockets = psutil.Process(pid).net_connections()
            addresses += [each.laddr for each in sockets if each.status in ("LISTEN", "NONE")]
    return addresses
