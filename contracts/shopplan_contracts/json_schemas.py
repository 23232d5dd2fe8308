"""JSON Schemas of the contracts, corrected where pydantic's would mislead."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from shopplan_contracts.events import EVENT_TYPES
from shopplan_contracts.plans import PLAN_TYPES, DeadLetter, Failure, Loading, OverloadChange
from shopplan_contracts.plant import Plant

MODELS: dict[str, type[BaseModel]] = {
    "plant": Plant,
    **{name.replace("shopplan.", "event.", 1): model for name, model in EVENT_TYPES.items()},
    **{f"plan.{kind}": model for kind, model in PLAN_TYPES.items()},
    "loading": Loading,
    "overload": OverloadChange,
    "failure": Failure,
    "dead-letter": DeadLetter,
}
"""By the stem of the schema's file."""

_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_ALWAYS_WRITTEN = ("specversion", "type", "kind")


class Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def datetime_schema(self, schema: core_schema.DatetimeSchema) -> JsonSchemaValue:
        if schema.get("tz_constraint") == "aware":
            return super().datetime_schema(schema)
        # The format `date-time` would demand seconds and an offset.
        return {"type": "string", "pattern": r"^\d{4}-\d\d-\d\d([Tt ]\d\d:\d\d.*)?$"}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        result = super().model_schema(schema)
        for name, field in result.get("properties", {}).items():
            # These have defaults for Python's sake only.
            if name in _ALWAYS_WRITTEN and "const" in field:
                result.setdefault("required", []).append(name)
                del field["default"]
            # "" stands for the record's own id, and nested settings state their own defaults.
            if field.get("default") == "" or isinstance(field.get("default"), dict):
                del field["default"]
            for choice in field.get("anyOf", [field]):
                # A bound that follows a validator comes out under pydantic's own name.
                choice.update({_BOUNDS[key]: choice.pop(key) for key in _BOUNDS if key in choice})
        return result


def json_schema(model: type[BaseModel]) -> dict[str, Any]:
    schema = model.model_json_schema(schema_generator=Generator)
    if model is Plant:
        # In a plant file, an unknown field is a misspelling.
        for part in (schema, *schema["$defs"].values()):
            part["additionalProperties"] = False
        schema["properties"]["$schema"] = {"type": "string"}
    definitions = schema.pop("$defs", None)
    head = {"$schema": Generator.schema_dialect, "title": schema.pop("title")}
    return head | schema | ({"$defs": definitions} if definitions else {})
