import csv
import io
import json
from datetime import datetime

import pytest

from shopplan import read_plant, write_plant
from shopplan.files import read_orders
from shopplan_contracts import Plant
from tests.sheets.saved import EXAMPLE, faults, orders_in, saved, zipped

HEADER = "id;product;quantity;due\n"


def resave(folder, change=lambda rows: rows, delimiter=",", encoding="utf-8", **dialect):
    for path in folder.iterdir():
        rows = list(csv.reader(path.read_text().splitlines()))
        csv.writer(out := io.StringIO(), delimiter=delimiter, **dialect).writerows(change(rows))
        path.write_bytes(out.getvalue().encode(encoding))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encoding_and_delimiter_change_nothing(folder, clean, encoding, delimiter):
    resave(folder, delimiter=delimiter, encoding=encoding)
    assert read_plant(folder) == clean


CHANGES = {
    "capitals": lambda rows: [[f" {it.upper().replace('_', ' ')} " for it in rows[0]], *rows[1:]],
    "title": lambda rows: [["Pump works, week 10"], [], *rows],
    "empty rows": lambda rows: [it for row in rows for it in (row, [""] * len(row), [])],
    "margin": lambda rows: [["", *row, "", ""] for row in rows],
    "reversed": lambda rows: [row[::-1] for row in rows],
    "padding": lambda rows: [[f" {it}\xa0" for it in row] for row in rows],
}


@pytest.mark.parametrize("change", CHANGES)
def test_layout_changes_nothing(folder, clean, change):
    resave(folder, CHANGES[change], quoting=csv.QUOTE_ALL)
    assert read_plant(folder) == clean


def test_extra_columns_and_a_total_are_passed_over_with_a_warning():
    with pytest.warns(UserWarning, match="ignored") as cautions:
        (order,) = orders_in("Order No.;Customer;Item;Qty\n007;ACME;pump;5\nTotal;;;5\n")
    assert (order.id, order.product, order.quantity) == ("007", "pump", 5)
    assert [str(it.message) for it in cautions] == [
        "orders.csv: ignored the extra columns: 'Customer'",
        "orders.csv, row 3: ignored this row of totals",
    ]


def test_a_misspelt_column_is_not_taken_for_an_extra_one():
    (fault,) = faults(orders_in, "id,product,quantity,relaese\nA,pump,5,2026-03-02\n")
    assert "row 1, column D: unknown column 'relaese'; did you mean 'release'?" in fault


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Gehäuse", "Schlüssel groß"]),
        ("cp1252", ["Boîtier à vis", "Pièce usinée"]),
        ("cp1250", ["Wałek główny", "Łożysko"]),
        ("cp1250", ["Hřídel", "Ložisko přední"]),
        ("cp1254", ["Dişli", "Bağlantı parçası"]),  # noqa: RUF001
        ("cp1251", ["Вал ведущий", "Корпус редуктора", "Шестерня"]),
        ("cp932", ["シャフト", "歯車の軸"]),
    ],
)
def test_a_code_page_is_told_by_its_words(page, names):
    text = HEADER + "".join(f"{at};{name};1;\n" for at, name in enumerate(names))
    assert [order.product for order in orders_in(text.encode(page))] == names


@pytest.mark.parametrize(
    ("page", "name"),
    [
        *(("cp1252", it) for it in ("Pièce", "Câble", "Boîtier", "Piñón", "Válvula", "Plåt")),
        *(("cp1250", it) for it in ("Wał", "Řemen", "Kotouč")),
        *(("cp1251", it) for it in ("Вал", "Корпус", "Втулка")),
    ],
)
def test_one_word_is_read_by_its_spelling_with_a_caution(page, name):
    with pytest.warns(UserWarning, match=f"read as {page}, as in '{name}'; .* give --encoding"):
        (order,) = orders_in(f"{HEADER}1;{name};1;\n".encode(page))
    assert order.product == name


