"""What is running, behind or set up wrongly. It only looks, and creates nothing."""

import asyncio
import http.client
import time
from datetime import UTC, datetime
from typing import Literal
from urllib.parse import urlsplit

from aiokafka.errors import KafkaError
from pydantic import AwareDatetime
from redis import RedisError
from redis.asyncio import Redis

from shopplan.client.groups import group_states
from shopplan.client.letters import waiting_count
from shopplan_contracts import Failure, Kind, topics
from shopplan_contracts.base import FORMAT_VERSION, Model
from shopplan_services.cache.store import Store
from shopplan_shared.live.cached import key_of
from shopplan_shared.live.connection import prefix, redis_options, redis_place
from shopplan_shared.live.diagnosis import kafka_fault, probe_redis, redis_fault
from shopplan_shared.live.kafka import read_all
from shopplan_shared.live.outputs import Output, read_output
from shopplan_shared.live.topic_checks import check_topics
from shopplan_shared.live.topics import OUTPUTS, Cluster, administering, describe, listed

_CATCH_UP_SECONDS = 3


class ServiceStatus(Model):
    name: str
    state: Literal["running", "behind", "rebalancing", "waiting", "stopped", "unknown"]
    processes: int | None = None
    lag: int | None = None
    """Records that it had not read a few seconds after they were seen waiting."""


class PlanStatus(Model):
    plant: str
    kind: Kind
    state_version: int
    revision: int
    published_at: AwareDatetime


class Status(Model):
    format_version: int = FORMAT_VERSION
    ok: bool
    kafka: str
    redis: str | None
    prefix: str
    services: tuple[ServiceStatus, ...]
    plans: tuple[PlanStatus, ...]
    dead_letters: int | None
    problems: tuple[str, ...]
    warnings: tuple[str, ...]


async def status_of(kafka: str, redis: str | None, gateway: str | None) -> Status:
    survey = _Survey(kafka)
    try:
        await survey.look_at_kafka()
    except (KafkaError, OSError) as error:
        survey.problems.append(kafka_fault(kafka, error))
    if gateway:
        await survey.look_at_gateway(gateway)
    if redis:
        await survey.look_at_redis(redis)
    else:
        survey.warnings.append("Redis was not checked; set SHOPPLAN_REDIS")
    return Status(
        ok=not survey.problems,
        kafka=kafka,
        redis=redis and redis_place(redis),
        prefix=prefix(),
        services=tuple(survey.services),
        plans=tuple(plan for _, plan in sorted(survey.plans.items())),
        dead_letters=survey.dead_letters,
        problems=tuple(survey.problems),
        warnings=tuple(survey.warnings),
    )


