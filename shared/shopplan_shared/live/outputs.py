"""Plans, loading levels, overloads and failures as records on their topics."""

import json
import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

from shopplan_contracts import KINDS, InputError, Kind, Plan, parse_plan, topics
from shopplan_contracts.plans import Failure, Loading, OverloadChange
from shopplan_shared.live import cloudevents
from shopplan_shared.live.records import (
    REVISION,
    STATE_VERSION,
    Incoming,
    Outgoing,
    header_numbers,
    note_skipped,
    number_headers,
)
from shopplan_shared.planner import Planner

KIND_OF_TOPIC = {topics.plan_topic(kind): kind for kind in KINDS}

_log = logging.getLogger(__name__)


class Output(NamedTuple):
    plant: str
    kind: Kind | None
    """None for loading levels."""
    version: tuple[int, int]
    data: bytes | None
    """Its JSON. None when a failure has been cleared."""


def plan_record(plan: Plan[Any], marks: dict[str, int]) -> Outgoing:
    headers = _headers(plan.state_version, plan.revision, marks)
    value = cloudevents.wrap(f"shopplan.plan.{plan.kind}", plan.kind, plan, plan.plant)
    return Outgoing(topics.plan_topic(plan.kind), plan.plant.encode(), value, headers)


def loading_record(loading: Loading) -> Outgoing:
    value = cloudevents.wrap("shopplan.loading", "capacity", loading, loading.plant)
    headers = _headers(loading.state_version, loading.revision, {})
    return Outgoing(topics.LOADING, loading.plant.encode(), value, headers)


def overload_record(change: OverloadChange) -> Outgoing:
    event_type = f"shopplan.work-center.{'overloaded' if change.overloaded else 'recovered'}"
    value = cloudevents.wrap(event_type, "capacity", change, change.plant)
    # Both ids may hold any separator.
    key = json.dumps([change.plant, change.work_center], separators=(",", ":")).encode()
    return Outgoing(topics.OVERLOADS, key, value, [cloudevents.STRUCTURED])


def failure_record(failure: Failure) -> Outgoing:
    value = cloudevents.wrap("shopplan.failure", failure.kind, failure, failure.plant)
    key = _failure_key(failure.plant, failure.kind)
    return Outgoing(topics.FAILURES, key, value, _headers(failure.state_version, 0, {}))


def failure_cleared(plant: str, kind: Kind, state_version: int) -> Outgoing:
    headers = number_headers({STATE_VERSION: state_version, REVISION: 0})
    return Outgoing(topics.FAILURES, _failure_key(plant, kind), None, headers)


def read_output(record: Incoming) -> Output:
    """Raises `ValueError` for a record that is not what its topic carries."""
    numbers = header_numbers(record.headers)
    if STATE_VERSION not in numbers or REVISION not in numbers or not record.key:
        return _parsed(record)
    plant, kind = record.key.decode(), KIND_OF_TOPIC.get(record.topic)
    if record.topic == topics.FAILURES:
        plant, _, name = plant.rpartition("/")
        kind = KINDS[KINDS.index(name)]
    data = cloudevents.unwrap(record.value) if record.value else None
    return Output(plant, kind, (numbers[STATE_VERSION], numbers[REVISION]), data)


def output_or_none(record: Incoming) -> Output | None:
    """For readers that go on past a record that is not what its topic carries."""
    try:
        return read_output(record)
    except ValueError as error:
        note_skipped(record, error)
        return None


def plan_in_force(planner: Planner[Any], plant: str, data: bytes | None) -> Plan[Any] | None:
    try:
        return planner.plan_type.model_validate_json(data) if data else None
    except ValueError as error:  # it must not stop the plans of every other plant
        _log.warning("%r: starting without the plan in force: %r", plant, error)
        return None


def _parsed(record: Incoming) -> Output:
    """The slow way, for records that lost their headers while being copied or restored."""
    data = cloudevents.decode(record.value, record.headers).get("data")
    if record.topic == topics.FAILURES:
        failure = Failure.model_validate(data)
        return Output(failure.plant, failure.kind, (failure.state_version, 0), _json(failure))
    if record.topic == topics.LOADING:
        levels = Loading.model_validate(data)
        return Output(levels.plant, None, (levels.state_version, levels.revision), _json(levels))
    plan = parse_plan(data)
    if plan.kind != KIND_OF_TOPIC[record.topic]:
        raise InputError([f"a {plan.kind} plan does not belong on {record.topic}"])
    return Output(plan.plant, plan.kind, (plan.state_version, plan.revision), _json(plan))


def _json(record: Plan[Any] | Loading | Failure) -> bytes:
    return record.model_dump_json(by_alias=True).encode()


def _failure_key(plant: str, kind: Kind) -> bytes:
    return f"{plant}/{kind}".encode()


def _headers(version: int, revision: int, marks: dict[str, int]) -> Sequence[cloudevents.Header]:
    numbers = {STATE_VERSION: version, REVISION: revision, **marks}
    return [cloudevents.STRUCTURED, *number_headers(numbers)]
