"""What can be checked of the containers without a Docker engine."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from shopplan.local.brokers import local_brokers
from shopplan_services.gateway.settings import USUAL_PORT
from shopplan_services.serving import SERVICES
from shopplan_shared.live.topics import MAX_MESSAGE_BYTES
from tests.waiting import eventually

ROOT = Path(__file__).parents[2]
COMPOSE = ROOT / "docker-compose.yml"
CONTAINERS = yaml.safe_load(COMPOSE.read_text())["services"]


def test_the_file_fits_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    result = subprocess.run([*check, COMPOSE], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_each_service_has_a_container_and_each_container_a_health_check():
    assert CONTAINERS.keys() == {"kafka", "redis", *SERVICES}
    assert [CONTAINERS[name]["command"] for name in SERVICES] == [["serve", n] for n in SERVICES]
    assert all(container["healthcheck"]["test"] for container in CONTAINERS.values())


def test_ports_are_published_on_loopback_only():
    ports = [port for container in CONTAINERS.values() for port in container.get("ports", [])]
    assert [port.split(":")[0] for port in ports] == ["127.0.0.1"] * 3


def test_the_gateway_is_given_no_token_that_everyone_would_know():
    gateway = CONTAINERS["gateway"]
    assert gateway["environment"]["SHOPPLAN_TOKENS"].startswith("${SHOPPLAN_TOKENS:?")
    assert gateway["environment"].items() >= CONTAINERS["cache"]["environment"].items()
    assert gateway["ports"][0].endswith(f":{USUAL_PORT}")


def test_kafka_takes_large_plans_and_keeps_them_on_its_volume():
    kafka = CONTAINERS["kafka"]
    assert int(kafka["environment"]["KAFKA_MESSAGE_MAX_BYTES"]) >= MAX_MESSAGE_BYTES
    assert kafka["volumes"] == [f"kafka:{kafka['environment']['KAFKA_LOG_DIRS']}"]


def test_the_image_is_built_from_files_that_docker_is_given_and_does_not_run_as_root():
    steps = [line.split() for line in (ROOT / "Dockerfile").read_text().splitlines() if line]
    copies = [step[1:-1] for step in steps if step[0] == "COPY" and "--from" not in step[1]]
    copied = {source for sources in copies for source in sources}
    ignore = (ROOT / ".dockerignore").read_text().splitlines()
    assert copied == {line[1:] for line in ignore if line.startswith("!")}
    assert all((ROOT / source).exists() for source in copied)
    assert [step[1] for step in steps if step[0] == "USER"] == ["10001"]


@pytest.mark.live
def test_the_health_check_passes_only_while_the_service_runs(tmp_path):
    container, ready = CONTAINERS["cache"], tmp_path / "ready"
    _, check = container["healthcheck"]["test"]

    def healthy():
        command = ["sh", "-c", check.replace("$$", "$")]
        return subprocess.run(command, env=environment, capture_output=True).returncode == 0

    with local_brokers(tmp_path / "data", memory=True) as brokers:
        settings = {
            "SHOPPLAN_KAFKA": brokers.kafka,
            "SHOPPLAN_REDIS": brokers.redis,
            "SHOPPLAN_READY_FILE": str(ready),
        }
        assert settings.keys() == container["environment"].keys()
        environment = os.environ | settings
        assert not healthy()
        command = [sys.executable, "-m", "shopplan", *container["command"]]
        with subprocess.Popen(command, env=environment) as service:
            try:
                eventually(healthy)
            finally:
                service.terminate()
        assert service.returncode == 0
    assert not healthy()

    ready.touch()
    os.utime(ready, (0, 0))  # as a service that hangs leaves it
    assert not healthy()
