import tempfile
from pathlib import Path
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel

from shopplan import read_plant
from shopplan.files import read_orders, tabular, write_plant
from shopplan.files.writing import write_orders, write_template
from shopplan.sheets.assembling import assemble
from shopplan.sheets.notation import Hints
from shopplan.sheets.plant_layout import PLANT
from shopplan_contracts import Plant, parse_plant
from shopplan_contracts.plant import Order
from tests.builders import EXAMPLES
from tests.contracts.plants import whole_plant
from tests.sheets.invented import AWKWARD, invent
from tests.sheets.saved import EXAMPLE

FORMS = ("plant.xlsx", "plant/", "plant.yaml", "plant.json")
NAMES = (
    *("plant", "days", "lathe-1", "mill-1", "mills", "assembly", "setter", "pump", "shaft"),
    *("main", "mill", "bore", "turn", "turning", "A1", "oil", "valve", "fit", "seal"),
)
TEXTS = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8"), min_size=1, max_size=6)

pytestmark = pytest.mark.filterwarnings("ignore:.* are two ")


def assert_holds(data, written, place="plant"):
    """Plain data says what a model says: each field is there, or has its default."""
    if isinstance(written, BaseModel):
        fields = type(written).model_fields
        assert data.keys() <= fields.keys(), place
        for name, field in fields.items():
            value = getattr(written, name)
            if name in data:
                assert_holds(data[name], value, f"{place}.{name}")
            else:
                assert value == field.default, f"{place}.{name} has no place in the tables"
    elif isinstance(written, tuple):
        assert len(data) == len(written), place
        for at, pair in enumerate(zip(data, written, strict=True)):
            assert_holds(*pair, f"{place}[{at}]")
    else:
        assert data == written, place


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("path", FORMS[:2])
def test_the_tables_carry_every_field_of_the_contracts(path, seed):
    plant = invent(Plant, Random(seed))
    write_plant(plant, path)
    if path.endswith("/"):
        sheets = tabular.folder_sheets(path, None)
    else:
        sheets = tabular.packed_sheets(path, Path(path).read_bytes(), None, tabular.ON_DISK)
    assert_holds(assemble(sheets, path, Hints(), lambda data: data), plant)


def test_no_field_of_a_plant_needs_json_in_a_cell():
    columns = [*PLANT.values, *(column for table in PLANT.tables for column in table.columns)]
    assert [column.name for column in columns if column.kind == "json"] == []


def renamed(data, names):
    if isinstance(data, dict):
        return {k: v if k in ("days", "kind") else renamed(v, names) for k, v in data.items()}
    if isinstance(data, list):
        return [renamed(item, names) for item in data]
    if data == "A1/shaft":
        return f"{names['A1']}/{names['shaft']}"
    return names.get(data, data)


def assert_survives(plant):
    with tempfile.TemporaryDirectory() as folder:
        for path in FORMS:
            write_plant(plant, f"{folder}/{path}")
            assert read_plant(f"{folder}/{path}").model_dump_json() == plant.model_dump_json(), path


@settings(max_examples=15)
@given(st.lists(TEXTS, min_size=len(NAMES), max_size=len(NAMES), unique=True))
def test_any_names_survive_every_form(texts):
    assert_survives(parse_plant(renamed(whole_plant(), dict(zip(NAMES, texts, strict=True)))))


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.name)
def test_the_examples_survive_every_form(path):
    assert_survives(read_plant(path))


def test_an_empty_list_stays_apart_from_none():
    data = whole_plant()
    data["machines"][0]["operation_types"] = []
    data["products"][0]["routings"][0]["operations"][1]["after"] = []
    data["calendars"].append({"id": "never", "shifts": []})
    data["settings"] = {"cells": {"cells": []}}
    assert_survives(parse_plant(data))
    assert_survives(parse_plant({"id": "bare"}))


def test_a_list_longer_than_a_cell_survives():
    closed = [f"{year}-01-{day:02}" for year in range(2000, 2110) for day in range(1, 32)]
    assert_survives(
        parse_plant({"id": "p", "calendars": [{"id": "c", "shifts": [], "closed": closed}]})
    )


@pytest.mark.parametrize("path", [*FORMS, "orders.csv"])
def test_an_order_list_survives_every_form(path):
    orders = [Order(id=text, product=text, quantity=1.234) for text in AWKWARD]
    write_orders(orders, path)
    assert read_orders(path) == orders


@pytest.mark.parametrize("path", FORMS)
def test_the_template_and_the_example_are_one_plant(path, clean):
    write_template(path)
    assert read_plant(path) == clean == read_plant(EXAMPLE / "plant.xlsx")
