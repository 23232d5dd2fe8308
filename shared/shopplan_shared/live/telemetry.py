"""What the services count and log. One call here makes both the metric and the log line."""

import logging
import time
from collections.abc import Mapping
from typing import Any

from prometheus_client import Counter, Gauge, Histogram

from shopplan_contracts import Event, Failure, Plan
from shopplan_shared.live.records import LOGGED, SOLVED, STARTED

_SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)
_PLAN = ("plant", "kind")

_events = Counter("shopplan_events", "Events that intake accepted or state read.", ["service"])
_dead_letters = Counter("shopplan_dead_letters", "Records that were refused.", ["service"])
_lag = Gauge("shopplan_lag_records", "Records waiting to be read.", ["topic", "partition"])
_plans = Counter("shopplan_plans", "Plans published.", ["kind", "status"])
_failures = Counter("shopplan_failures", "States that a planner could not answer.", ["kind"])
_failing = Gauge("shopplan_plan_failing", "1 while a failure stands beside the plan.", _PLAN)
_age = Gauge("shopplan_plan_age_seconds", "Time since the plan was published.", _PLAN)
_gap = Gauge("shopplan_plan_gap_ratio", "Objective's distance from its bound, 0 to 1.", _PLAN)
_solving = Histogram(
    "shopplan_solve_seconds",
    "From reading a state to a checked plan.",
    ["kind", "answer"],
    buckets=_SECONDS,
)
_delay = Histogram(
    "shopplan_plan_delay_seconds",
    "From an event's entry in the log to the first plan for it.",
    ["kind"],
    buckets=_SECONDS,
)
# Made now, so that the first dead letter shows as a rise from 0.
_accepted, _folded = _events.labels("intake"), _events.labels("state")
for _service in ("intake", "state"):
    _dead_letters.labels(_service)

_log = logging.getLogger(__name__)


def event_accepted(event: Event) -> None:
    _accepted.inc()
    if _log.isEnabledFor(logging.DEBUG):
        _log.debug("accepted event %r", event.id, extra=about(event))


def event_folded(event: Event, offset: int) -> None:
    _folded.inc()
    if _log.isEnabledFor(logging.DEBUG):
        fields = {**about(event), "offset": offset}
        _log.debug("read event %r at offset %d of the log", event.id, offset, extra=fields)


def about(event: Event) -> dict[str, object]:
    """The `extra` of a log line about an event."""
    return {"event_id": event.id, "event_type": event.type, "plant": event.data.plant}


def record_refused(service: str, place: str, reason: str, event_id: str | None) -> None:
    _dead_letters.labels(service).inc()
    fields = {"event_id": event_id, "dead_letter": place}
    _log.warning("refused a record at %s: %r", place, reason[:200], extra=fields)


def plan_published(plan: Plan[Any], marks: Mapping[str, int]) -> None:
    now, labels = time.monotonic(), (plan.plant, plan.kind)
    _plans.labels(plan.kind, plan.status).inc()
    _age.labels(*labels).set_function(lambda: time.monotonic() - now)
    _failing.labels(*labels).set(0)
    _gap.labels(*labels).set(_relative_gap(plan))
    seconds = max(0, marks[SOLVED] - marks[STARTED]) / 1000
    _solving.labels(plan.kind, "revised" if plan.revision else "first").observe(seconds)
    if not plan.revision and LOGGED in marks:
        _delay.labels(plan.kind).observe(max(0, marks[SOLVED] - marks[LOGGED]) / 1000)
    fields = {**_causes(plan), "revision": plan.revision, "status": plan.status, "seconds": seconds}
    version = plan.state_version, plan.revision
    _log.info("%r: plan %d.%d is %s", plan.plant, *version, plan.status, extra=fields)


def plan_failed(failure: Failure) -> None:
    _failures.labels(failure.kind).inc()
    _failing.labels(failure.plant, failure.kind).set(1)
    said = failure.plant, failure.state_version, failure.reason
    _log.warning("%r: no plan for state %d: %r", *said, extra=_causes(failure))


def lag_is(waiting: Mapping[tuple[str, int], int]) -> None:
    """For each topic and partition that this process now reads."""
    _lag.clear()
    for (topic, partition), records in waiting.items():
        _lag.labels(topic, partition).set(records)


def share_given_up() -> None:
    """Another process may report on these plants from now on."""
    for gauge in (_lag, _age, _gap, _failing):
        gauge.clear()


def _relative_gap(plan: Plan[Any]) -> float:
    if plan.status == "optimal":
        return 0
    if plan.objective is None or plan.bound is None:
        return float("nan")
    larger = max(abs(plan.objective), abs(plan.bound))
    return min(1, abs(plan.objective - plan.bound) / larger) if larger else 0


def _causes(answer: Plan[Any] | Failure) -> dict[str, object]:
    return {
        "plant": answer.plant,
        "state_version": answer.state_version,
        "event_id": answer.caused_by[-1] if answer.caused_by else None,
        "caused_by": answer.caused_by,
    }
