import tracemalloc
from datetime import datetime, time, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from shopplan import read_plant
from shopplan.files import read_orders
from shopplan.files.uploads import read_upload
from tests.sheets.saved import (
    EXAMPLE,
    bytes_of,
    edited,
    faults,
    parts_of,
    saved,
    workbook,
    zipped,
)

HEADER = ["id", "product", "quantity", "due"]
DUE = datetime(2026, 4, 3, 14, 30)


def orders(*rows):
    return workbook(orders=[HEADER, *rows])


def read(book, reader=read_orders):
    return reader(saved(book if isinstance(book, bytes) else bytes_of(book), "book.xlsx"))


def test_a_resaved_workbook_is_the_same_plant(clean):
    book = openpyxl.load_workbook(EXAMPLE / "plant.xlsx")
    for sheet in book:
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
        sheet["A1"] = f"Pump works: {sheet.title}"
        sheet.merge_cells("A1:D1")
        sheet.title = f"{sheet.title.replace('_', ' ').title()} "
    assert read(book, read_plant) == clean


def test_the_1904_date_system():
    book = orders(["A", "pump", 1, DUE], ["B", "pump", 1, 44653.5])
    book.epoch = CALENDAR_MAC_1904
    assert [order.due for order in read(book)] == [DUE, datetime(2026, 4, 3, 12)]


def test_times_durations_and_percentages():
    book = workbook(
        shifts=[["calendar", "days", "start", "end"], ["c", "Mon-Wed", time(22), time(6)]],
        machines=[["id", "calendar", "efficiency"], ["M", "c", 0.85]],
        routings=[["product", "machine", "run time"], ["P", "M", timedelta(hours=25, seconds=30)]],
    )
    book["machines"]["C2"].number_format = "0%"
    plant = read(book, read_plant)
    (shift,) = plant.calendars[0].shifts
    assert (shift.days, shift.start, shift.end) == (("mon", "tue", "wed"), "22:00", "06:00")
    assert plant.machines[0].efficiency == 0.85
    assert plant.products[0].routings[0].operations[0].options[0].minutes_per_unit == 1500.5


def test_ids_are_read_as_the_cell_shows_them():
    book = orders([417, 12.0, 1], ["00418", 1.1, 1])
    book["orders"]["A2"].number_format = "00000"
    assert [(it.id, it.product) for it in read(book)] == [("00417", "12"), ("00418", "1.1")]


def test_what_a_spreadsheet_turned_into_a_date_is_refused():
    assert faults(read, orders([DUE, "pump", DUE])) == [
        "book.xlsx, sheet orders, row 2, column A (id): the spreadsheet made a date of this text; "
        "format the column as text and type it again",
        "book.xlsx, sheet orders, row 2, column C (quantity): the cell holds a date, not a number; "
        "format the cell as a number and type it again",
    ]


def test_a_formula_counts_only_with_its_saved_result():
    content = bytes_of(workbook(orders=[[*HEADER[:3], "weight"], ["A", "pump", 1, "=2*3"]]))
    empty = b"<v />" if b"<v />" in parts_of(content)["xl/worksheets/sheet1.xml"] else b"<v></v>"
    assert read(edited(content, empty, b"<v>6</v>"))[0].weight == 6
    zero = edited(content, empty, b"<v>0</v>")  # as XlsxWriter leaves every formula
    for uncalculated in (content, zero):
        (fault,) = faults(read, uncalculated)
        assert "row 2, column D (weight): the formula has no saved result" in fault
    assert read(edited(zero, b'fullCalcOnLoad="1"', b"", "xl/workbook.xml"))[0].weight == 0


def test_a_broken_cell_matters_only_where_it_is_used():
    book = workbook(orders=[[*HEADER, "margin"], ["A", "pump", 1, None, "#DIV/0!"]])
    with pytest.warns(UserWarning, match="extra columns: 'margin'"):
        assert len(read(book)) == 1
    assert "shows the error #N/A" in faults(read, orders(["A", "pump", 1, "#N/A"]))[0]


def test_a_merged_cell_holds_for_each_of_its_rows():
    book = orders(["A", "pump", 1, DUE], ["B", None, 2], ["C", "valve", 3])
    book["orders"].merge_cells("B2:B3")
    book["orders"].merge_cells("D2:D3")
    found = [(order.product, order.due) for order in read(book)]
    assert found == [("pump", DUE), ("pump", DUE), ("valve", None)]


@pytest.mark.parametrize("merged", ["A1:A2", "A1:A2 B1:B2"])
def test_a_header_merged_over_a_row_of_units(merged):
    book = workbook(tasks=[["id", "time"], [None, "min"], ["fit", 2]])
    for area in merged.split():
        book["tasks"].merge_cells(area)
    (task,) = read(book, read_plant).lines[0].tasks
    assert (task.id, task.seconds) == ("fit", 2 if "B2" in merged else 120)


def test_hidden_rows_and_tables_count_but_other_hidden_sheets_do_not():
    rows = [HEADER, ["A", "P", 1], ["B", "P", 2]]
    book = workbook(
        machines=[["id"], ["M"]],
        routings=[["product", "machine", "run"], ["P", "M", 1]],
        orders=rows,
        last_week=rows,
        BOM=[["parent", "child", "qty"], ["P", "Q", 1]],
    )
    book["orders"].row_dimensions[2].hidden = True
    for name in ("orders", "last_week", "BOM"):
        book[name].sheet_state = "hidden"
    with pytest.warns(UserWarning, match="sheet BOM: is hidden and not read") as cautions:
        plant = read(book, read_plant)
    assert ([it.id for it in plant.orders], len(plant.products), len(cautions)) == (
        ["A", "B"],
        1,
        1,
    )


def test_two_sheets_that_look_like_orders_are_not_guessed_between():
    rows = [HEADER, ["A", "pump", 1]]
    assert len(read(workbook(Sheet1=rows))) == 1
    assert "name the right one 'orders'" in faults(read, workbook(March=rows, April=rows))[0]


def peak_megabytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def test_a_huge_declared_size_costs_nothing():
    content = edited(bytes_of(orders(["A", "pump", 1])), b'ref="A1:D2"', b'ref="A1:XFD1048576"')
    far = (
        b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
        b'<mergeCells><mergeCell ref="B2:B1048575"/></mergeCells>'
    )
    content = edited(content, b"</sheetData>", far)
    found, peak = peak_megabytes(lambda: read(content))
    assert ([order.id for order in found], peak < 20) == (["A"], True)


def test_a_small_file_that_unpacks_hugely_is_stopped():
    content = edited(bytes_of(orders()), b"</sheetData>", b" " * 80 * 2**20 + b"</sheetData>")
    (fault,), peak = peak_megabytes(lambda: faults(read, content))
    assert "more than 67,108,864 bytes unpacked" in fault
    assert peak < 75


def test_an_upload_has_tighter_limits():
    content = b"id,product,quantity\n" + b"A,pump,1\n" * 100_000
    assert "more than 100,000 rows" in faults(read_upload, "orders.csv", content)[0]


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(100), "an old workbook, or one with a password"),
        (zipped({"content.xml": "<a/>"}), "neither a workbook nor CSV files"),
        (bytes_of(orders())[:-200], "cut short or damaged"),
        (
            edited(bytes_of(orders()), b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'),
            "declares a document type",
        ),
    ],
    ids=["xls", "ods", "cut", "entities"],
)
def test_what_is_no_readable_workbook_says_so(content, fault):
    assert fault in faults(read, content)[0]
