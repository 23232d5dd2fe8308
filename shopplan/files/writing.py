"""Writes plants, order lists and plans in the form that a path names."""

import json
import os
import re
from collections.abc import Callable, Container
from importlib.resources import files
from pathlib import Path

from pydantic import BaseModel

from shopplan.files.documents import from_yaml
from shopplan.files.order_lists import OrderList
from shopplan.files.overwriting import (
    is_export,
    is_plant_table,
    names_in,
    refuse_existing,
    refuse_unless_export,
)
from shopplan.files.saving import save_file, save_folder
from shopplan.files.text import decode, read_bytes
from shopplan.files.yaml_text import yaml_of
from shopplan.sheets.csv_text import csv_bytes
from shopplan.sheets.pages import Page, distinct_names
from shopplan.sheets.plan_pages import SUMMARY, is_plan_table, plan_pages
from shopplan.sheets.plant_layout import SETTINGS, TABLES
from shopplan.sheets.plant_pages import help_page, order_pages, plant_pages
from shopplan_contracts import AnyPlan, InputError, Loading, Plant, parse_plant
from shopplan_contracts.base import FORMAT_VERSION
from shopplan_contracts.plant import Order

FOLDER = "/"
PLANT_FORMS = (".xlsx", ".json", ".yaml", FOLDER)
ORDER_FORMS = (".csv", *PLANT_FORMS)
PLAN_FORMS = (".xlsx", ".csv", FOLDER)

_LONGEST_FILE_NAME = 60
_STAMP = re.compile(r"^\W*format_version\b", re.MULTILINE)


def write_plant(plant: Plant, path: str | os.PathLike[str]) -> None:
    """Write .xlsx, .json or .yaml, or CSV files into a folder: one that exists or ends in /.

    `read_plant` gives the same plant back. What is there is replaced whole or not at all.
    """
    path = os.fspath(path)
    form = form_of(path, PLANT_FORMS)
    if form in (".json", ".yaml"):
        save_file(path, document(plant, form).encode())
    else:
        _write_tables(plant_pages(plant), path, form, TABLES)


def write_orders(orders: list[Order], path: str) -> None:
    form = form_of(path, ORDER_FORMS)
    if form in (".json", ".yaml"):
        save_file(path, document(OrderList(orders=tuple(orders)), form).encode())
    else:
        _write_tables(order_pages(orders), path, form, ("orders",))


def write_template(path: str) -> None:
    """A small invented plant. Nothing is overwritten."""
    form = form_of(path, PLANT_FORMS)
    refuse_existing(path, "init overwrites nothing, so give another name")
    text = (files("shopplan.sheets") / "template.yaml").read_text(encoding="utf-8")
    plant = from_yaml(text, "the template", parse_plant)
    if form == ".yaml":  # as it stands, for its comments
        save_file(path, text.encode())
    elif form == FOLDER and not os.path.lexists(Path(path, "help.csv")):
        _write_tables([*plant_pages(plant), help_page()], path, form, ())
    else:
        write_plant(plant, path)


def export_plan(plan: AnyPlan | Loading, path: str | os.PathLike[str]) -> None:
    """Write a workbook, CSV files into a folder, or the plan's main table as one .csv file.

    Only an earlier export is replaced.
    """
    path = os.fspath(path)
    if (form := export_form(path)) == FOLDER:
        _write_folder(plan_pages(plan), path, SUMMARY, _is_exported, lambda name: False)
    else:
        save_file(path, plan_bytes(plan, form))


def export_form(path: str) -> str:
    """Raises `InputError` unless a plan may be exported to this path."""
    form = form_of(path, PLAN_FORMS)
    refuse_unless_export(path)
    return form


def plan_bytes(plan: AnyPlan | Loading, form: str) -> bytes:
    pages = plan_pages(plan)
    if form == ".csv":
        return csv_bytes(pages[1])
    made = f", planned {plan.planned_at:%Y-%m-%d %H:%M}" if plan.planned_at else ""
    return _workbook(pages, caption=f"{plan.plant[:60]}{made}")


def form_of(path: str, allowed: tuple[str, ...]) -> str:
    """Raises `InputError` unless the path names one of these forms."""
    form = Path(path).suffix.lower().replace(".yml", ".yaml")
    if path.endswith(("/", os.sep)) or (os.path.isdir(path) and form not in allowed):
        form = FOLDER
    if form not in allowed:
        suffixes = ", ".join(known for known in allowed if known != FOLDER)
        fix = f"end it in {suffixes}, or in / for a folder of CSV files"
        raise InputError([f"{path}: cannot be written in this form; {fix}"])
    return form


def document(model: BaseModel, form: str) -> str:
    """As JSON or YAML, without the values that are defaults."""
    fields = model.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    data = _tidied({"format_version": FORMAT_VERSION, **fields})
    return (
        yaml_of(data) if form == ".yaml" else json.dumps(data, indent=2, ensure_ascii=False) + "\n"
    )


def _tidied(data: object) -> object:
    if isinstance(data, dict):
        return {name: _tidied(value) for name, value in data.items()}
    if isinstance(data, list):
        return list(map(_tidied, data))
    return int(data) if isinstance(data, float) and data.is_integer() else data


def _workbook(pages: list[Page], caption: str | None = None) -> bytes:
    # Importing openpyxl takes longer than reading a small plant.
    from shopplan.sheets.workbook_writing import workbook_bytes

    return workbook_bytes(pages, caption)


def _write_tables(pages: list[Page], path: str, form: str, replaced: Container[str]) -> None:
    if form == FOLDER:
        _write_folder(pages, path, SETTINGS, lambda file: file.stem in replaced, is_plant_table)
    else:
        save_file(path, csv_bytes(pages[0]) if form == ".csv" else _workbook([*pages, help_page()]))


def _write_folder(
    pages: list[Page],
    path: str,
    stamped: str,
    is_table: Callable[[Path], bool],
    would_be_read: Callable[[str], bool],
) -> None:
    """Old tables go only if the table `stamped` shows that shopplan wrote the folder."""
    folder, stamp = Path(path), f"{stamped}.csv"
    names = distinct_names(pages, _LONGEST_FILE_NAME)
    new = {f"{name}.csv": csv_bytes(page) for name, page in zip(names, pages, strict=True)}
    ours = []
    if _is_stamped(folder / stamp):
        ours = [stamp, *names_in(folder, lambda it: it.endswith(".csv") and is_table(folder / it))]
    folded = {name.casefold() for name in new}
    in_the_way = names_in(folder, lambda name: name.casefold() in folded or would_be_read(name))
    if foreign := [name for name in in_the_way if name not in ours]:
        text = f"holds {', '.join(foreign)}, which shopplan did not write as part of these tables"
        raise InputError([f"{path}: {text}; move them away, or name another folder"])
    save_folder(path, new, ours)


def _is_stamped(path: Path) -> bool:
    return path.is_file() and bool(_STAMP.search(decode(read_bytes(str(path)), "", None).text))


def _is_exported(path: Path) -> bool:
    """A copy under a name of the user's own is theirs."""
    return is_plan_table(path.stem) and is_export(path)
