"""The brokers and every service, each in a process of its own."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from shopplan.local.brokers import Brokers, local_brokers
from shopplan.local.notices import StackError, say
from shopplan.local.ports import HOST, free_ports
from shopplan.local.processes import Child, stop
from shopplan.local.restarts import Restarts
from shopplan_shared.cache_folder import cache_folder

_GRACE_SECONDS = 10


class System:
    def __init__(self, brokers: Brokers, http_port: int = 0) -> None:
        from shopplan_services.serving import SERVICES

        self.kafka = brokers.kafka
        self.redis = brokers.redis
        self._http_port = http_port or free_ports(1)[0]
        self.http = f"http://{HOST}:{self._http_port}"
        self.real_kafka = brokers.real_kafka
        self.folder = brokers.family.folder
        self._brokers = brokers
        self._services = {name: self._service(name) for name in SERVICES}
        self._restarts = Restarts(time.monotonic)

    def start(self, *names: str) -> None:
        """Start those of these services that are not running, and wait until all consume."""
        for name in names:
            if not self._services[name].running:
                self._ready_file(name).unlink(missing_ok=True)
                self._services[name].start()
        for name in names:
            self._services[name].wait_until(self._ready_file(name).exists)

    def start_all(self) -> None:
        self.start(*self._services)

    def kill(self, name: str) -> None:
        """End a service as a crash would. It stays down until `start`."""
        self._services[name].kill()

    def stop(self) -> None:
        stop(list(self._services.values()), _GRACE_SECONDS)

    def revive(self) -> None:
        """Report and restart whatever has died. Call it often; it does not block."""
        for child in [*self._brokers.children, *self._services.values()]:
            if child.exit_code is None:
                continue
            if child.name == "kafka" and not self.real_kafka:
                raise StackError(
                    f"The memory-only broker {child.ending()}, and its data went with it. "
                    f"Its log is {child.log}"
                )
            self._restarts.attend(child)

    def keep_running(self) -> NoReturn:
        while True:
            self.revive()
            time.sleep(0.2)

    def _ready_file(self, name: str) -> Path:
        return self.folder.run / f"{name}.ready"

    def _service(self, name: str) -> Child:
        environment = os.environ | {
            "SHOPPLAN_KAFKA": self.kafka,
            "SHOPPLAN_REDIS": self.redis,
            "SHOPPLAN_HTTP_HOST": HOST,
            "SHOPPLAN_HTTP_PORT": str(self._http_port),
            "SHOPPLAN_READY_FILE": str(self._ready_file(name)),
            "SHOPPLAN_CACHE": str(cache_folder()),  # a relative one would move with the folder
        }
        if tokens := environment.get("SHOPPLAN_TOKENS_FILE"):
            environment["SHOPPLAN_TOKENS_FILE"] = os.path.abspath(tokens)
        # -P: files in the data folder must not be taken for modules.
        command = [sys.executable, "-P", "-m", "shopplan", "serve", name]
        return Child(self._brokers.family, name, command, environment)


def gateway_port(given: int | None) -> int:
    """The port asked for, or 0 for any. What the gateway would refuse is refused at once."""
    from shopplan_services.gateway.settings import read_settings

    settings = read_settings(os.environ, HOST, given, usual_port=0)
    settings.listen().close()
    return settings.port


@contextmanager
def local_services(brokers: Brokers, http_port: int = 0) -> Iterator[System]:
    """Run every service against `brokers`; enters once all are consuming."""
    system = System(brokers, http_port)
    try:
        say("Starting the services")
        system.start_all()
        yield system
    finally:
        system.stop()


@contextmanager
def local_system(
    data: Path, memory: bool = False, *, fall_back: bool = False, http_port: int = 0
) -> Iterator[System]:
    """`local_brokers` with every service on them. Logs are in `data`/logs."""
    with (
        local_brokers(data, memory, fall_back=fall_back) as brokers,
        local_services(brokers, http_port) as system,
    ):
        yield system
