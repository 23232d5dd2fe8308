"""The rows of a schedule's long lists, made without validation.

Validating a row takes several times as long, and its values come from the solver, not from users.
"""

from collections.abc import Callable
from typing import TypeVar

from pydantic import BaseModel

_Row = TypeVar("_Row", bound=BaseModel)


def row_maker(model: type[_Row]) -> Callable[[dict[str, object]], _Row]:
    """It takes every field, in the model's order and of the model's type."""
    names, new = set(model.model_fields), object.__new__
    # These four are a model's whole state. `model_construct` is slower than validating.
    set_fields, set_names, set_extra, set_private = (
        vars(BaseModel)[slot].__set__
        for slot in (
            "__dict__",
            "__pydantic_fields_set__",
            "__pydantic_extra__",
            "__pydantic_private__",
        )
    )

    def make(fields: dict[str, object]) -> _Row:
        row = new(model)
        set_fields(row, fields)
        set_names(row, names)
        set_extra(row, None)
        set_private(row, None)
        return row

    return make
