"""Whatever the bytes, reading gives a result or an `InputError`."""

import re
from contextlib import suppress
from functools import cache

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from shopplan import InputError, read_plant
from shopplan.files.contents import from_bytes
from shopplan.files.writing import document
from shopplan.sheets.cells import CellReader, proof
from shopplan.sheets.grid import CellFault, Formatted, Sheet
from shopplan.sheets.notation import Hints, Notation
from shopplan.sheets.plant_layout import PLANT
from shopplan_contracts import Plant
from tests.sheets.invented import AWKWARD
from tests.sheets.saved import EXAMPLE, parts_of, zipped

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NEARLY = (
    *("", "0", "-1", "1e999", "nan", "9" * 400, "9" * 5000, "²", "٣", "1:30", "99:99", "24:00"),
    *("31.02.2026", "0001-01-01", "9999-12-31 24:00", "2026-03-02T06:00+99", "1,2,3", "5%", "3 h"),
    *("mon-", "a: 1e999", "[]", "{}", "[[1]]", '{"a": 1}', '"\\ud800"', "!!binary a", "<<: 1"),
    "\\ud800",
)
TEXTS = st.sampled_from(NEARLY + AWKWARD) | st.text("0123456789.,:/-+ eTZ%hmar\"'", max_size=20)
PIECES = TEXTS.map(str.encode) | st.binary(max_size=6)
EDITS = st.lists(st.tuples(st.randoms(use_true_random=True), PIECES), min_size=1, max_size=4)
HINTS = st.builds(
    Hints,
    st.sampled_from([None, "cp1252", "utf-16", "gbk", "utf-7"]),
    st.sampled_from([None, "dmy", "mdy", "ymd"]),
    st.sampled_from([None, "point", "comma"]),
)
_WORD = re.compile(rb"[\w.-]+(?::\d\d)*")
_XML_VALUE = re.compile(rb'(?<==")(?!http)[^"]*|(?<=>)[^<]+')
TABLES = {path.name: path.read_bytes() for path in sorted((EXAMPLE / "plant").iterdir())}


@cache
def sample(name):
    if name == "orders.csv":
        return TABLES[name]
    if name == "plant.xlsx":  # without its help, which is most of it
        parts = parts_of((EXAMPLE / name).read_bytes())
        last = f"xl/worksheets/sheet{len(TABLES) + 1}.xml"
        wanted = re.compile(r"xl/(workbook|styles|shared|_rels|worksheets/sheet)")
        return zipped({**{k: v for k, v in parts.items() if wanted.match(k)}, last: b"<a/>"})
    return document(read_plant(EXAMPLE / "plant"), name.removeprefix("plant")).encode()


def spoilt(content, edits, pattern=_WORD):
    for random, piece in edits:
        spans = [match.span() for match in pattern.finditer(content)]
        anywhere = random.randrange(len(content) + 1)
        whole = spans and random.random() < 0.85
        start, end = random.choice(spans) if whole else (anywhere, anywhere + len(piece))
        content = content[:start] + piece + content[end:]
    return content


def assert_read_or_refused(name, content, hints):
    try:
        found = from_bytes(name, content, hints)
    except InputError as error:
        found = error
    if isinstance(found, InputError):
        assert found.faults
    else:  # and it can be sent
        assert all(it.model_dump_json() for it in ([found] if isinstance(found, Plant) else found))


@settings(max_examples=200)
@given(
    st.sampled_from(["a.csv", "a.json", "a.yaml", "a.xlsx", "a.fjs", "a.alb", "a"]),
    st.sampled_from(
        [b"", b"\xff\xfe", b"PK\x03\x04", b"{", b"id: ", b"2 2\n", b"id,product,qty\n"]
    ),
    st.lists(PIECES, max_size=8).map(b"".join),
    HINTS,
)
def test_any_bytes(name, start, rest, hints):
    assert_read_or_refused(name, start + rest, hints)


@pytest.mark.parametrize("name", ["orders.csv", "plant.json", "plant.yaml", "plant.xlsx"])
@settings(max_examples=80)
@given(EDITS, HINTS)
def test_a_spoilt_file(name, edits, hints):
    assert_read_or_refused(name, spoilt(sample(name), edits), hints)


@settings(max_examples=100)
@given(st.sampled_from(list(TABLES)), EDITS, HINTS)
def test_a_spoilt_table_among_sound_ones(name, edits, hints):
    assert_read_or_refused("a.zip", zipped({**TABLES, name: spoilt(TABLES[name], edits)}), hints)


@settings(max_examples=80)
@given(EDITS)
def test_spoilt_xml_in_a_workbook(edits):
    parts = parts_of(sample("plant.xlsx"))
    name = edits[0][0].choice(list(parts))
    parts[name] = spoilt(parts[name], edits, _XML_VALUE)
    assert_read_or_refused("a.xlsx", zipped(parts), Hints())


COLUMNS = {(c.kind, c.shape, c.unit): c for table in PLANT.tables for c in table.columns}.values()
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)
FORMATTED = st.builds(Formatted, NUMBERS, st.sampled_from(["date", "time", "percent", "padded"]))


@settings(max_examples=300)
@given(
    TEXTS | NUMBERS | FORMATTED | st.booleans(), HINTS, st.sampled_from([None, "h", "%", "h:mm"])
)
@example(Formatted(-1e308, "time"), Hints(), None)
def test_any_cell_in_any_column(cell, hints, unit):
    for column in COLUMNS:
        proven = proof(column, cell)
        assert proven <= {"point", "comma", "dmy", "mdy", "ymd"}
        with suppress(CellFault):
            CellReader(column, Sheet("", ""), Notation(hints, (proven,)), unit).read(cell)
