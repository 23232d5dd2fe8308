"""The OpenAPI document. Routes pass bytes through, so their bodies are described here."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from shopplan_contracts.events import EVENT_TYPES
from shopplan_contracts.json_schemas import Generator
from shopplan_contracts.plans import PLAN_TYPES, Failure, Loading
from shopplan_contracts.questions import Comparison, Promise
from shopplan_services.gateway.floor import Floor
from shopplan_services.gateway.jobs import WhatIf
from shopplan_services.gateway.letters import Letter

Json = dict[str, Any]

EXPORT_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
}
_TEXT = {"type": "string"}
_BYTES = {"schema": {"type": "string", "format": "binary"}}
_REFUSALS = {
    "4XX": "Refused. docs/http.md lists the statuses.",
    "503": "Kafka or Redis is away. Try again.",
}


def described(
    answer: str | None,
    body: str | None = None,
    status: int = 200,
    *,
    tagged: bool = False,
    exports: bool = False,
    public: bool = False,
) -> Json:
    """A route's `openapi_extra`, from the names of its schemas. A stream has none."""
    content: Json = _json(answer) if answer else {"text/event-stream": {"schema": _TEXT}}
    if exports:
        content |= dict.fromkeys(EXPORT_TYPES.values(), _BYTES)
    meaning = "Kafka has the events." if status == 202 else "The answer."
    responses: Json = {str(status): {"description": meaning, "content": content}}
    extra: Json = {"x-responses": responses} | ({"security": []} if public else {})
    if tagged:
        responses["200"]["headers"] = {"ETag": {"schema": _TEXT}}
        responses["304"] = {"description": "It still has the ETag given in If-None-Match."}
        extra["parameters"] = [{"name": "If-None-Match", "in": "header", "schema": _TEXT}]
    if body == "File":
        responses["200"] = {"description": "It is valid, and was not sent.", "content": content}
        extra["requestBody"] = {"required": True, "content": {"application/octet-stream": _BYTES}}
    elif body:
        extra["requestBody"] = {"required": True, "content": _json(body)}
    for code, text in _REFUSALS.items():
        responses[code] = {"description": text, "content": _json("Faults")}
    return extra


def document(app: FastAPI, tokens: bool) -> Json:
    result = get_openapi(
        title="shopplan",
        version=version("shopplan"),
        summary="A plant's current plans, and a way in for its events and files.",
        routes=app.routes,
    )
    for operations in result["paths"].values():
        for operation in operations.values():
            # FastAPI's own would promise its shape of errors.
            operation["responses"] = operation.pop("x-responses")
            for parameter in operation.get("parameters", ()):
                # A query has no null: a parameter is left out instead.
                parameter["schema"] |= parameter["schema"].pop("anyOf", [{}])[0]
    bearer = {"type": "http", "scheme": "bearer"}
    result["components"] = {"schemas": _schemas(), "securitySchemes": {"token": bearer}}
    result["security"] = [{"token": []}] if tokens else [{}, {"token": []}]
    return result


def _schemas() -> Json:
    models: list[type[BaseModel]] = [Loading, Failure, Letter, Floor, Promise, Comparison, WhatIf]
    _, found = models_json_schema(
        [(model, "validation") for model in (*models, *EVENT_TYPES.values())],
        ref_template="#/components/schemas/{model}",
        schema_generator=Generator,
    )
    schemas: Json = found["$defs"]
    schemas["WhatIf"]["properties"]["events"]["items"] = _named("Event")
    texts = _list(_TEXT)
    return schemas | {
        "Event": {"oneOf": [_named(model.__name__) for model in EVENT_TYPES.values()]},
        "Events": {"oneOf": [_named("Event"), _list(_named("Event"))]},
        "Plan": {"oneOf": [_named(model.__name__) for model in PLAN_TYPES.values()]},
        "Plants": _object(plants=_list(_object(id=_TEXT))),
        "Failures": _object(failures=_list(_named("Failure"))),
        "DeadLetters": _object(dead_letters=_list(_named("Letter"))),
        "Receipt": _object(ids=texts, warnings=texts),
        "FileReceipt": _object(plant=_TEXT, ids=texts, warnings=texts),
        "Health": _object(status={"const": "ok"}),
        "Faults": _object(faults=texts),
    }


def _named(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def _json(name: str) -> Json:
    return {"application/json": {"schema": _named(name)}}


def _list(items: Json) -> Json:
    return {"type": "array", "items": items}


def _object(**properties: Json) -> Json:
    return {"type": "object", "properties": properties, "required": list(properties)}
