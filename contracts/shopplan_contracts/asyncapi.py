"""The AsyncAPI 3 document of the public topics."""

from inspect import getdoc
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from shopplan_contracts import topics
from shopplan_contracts.base import FORMAT_VERSION
from shopplan_contracts.events import EVENT_TYPES
from shopplan_contracts.json_schemas import MODELS, Generator
from shopplan_contracts.plans import KINDS, PLAN_TYPES, DeadLetter, Failure, Loading, OverloadChange

_BINDING = {"bindingVersion": "0.5.0"}
_SCHEMAS = "#/components/schemas/"
_A_PLAN = "A plant's plan. Plans are ordered by (state_version, revision)."


class _Output(NamedTuple):
    topic: str
    event_type: str
    model: type[BaseModel]
    summary: str
    key: str = "The plant's id."
    cleanup: str = "compact"


_OUTPUTS = (
    *(
        _Output(topics.plan_topic(kind), f"shopplan.plan.{kind}", PLAN_TYPES[kind], _A_PLAN)
        for kind in KINDS
    ),
    _Output(topics.LOADING, "shopplan.loading", Loading, "The load of each work centre."),
    *(
        _Output(
            topics.OVERLOADS,
            f"shopplan.work-center.{change}",
            OverloadChange,
            summary,
            key="The JSON array `[<plant>,<work centre>]`.",
        )
        for change, summary in (
            ("overloaded", "A work centre lacks time for the work that is due."),
            ("recovered", "A work centre has time again for the work that is due."),
        )
    ),
    _Output(
        topics.FAILURES,
        "shopplan.failure",
        Failure,
        "A planner could not answer. A record with no value says that it has recovered.",
        key="`<plant>/<kind>`",
    ),
    _Output(
        topics.DEAD_LETTERS,
        "shopplan.dead-letter",
        DeadLetter,
        "A record that was refused, with the reason. A record with no value says it was resent.",
        key="`<topic>/<partition>/<offset>` of the refused record.",
        cleanup="delete",
    ),
)


def asyncapi() -> dict[str, Any]:
    messages: dict[str, Any] = {}
    channels: dict[str, Any] = {}
    operations: dict[str, Any] = {}

    def add(topic: str, action: str, cleanup: str, name: str, message: dict[str, Any]) -> None:
        messages[name] = message
        binding = {"topicConfiguration": {"cleanup.policy": [cleanup]}, **_BINDING}
        channel = {"address": topic, "messages": {}, "bindings": {"kafka": binding}}
        channels.setdefault(topic, channel)["messages"][name] = _ref(f"components/messages/{name}")
        operations[f"{action}.{topic}"] = {"action": action, "channel": _ref(f"channels/{topic}")}

    for name, event in EVENT_TYPES.items():
        payload = {"$ref": _SCHEMAS + event.__name__}
        key = "Any. Records with one key keep their order, so the plant's id is a good one."
        add(event.topic, "receive", "delete", name, _message(name, getdoc(event), payload, key))
    for out in _OUTPUTS:
        message = _message(out.event_type, out.summary, _envelope(out), out.key)
        add(out.topic, "send", out.cleanup, out.event_type, message)
    _, schemas = models_json_schema(
        [(model, "validation") for model in MODELS.values()],
        ref_template=_SCHEMAS + "{model}",
        schema_generator=Generator,
    )
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "shopplan",
            "version": str(FORMAT_VERSION),
            "description": "Orders and machine states in, five plans out, as CloudEvents 1.0. "
            "Structured mode is written; structured and binary mode are read.",
        },
        "defaultContentType": "application/cloudevents+json",
        "servers": {
            "kafka": {
                "host": "{address}",
                "protocol": "kafka",
                "variables": {"address": {"description": "host:port, as in SHOPPLAN_KAFKA."}},
            }
        },
        "channels": channels,
        "operations": operations,
        "components": {"messages": messages, "schemas": schemas["$defs"]},
    }


def _message(name: str, summary: str | None, payload: dict[str, Any], key: str) -> dict[str, Any]:
    binding = {"key": {"type": "string", "description": key}, **_BINDING}
    return {"name": name, "summary": summary, "payload": payload, "bindings": {"kafka": binding}}


def _envelope(output: _Output) -> dict[str, Any]:
    return {
        "type": "object",
        "required": ["specversion", "id", "source", "type", "data"],
        "properties": {
            "specversion": {"type": "string", "const": "1.0"},
            "id": {"type": "string"},
            "source": {"type": "string", "description": "`/shopplan/<service>`"},
            "type": {"type": "string", "const": output.event_type},
            "subject": {"type": "string", "description": "The plant's id, where there is one."},
            "time": {"type": "string", "format": "date-time"},
            "datacontenttype": {"type": "string", "const": "application/json"},
            "data": {"$ref": _SCHEMAS + output.model.__name__},
        },
    }


def _ref(path: str) -> dict[str, str]:
    return {"$ref": f"#/{path}"}
