"""Files that come and go as bytes, for the gateway."""

from typing import Literal

from shopplan.files.reading import _from_yaml
from shopplan_contracts import AnyPlan, Plant, parse_plant
from shopplan_contracts.plant import Order


def read_upload(
    name: str,
    content: bytes,
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> Plant | list[Order]:
    """`date_order` is dmy, mdy or ymd; `decimal` is point or comma."""
    return _from_yaml(content.decode(errors="replace"), name, parse_plant)


def exported(plan: AnyPlan, form: Literal["xlsx", "csv"]) -> bytes:
    """A workbook, or one CSV file (not a zip) with the plan's main table."""
    raise NotImplementedError