def test_a_few_chinese_words_are_never_read_in_silence():
    with pytest.warns(UserWarning, match="give the right --encoding"):
        orders_in(f"{HEADER}1;敷骇捕冻敷;1;\n2;Válvula;1;\n".encode("gbk"))


def test_yaml_in_a_likely_code_page_is_read_with_a_caution(tmp_path):
    (path := tmp_path / "plant.yaml").write_bytes("machines: []\nid: Pièce".encode("cp1252"))
    with pytest.warns(UserWarning, match="plant.yaml:2: .* read as cp1252"):
        assert read_plant(path).id == "Pièce"


def test_a_doubtful_code_page_names_the_option():
    content = f"{HEADER}1;Tête;1;\n".encode("cp1252")
    (fault,) = faults(orders_in, content)
    assert fault.startswith("orders.csv, row 2, column B (product): the text is not UTF-8")
    assert "--encoding cp1252 for 'Tête' or --encoding cp1250 for 'Tęte'" in fault
    assert orders_in(content, encoding="cp1252")[0].product == "Tête"


@pytest.mark.parametrize(
    ("zone", "page", "name"),
    [
        ("Europe/Riga", "cp1257", "Vārsts"),
        ("Europe/Vilnius", "cp1257", "Ašis"),
        ("Europe/Paris", "cp1252", "Tête"),
        ("Europe/Prague", "cp1250", "Převod"),
        ("Europe/Moscow", "cp1251", "втулка"),
        ("Europe/Warsaw", "cp1252", "Pièce"),
    ],
)
def test_the_time_zone_chooses_among_likely_code_pages(folder, zone, page, name):
    edit(folder / "settings.csv", "Europe/Berlin", zone)
    (folder / "orders.csv").write_bytes(f"{HEADER}{name};bush;1;\n".encode(page))
    with pytest.warns(UserWarning, match=f"read as {page}"):
        assert read_plant(folder).orders[0].id == name
    with pytest.warns(UserWarning, match=f"read as {page}"):
        assert read_plant(saved(f"timezone: {zone}\nid: {name}".encode(page), "p.yaml")).id == name


def test_the_templates_time_zone_says_nothing_of_the_code_page(folder):
    (folder / "orders.csv").write_bytes(f"{HEADER}Převod;bush;1;\n".encode("cp1250"))
    assert "--encoding cp1250 for 'Převod'" in faults(read_plant, folder)[0]


@pytest.mark.parametrize("form", ["plant/", "plant.yaml", "plant.json", "escaped.json"])
def test_a_name_is_the_same_however_its_accents_are_stored(form):
    one, two, alone = "caf\xe9", "cafe\u0301", "the\u0301"
    task = {"id": alone, "seconds": 1, "seconds_by_product": {two: 2}}
    data = {
        "id": "p",
        "products": [{"id": one}],
        "orders": [{"id": alone, "product": two, "quantity": 1}],
        "lines": [{"id": "L", "cycle_seconds": 9, "products": [two], "tasks": [task]}],
    }
    if form == "escaped.json":
        saved(json.dumps(data), form)
    else:
        write_plant(Plant(**data), form)
    plant = read_plant(form)
    (order,), (line,) = plant.orders, plant.lines
    assert (order.id, order.product, line.products) == (alone, one, (one,))
    assert line.tasks[0].seconds_by_product == {one: 2}


def test_two_names_that_look_the_same_are_pointed_out():
    saved("machine,work center\nM1,caf\xe9\nM2,cafe\u0301\n", "machines.csv")
    with pytest.warns(UserWarning, match="two work centres, whose accents are stored in different"):
        read_plant(".")