class _Survey:
    def __init__(self, kafka: str) -> None:
        self.services: list[ServiceStatus] = []
        self.plans: dict[tuple[str, Kind], PlanStatus] = {}
        self.dead_letters: int | None = None
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self._kafka = kafka
        self._outputs: dict[str, Output] = {}

    async def look_at_kafka(self) -> None:
        async with administering(self._kafka) as admin:
            cluster = await describe(admin)
            self._note_topics(cluster)
            for finding in await check_topics(admin, cluster):
                (self.problems if finding.unsafe else self.warnings).append(str(finding))
            # Reading a partition that has no leader would wait for one.
            readable = {
                topic: len(partitions)
                for topic, partitions in cluster.partitions.items()
                if all(partition["leader"] >= 0 for partition in partitions)
            }
            for name, state, processes, lag in await group_states(self._kafka, admin, readable):
                self.services.append(
                    ServiceStatus(name=name, state=state, processes=processes, lag=lag)
                )
        self._note_services()
        if outputs := [topic for topic in OUTPUTS if topic in readable]:
            await self._read_outputs(outputs)
        if topics.DEAD_LETTERS in readable:
            self.dead_letters = await waiting_count(self._kafka)
        if self.dead_letters:
            self.warnings.append("some records were refused; `shopplan dead-letters` lists them")

    async def look_at_gateway(self, url: str) -> None:
        code = await asyncio.to_thread(_health_code, url)
        if code == 200:
            self.services.append(ServiceStatus(name="gateway", state="running", processes=1))
            return
        state: Literal["waiting", "stopped"] = "waiting" if code else "stopped"
        self.services.append(ServiceStatus(name="gateway", state=state, processes=int(bool(code))))
        self.problems.append(f"gateway is {state}; see its log")

    async def look_at_redis(self, url: str) -> None:
        if fault := await probe_redis(url):
            self.problems.append(fault)
            return
        deadline = time.monotonic() + _CATCH_UP_SECONDS
        try:
            async with Redis.from_url(url, socket_timeout=5, **redis_options(url)) as redis:
                while behind := await Store(redis).behind(self._outputs):
                    if time.monotonic() > deadline:
                        fault = f"Redis is behind Kafka in {len(behind):,} of its keys"
                        self.problems.append(f"{fault}, such as {behind[0]!r}; see the cache's log")
                        return
                    await asyncio.sleep(0.25)
        except (RedisError, OSError) as error:
            self.problems.append(redis_fault(url, error))

    def _note_topics(self, cluster: Cluster) -> None:
        if cluster.missing:
            fault = f"missing: {listed(cluster.missing)}"
            if not cluster.partitions:
                fault = f"no topic has the prefix {prefix()!r}"
            self.problems.append(f"{fault}; start a service, or check SHOPPLAN_PREFIX")
        if cluster.hidden:
            fault = f"this Kafka user has no right to {listed(cluster.hidden)}"
            self.problems.append(f"{fault}; grant it Read on them, or check SHOPPLAN_PREFIX")
        each = [(topic, p) for topic, some in cluster.partitions.items() for p in some]
        if leaderless := sorted({topic for topic, p in each if p["leader"] < 0}):
            self.problems.append(f"{listed(leaderless)}: a partition is offline; start its broker")
        if thin := sum(len(p["isr"]) < len(p["replicas"]) for _, p in each):
            self.warnings.append(f"{thin} partitions have a replica that is down or behind")

    def _note_services(self) -> None:
        def named(state: str) -> str:
            return ", ".join(each.name for each in self.services if each.state == state)

        if names := named("stopped"):
            self.problems.append(f"not running: {names}; start each with `shopplan serve NAME`")
        if names := named("behind"):
            self.problems.append(f"behind: {names}; see the log, and add a process if it lasts")
        if names := named("rebalancing"):
            self.warnings.append(f"a process is joining or leaving: {names}")
        if names := named("unknown"):
            self.warnings.append(f"Kafka does not say whether these run: {names}; grant Describe")

    async def _read_outputs(self, names: list[str]) -> None:
        failures: dict[str, Failure | None] = {}
        async for record in read_all(self._kafka, names):
            try:
                output = read_output(record)
                failed = record.topic == topics.FAILURES and output.data
                failure = Failure.model_validate_json(failed) if failed else None
            except ValueError:
                continue
            key = key_of(record.topic, output)
            if output.version < self._outputs.get(key, output).version:
                continue
            # Only whether it has data matters here, and a plan can take many megabytes.
            self._outputs[key] = output._replace(data=output.data and b"{}")
            if record.topic == topics.FAILURES:
                failures[key] = failure
            elif output.kind:
                self.plans[output.plant, output.kind] = PlanStatus(
                    plant=output.plant,
                    kind=output.kind,
                    state_version=output.version[0],
                    revision=output.version[1],
                    published_at=datetime.fromtimestamp(record.timestamp / 1000, UTC),
                )
        for failure in filter(None, failures.values()):
            where = f"state {failure.state_version} of {failure.plant!r}"
            self.problems.append(f"{failure.kind} failed on {where}: {failure.reason[:300]}")


def _health_code(url: str) -> int | None:
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=5)
    try:
        connection.request("GET", "/health")
        return connection.getresponse().status
    except (OSError, http.client.HTTPException):
        return None
    finally:
        connection.close()
