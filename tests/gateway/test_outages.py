import os
import signal
import subprocess
import sys

import psutil
import pytest

from shopplan.local.brokers import local_brokers
from shopplan.local.ports import free_ports
from tests.builders import event
from tests.gateway.serving import client, gateway, health, refused, stream
from tests.local.watching import processes_of
from tests.waiting import eventually

pytestmark = pytest.mark.live

DOWN = event("machine.status", machine="M", state="down")


def test_it_answers_503_while_a_broker_is_away_and_then_recovers(tmp_path):
    with local_brokers(tmp_path, memory=True) as brokers:
        kafka, redis = brokers.children
        kafka.kill()
        with gateway(brokers, ready=False, kafka_seconds=1) as http:
            for path in ("/health", "/api/stream", "/api/dead-letters", "/api/plants/p/floor"):
                assert "Kafka" in refused(http.get(path), 503)
            assert "Kafka" in refused(http.post("/api/events", json=DOWN), 503)
            assert http.get("/api/plants").is_success

            kafka.start()
            eventually(lambda: health(http) == 200)
            redis.kill()
            for path in ("/api/plants", "/api/plants/p/loading", "/api/plants/p/failures"):
                assert "Redis" in refused(http.get(path), 503)
            eventually(lambda: health(http) == 503)
            eventually(lambda: http.post("/api/events", json=DOWN).is_success)
            redis.start()
            eventually(lambda: http.get("/api/plants").is_success)

            # A broker that takes the bytes and says nothing.
            [pid] = [pid for pid, command in processes_of(tmp_path).items() if "memory:" in command]
            os.kill(pid, signal.SIGSTOP)
            try:
                assert "Kafka" in refused(http.post("/api/events", json=DOWN), 503)
            finally:
                os.kill(pid, signal.SIGCONT)
            eventually(lambda: http.post("/api/events", json=DOWN).is_success)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_it_ends_with_a_stream_open_and_takes_its_workers_along(bare_brokers, number):
    [port] = free_ports(1)
    command = [sys.executable, "-m", "shopplan", "serve", "gateway", "--port", str(port)]
    addresses = {"SHOPPLAN_KAFKA": bare_brokers.kafka, "SHOPPLAN_REDIS": bare_brokers.redis}
    with (
        subprocess.Popen(command, env=os.environ | addresses, stderr=subprocess.PIPE) as process,
        client(f"http://127.0.0.1:{port}") as http,
    ):
        try:
            eventually(lambda: health(http) == 200)
            assert eventually(psutil.Process(process.pid).children)
            with stream(http, "/api/plants/p/stream") as events:
                assert next(events) == ("ping", {})
                process.send_signal(number)
                if number == signal.SIGTERM:
                    assert {name for name, _ in events} <= {"ping"}
            # The workers share this pipe, which therefore closes only when all have ended.
            _, log = process.communicate()
        finally:
            process.kill()
    assert process.returncode == (0 if number == signal.SIGTERM else -number)
    assert b"Traceback" not in log
    assert b"without waiting" not in log
