"""Turns a record from a producer into an entry of the log, or into a dead letter."""

import logging

from shopplan_contracts import InputError, parse_event, topics
from shopplan_shared.live import cloudevents, telemetry
from shopplan_shared.live.dead_letters import dead_letter
from shopplan_shared.live.inputs import check_size
from shopplan_shared.live.records import PRODUCED, Incoming, Outgoing, number_headers

_log = logging.getLogger(__name__)


def route(record: Incoming, produced_ms: int) -> Outgoing:
    try:
        check_size(record.value)
        event = parse_event(cloudevents.decode(record.value, record.headers))
        value = cloudevents.encode(event)
        check_size(value)
    except InputError as error:
        return refuse(record, "\n".join(error.faults))
    except Exception as error:
        # Whatever a record does to the parser, it must not stop the ones behind it.
        _log.exception("could not read offset %d of %s", record.offset, record.topic)
        return refuse(record, f"the event could not be read: {error!r}")
    telemetry.event_accepted(event)
    headers = [cloudevents.STRUCTURED, *number_headers({PRODUCED: produced_ms})]
    return Outgoing(topics.LOG, event.data.plant.encode(), value, headers)


def refuse(record: Incoming, reason: str) -> Outgoing:
    return dead_letter(record, reason, "intake")
