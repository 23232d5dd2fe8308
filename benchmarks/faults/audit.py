"""The promises that must hold after any faults. Each check returns what it found broken."""

import base64
import json
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime

from confluent_kafka import Message

from benchmarks.faults.history import COUNT, Event, plain_fold
from benchmarks.topics import Place
from shopplan_shared.ledger import Ledger
from shopplan_shared.live.snapshots import Collector, Replica


def published_ledgers(records: Iterable[Message]) -> dict[str, Ledger]:
    """What a planner would make of the state topic."""
    collector, ledgers = Collector(), {}
    for record in records:
        collector.add(record.key(), record.value())
    for plant, snapshot in collector.take().items():
        replica = Replica()
        replica.follow(snapshot)
        ledgers[plant] = replica.ledger
    return ledgers


def check_state(ledger: Ledger | None, events: Iterable[Event]) -> list[str]:
    if ledger is None or (state := ledger.state(datetime.now(UTC))) is None:
        return ["there is no state"]
    found = {
        COUNT: ledger.books.tally.count,
        **{("order", name): order.quantity for name, order in state.orders.items()},
        **{
            ("progress", lot): (report.machine, report.quantity_done)
            for lot, reports in state.progress.items()
            for report in reports.values()
        },
        **{("work", name): (work.jobs, work.minutes) for name, work in state.usage.items()},
        **{
            ("state", name): (condition.state, "stale" if condition.stale else "fresh")
            for name, condition in state.conditions.items()
        },
        **{("downtime", name): period.machine for name, period in state.downtime.items()},
    }
    wanted = plain_fold(events)
    return [
        f"{' of '.join(fact)} is {found.get(fact)}, and should be {wanted.get(fact)}"
        for fact in sorted(found.keys() | wanted.keys())
        if found.get(fact) != wanted.get(fact)
    ]


def check_dead_letters(values: Iterable[bytes], garbage: Mapping[Place, bytes | None]) -> list[str]:
    """Every bad record is there with its bytes, and no good one."""
    letters = {}
    for value in values:
        letter = json.loads(value)["data"]
        content = letter.get("value_base64")
        place = letter["topic"], letter["partition"], letter["offset"]
        letters[place] = None if content is None else base64.b64decode(content)
    return [
        *(f"{place} is bad and has no dead letter" for place in garbage.keys() - letters.keys()),
        *(f"{place} is good and has a dead letter" for place in letters.keys() - garbage.keys()),
        *(
            f"the dead letter of {place} has other bytes"
            for place in letters.keys() & garbage.keys()
            if letters[place] != garbage[place]
        ),
    ]


def check_redis(
    published: Iterable[tuple[str, bytes]], held: Mapping[str, bytes | None]
) -> list[str]:
    """`published` are the records of the plan topics in order, each with its key in Redis."""
    newest, last, faults = {}, {}, []
    for key, value in published:
        plan = last[key] = json.loads(value)["data"]
        if _version(plan) >= _version(newest.get(key, plan)):
            newest[key] = plan
    for key, value in held.items():
        if key not in newest:
            faults.append(f"no plan was published for {key}")
        elif last[key] is not newest[key]:
            faults.append(f"compaction would keep an outdated plan for {key}")
        elif value is None or json.loads(value) != newest[key]:
            faults.append(f"{key} is not plan {_version(newest[key])}, the newest on its topic")
    return faults


def _version(plan: dict[str, int]) -> tuple[int, int]:
    return plan["state_version"], plan["revision"]
