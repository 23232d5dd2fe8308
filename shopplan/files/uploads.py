"""Files that come and go as bytes, for the gateway."""

from pathlib import PurePosixPath
from typing import Literal

from shopplan.files.contents import from_bytes
from shopplan.files.tabular import is_packed
from shopplan.files.writing import plan_bytes
from shopplan.sheets.grid import Allowance, Limits
from shopplan.sheets.notation import Hints
from shopplan_contracts import AnyPlan, InputError, Plant
from shopplan_contracts.plant import Order

LIMITS = Limits(
    unpacked_bytes=64 * 2**20,
    rows=100_000,
    cells=1_000_000,
    sheets=200,
    advice="an upload may hold no more; split it, or use `shopplan load`",
)
SUFFIXES = (".xlsx", ".xlsm", ".csv", ".tsv", ".zip", ".json", ".yaml", ".yml")


def read_upload(
    name: str,
    content: bytes,
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> Plant | list[Order]:
    """A plant, or an order list if the file holds nothing else. The options are `read_plant`'s.

    Raises `InputError` with all faults, or as soon as one of `LIMITS` is passed. A workbook
    without a plant id takes it from `name`.
    """
    hints = Hints(encoding, date_order, decimal)
    name = PurePosixPath(name.replace("\\", "/")).name[-200:]
    suffix = PurePosixPath(name).suffix.lower()
    if suffix not in SUFFIXES:
        fix = f"upload a file that ends in {', '.join(SUFFIXES)}"
        raise InputError([f"{name}: this kind of file cannot be read; {fix}"])
    allowance = Allowance(LIMITS, name)
    allowance.unpack(len(content))
    if suffix in (".json", ".yaml", ".yml") and not is_packed(content):
        # Counted before parsing: a record is a row, and a value is a cell.
        plain = content.replace(b"\0", b"")
        records = plain.count(b"{") + plain.count(b"- ")
        lines = max(plain.count(b"\n"), plain.count(b"\r"))
        allowance.fill(rows=records, cells=max(plain.count(b",") + plain.count(b"["), lines))
    return from_bytes(name, content, hints, limits=LIMITS)


def exported(plan: AnyPlan, form: Literal["xlsx", "csv"]) -> bytes:
    """A workbook, or one CSV file (not a zip) with the plan's main table."""
    return plan_bytes(plan, f".{form}")