def test_utf8_joined_to_a_code_page_is_not_read_as_one():
    content = f"{HEADER}1;Müller;1;\n".encode() + "2;café;1;\n".encode("cp1252")
    assert "is UTF-8 in places, as in 'Müller'" in faults(orders_in, content)[0]


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (["2,5", "1.200"], [2.5, 1200]),
        (["2.5", "1,200"], [2.5, 1200]),
        (["1.234,5", "1 234,5", "1\u202f234", "1'234"], [1234.5, 1234.5, 1234, 1234]),
        (["1,234,567", "12,34,567", "1.5E+3", "40 pcs"], [1_234_567, 1_234_567, 1500, 40]),
    ],
)
def test_decimal_marks_and_thousands(texts, numbers):
    text = HEADER + "".join(f"{at};pump;{it};\n" for at, it in enumerate(texts))
    assert [order.quantity for order in orders_in(text)] == numbers


def test_a_doubtful_number_names_the_option():
    text = f"{HEADER}A;pump;1.200;\n"
    (fault,) = faults(orders_in, text)
    assert fault.endswith("give --decimal point for 1.2 or --decimal comma for 1200")
    assert orders_in(text, decimal="comma")[0].quantity == 1200
    assert orders_in(text, decimal="point")[0].quantity == 1.2


def test_an_unquoted_decimal_comma_does_not_shift_the_row():
    (fault,) = faults(orders_in, "id,product,quantity\nA,pump,2,5\n")
    assert "row 2, column D: the row is longer than the header" in fault


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-25 14:30", "25.03.2026 14:30", "25/03/2026 14:30:00", "3/25/2026 2:30 PM"),
        *("25-Mar-26 14:30", "March 25, 2026 14:30", "2026/3/25 14:30", "46106,604166667"),
    ],
)
def test_dates_as_people_write_them(text):
    assert orders_in(f"{HEADER}A;pump;1;{text}\n")[0].due == datetime(2026, 3, 25, 14, 30)


def test_a_doubtful_date_is_settled_by_the_option_or_by_its_neighbours():
    text = f"{HEADER}A;pump;1;03/04/2026\n"
    (fault,) = faults(orders_in, text)
    assert fault == (
        "orders.csv, row 2, column D (due): '03/04/2026' is ambiguous, and no other value shows "
        "which; give --date-order dmy for 3 April 2026 or --date-order mdy for 4 March 2026"
    )
    assert orders_in(text, date_order="mdy")[0].due == datetime(2026, 3, 4)
    assert orders_in(f"{text}B;pump;1;25/04/2026\n")[0].due == datetime(2026, 4, 3)
    both_ways = f"{text}B;pump;1;25/04/2026\nC;pump;1;04/25/2026\n"
    assert "written both ways" in faults(orders_in, both_ways)[0]


def test_a_date_and_its_time_of_day_may_have_a_column_each():
    header = "id,product,quantity,Due time,Due date\n"
    found = orders_in(f"{header}A,p,1,2:30 PM,2026-03-04\nB,p,1,,2026-03-05\n")
    assert [order.due for order in found] == [datetime(2026, 3, 4, 14, 30), datetime(2026, 3, 5)]
    (fault,) = faults(orders_in, f"{header}A,p,1,14:00,2026-03-04 06:00\n")
    assert "row 2, column D (due): '14:00' does not fit the date" in fault


def test_what_an_erp_adds_is_not_misread():
    text = "id,product,quantity (1000),Weight (kg)\nA,p,2,350\n\nExported 2026-03-02 by ERP\n"
    with pytest.warns(UserWarning, match="orders.csv") as cautions:
        (order,) = orders_in(text)
    assert (order.quantity, order.weight) == (2, 1)
    assert [str(it.message).partition(": ")[2] for it in cautions] == [
        "ignored the extra columns: 'Weight (kg)'",
        "'1000' is not applied; numbers are read as they stand",
        "ignored this note below the table",
    ]


def test_json_and_yaml_take_the_same_forms():
    text = "- {id: NO, product: 007, quantity: '1.234,5', due: 03/04/2026}\n"
    assert "--date-order dmy for 3 April" in faults(orders_in, text, "orders.yaml")[0]
    (order,) = orders_in(text, "orders.yaml", date_order="dmy")
    assert (order.id, order.product, order.quantity) == ("NO", "007", 1234.5)
    assert order.due == datetime(2026, 4, 3)


