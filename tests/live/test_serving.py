"""A service as a process."""

import signal
import socket
import subprocess
import sys

import psutil
import pytest

from shopplan_contracts import InputError
from shopplan_services.serving import serve
from tests.waiting import eventually


def test_an_unknown_service_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"'planning'.*scheduling"):
        serve("planning", "127.0.0.1:1", "redis://127.0.0.1:1")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_service_waits_for_kafka_without_being_ready_and_stops_cleanly(tmp_path, number):
    ready = tmp_path / "ready"
    ready.touch()
    script = (
        "import pathlib, sys; from shopplan_services.serving import serve; "
        "serve('state', sys.argv[1], '', pathlib.Path(sys.argv[2]))"
    )
    with socket.socket() as closed_port:
        closed_port.bind(("127.0.0.1", 0))
        command = [sys.executable, "-c", script, f"127.0.0.1:{closed_port.getsockname()[1]}", ready]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as service:
            try:
                assert "waiting for Kafka" in service.stderr.readline()
                assert not ready.exists()
            finally:
                service.send_signal(number)
            assert service.wait() == 0


@pytest.mark.live
def test_running_services_keep_saying_so_and_only_the_gateway_listens(system):
    touched = {file: file.stat().st_mtime for file in system.folder.run.glob("*.ready")}
    assert len(touched) == 9
    eventually(lambda: all(f.stat().st_mtime > then for f, then in touched.items()), "touches")
    # Other tests' children may have ended, and those have no command line.
    commands = {p: p.as_dict(["cmdline"])["cmdline"] for p in psutil.Process().children(True)}
    services = [process for process, command in commands.items() if "serve" in (command or ())]
    assert len(services) >= 9
    links = [link for service in services for link in service.net_connections()]
    assert psutil.CONN_ESTABLISHED in {link.status for link in links}
    listening = [link.laddr for link in links if link.status == psutil.CONN_LISTEN]
    assert [f"http://{address.ip}:{address.port}" for address in listening] == [system.http]
