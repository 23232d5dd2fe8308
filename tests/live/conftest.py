"""Kafka, Redis and the services for the live tests, started once for the whole run.

Both fixtures share one Kafka and one Redis, so give each test a plant id of its own.
"""

import os
import warnings
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import docker
import pytest
import yaml

from shopplan.local.brokers import Brokers, local_brokers
from shopplan.local.folder import data_folder
from shopplan.local.ports import HOST, free_ports
from shopplan.local.processes import family
from shopplan.local.system import local_services

COMPOSE = Path(__file__).parents[2] / "docker-compose.yml"


@pytest.fixture(scope="session")
def brokers(tmp_path_factory):
    """`.kafka`, `.redis`, `.real_kafka`: containers where Docker answers, else the local stack."""
    data = tmp_path_factory.mktemp("stack")
    fall_back = os.environ.get("SHOPPLAN_REQUIRE_KAFKA") != "1"
    stack = containers(data) if docker_answers() else local_brokers(data, fall_back=fall_back)
    with stack as running:
        if not running.real_kafka:
            warnings.warn("The live tests ran on the memory-only broker, not Kafka.", stacklevel=1)
        yield running


@pytest.fixture(scope="session")
def system(brokers):
    """`brokers` with every service on them, `.http`, `.kill(name)` and `.start(name)`."""
    with local_services(brokers) as running:
        yield running


def docker_answers():
    try:
        with closing(docker.from_env(timeout=5)) as client:
            # The containers publish on loopback, which is no use on another machine.
            return client.api.base_url.startswith("http+docker://localhost") and client.ping()
    except (docker.errors.DockerException, OSError):
        return False


@contextmanager
def containers(data):
    """The Kafka and Redis of docker-compose.yml, on free ports."""
    from testcontainers.core.config import testcontainers_config
    from testcontainers.core.container import DockerContainer
    from testcontainers.core.wait_strategies import LogMessageWaitStrategy

    testcontainers_config.ryuk_disabled = True  # this reaper would listen on every interface

    def container(name, inside, outside, ready, **settings):
        service = yaml.safe_load(COMPOSE.read_text())["services"][name]
        made = DockerContainer(service["image"], env=service.get("environment", {}) | settings)
        made.ports[str(inside)] = (HOST, outside)  # with_bind_ports would use every interface
        return made.waiting_for(LogMessageWaitStrategy(ready))

    kafka_port, redis_port = free_ports(2)
    listeners = f"INSIDE://localhost:19092,HOST://{HOST}:{kafka_port}"
    with ExitStack() as stack:
        stack.enter_context(
            container(
                "kafka",
                9092,
                kafka_port,
                "Kafka Server started",
                KAFKA_ADVERTISED_LISTENERS=listeners,
            )
        )
        stack.enter_context(container("redis", 6379, redis_port, "Ready to accept connections"))
        ours = stack.enter_context(family(stack.enter_context(data_folder(data))))
        yield Brokers(f"{HOST}:{kafka_port}", f"redis://{HOST}:{redis_port}", True, ours)