def test_units_in_a_header_or_a_cell_are_converted():
    saved("machine\nM\n", "machines.csv")
    saved("part,machine,run (s),setup hours\nP,M,90,0.5\nP,M,2 min,1:30\n", "routings.csv")
    steps = read_plant(".").products[0].routings[0].operations
    times = [(it.options[0].minutes_per_unit, it.options[0].setup_minutes) for it in steps]
    assert times == [(1.5, 30), (2, 90)]


def test_faults_of_all_tables_are_listed_together(folder):
    edit(folder / "machines.csv", "0.8", "fast")
    edit(folder / "orders.csv", "shaft,120", "shatf,-1")
    edit(folder / "settings.csv", "Berlin", "Berlim")
    edit(folder / "tasks.csv", "lay-gasket,60", "lay-gasket,")
    assert [fault.partition(": ")[0] for fault in faults(read_plant, folder)] == [
        "plant/machines.csv, row 3, column D (efficiency)",
        "plant/orders.csv, row 3, column B (product)",
        "plant/orders.csv, row 3, column C (quantity)",
        "plant/settings.csv, row 4, column B (timezone)",
        "plant/tasks.csv, row 4, column C (seconds)",
    ]


@pytest.mark.parametrize(
    ("name", "content", "fault"),
    [
        ("orders.csv", "", "the file is empty"),
        ("settings.csv", "", "the file is empty"),
        ("machines.csv", "", "the file is empty"),
        ("tasks.csv", "", "the file is empty"),
        ("settings.csv", "value\n1\nmy-plant\nEurope/Berlin\n", "found no settings"),
        ("orders.csv", 'id,product,quantity\n"A,bush,1\nB,bush,1\n', "row 2 is never closed"),
        ("orders.csv", "id,product,quantity\n4.0E+11,bush,1\n", "an id that lost its digits"),
    ],
)
def test_a_failed_export_is_not_half_loaded(folder, name, content, fault):
    (folder / name).write_text(content)
    assert fault in faults(read_plant, folder)[0]


def test_a_keyword_may_be_typed_in_full_width_letters(folder, clean):
    edit(folder / "downtime.csv", "maintenance", "\uff4daintenance")
    assert read_plant(folder) == clean


def test_a_stray_quote_does_not_swallow_rows():
    text = 'id,product,quantity,remark\nA,pump,1,"rush\nB,pump,2,\nC,pump,3,for 5" pipe\n'
    assert "a double quote in row 2 is never closed" in faults(orders_in, text)[0]
    assert orders_in('id,product,quantity\n"A\n""B""" ,pump,1\n')[0].id == 'A\n"B"'


@pytest.mark.parametrize("slip", ["Turning", "turning.", "\uff54urning"])
def test_a_name_that_differs_by_a_slip_is_pointed_out(folder, slip):
    edit(folder / "machines.csv", "Lathe-2,turning", f"Lathe-2,{slip}")
    with pytest.warns(UserWarning, match=f"'turning' and '{slip}' are two work centres"):
        read_plant(folder)


def test_files_may_all_start_with_the_name_of_their_workbook(folder, clean):
    for path in list(folder.iterdir()):
        path.rename(folder / f"week-10-{path.name}")
    assert read_plant(folder) == clean


def test_a_zipped_folder_is_read_without_its_litter(folder, clean):
    parts = {f"plant/{path.name}": path.read_bytes() for path in folder.iterdir()}
    parts["__MACOSX/plant/._orders.csv"] = b"\x00\x05\x16"
    assert read_plant(saved(zipped(parts), "plant.zip")) == clean


def test_the_example_order_list():
    found = [(it.id, it.quantity, it.due) for it in read_orders(EXAMPLE / "orders.csv")]
    assert found == [
        ("00421", 80, datetime(2026, 3, 6, 14)),
        ("00422", 1250, datetime(2026, 3, 17, 22)),
    ]
