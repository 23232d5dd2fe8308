"""The base model and the field types that every contract shares."""

import re
from datetime import date, datetime
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

FORMAT_VERSION = 1

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
YEARS = range(1970, 2200)


class Model(BaseModel):
    # Unknown fields are ignored so that producers can be newer than we are.
    # Plant files are read more strictly: see `parse_plant`.
    model_config = ConfigDict(
        frozen=True,
        extra="ignore",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )


def _iso_only(value: object) -> object:
    # pydantic would read a bare number as seconds since 1970.
    if isinstance(value, date) or (isinstance(value, str) and _ISO_DATE.match(value)):
        return value
    raise ValueError("write an ISO 8601 time such as 2026-03-02T06:00")


def _plausible(value: datetime) -> datetime:
    if value.year not in YEARS:
        raise ValueError(f"write a year from {YEARS[0]} to {YEARS[-1]}, or leave the time out")
    return value


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("write a number")
    return value


Id = Annotated[str, Field(min_length=1, max_length=500)]
Day = Annotated[date, BeforeValidator(_iso_only)]
Time = Annotated[datetime, BeforeValidator(_iso_only), AfterValidator(_plausible)]
NonNegative = Annotated[float, Field(ge=0, le=1e9), BeforeValidator(_not_boolean)]
Positive = Annotated[float, Field(gt=0, le=1e9), BeforeValidator(_not_boolean)]
Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(_not_boolean)]
PositiveCount = Annotated[int, Field(ge=1, le=10**9), BeforeValidator(_not_boolean)]
Days = Annotated[float, Field(gt=0, le=3660), BeforeValidator(_not_boolean)]
