import json
import os
from pathlib import Path

import openpyxl
import pytest

from shopplan import InputError, read_plant
from shopplan.files import write_plant
from tests.builders import EXAMPLES

WORKBOOK = EXAMPLES / "spreadsheets" / "plant.xlsx"
ORDERS = "Order;Item;Qty;Due date\n007;shaft;2,5;03/04/2026\n"


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("kind", ["capacity", "balancing", "allocation", "cells", "scheduling"])
def test_the_template_gives_every_plan_and_each_exports(run, write, kind):
    assert run("init").code == 0
    solved = run("solve", kind, "plant.xlsx", "--json", "--time-limit", 2, "--export", "plan.xlsx")
    assert solved.code == 0
    assert json.loads(solved.out)["warnings"] == []
    assert run("check", "plant.xlsx", write("plan.json", solved.out)).code == 0
    summary, main, *_ = openpyxl.load_workbook("plan.xlsx")
    assert (dict(summary.values)["kind"], main.max_row > 1) == (kind, True)
    assert run("convert", "plan.json", "plan.csv").code == 0
    assert len(Path("plan.csv").read_text().splitlines()) == main.max_row


def test_convert_goes_round_all_forms(run):
    chain = [WORKBOOK, "tables/", "plant.yaml", "plant.json", "plant.xlsx"]
    for at in range(4):
        assert run("convert", chain[at], chain[at + 1]).code == 0
    assert read_plant("plant.xlsx") == read_plant(WORKBOOK)


def test_a_faulty_source_writes_nothing_and_its_option_mends_it(run, write):
    refused = run("convert", write("orders.csv", ORDERS), "orders.json")
    assert (refused.code, "--date-order dmy" in refused.err) == (2, True)
    assert not Path("orders.json").exists()
    assert run("convert", "orders.csv", "orders.json", "--date-order", "dmy").code == 0
    assert json.loads(Path("orders.json").read_text())["orders"] == [
        {"id": "007", "product": "shaft", "quantity": 2.5, "due": "2026-04-03T00:00:00"}
    ]


@pytest.mark.parametrize(
    ("command", "fault"),
    [
        ("init", "exists already"),
        ("init tables/", "machines.csv"),
        ("convert tables plant.xlsx", "--force"),
        ("convert plant.xlsx tables/", "--force"),
        ("convert plant.xlsx ./plant.xlsx --force", "also being read"),
        ("convert plant.xlsx mine/ --force", "which shopplan did not write"),
        ("convert mine/orders.csv tables/ --force --date-order dmy", "machines.csv"),
        ("solve balancing tables --export plant.xlsx", "not a plan as shopplan exported it"),
        ("solve balancing tables --export tables/lines.csv", "not a plan as shopplan exported it"),
        ("solve balancing plant.xlsx --export tables/", "holds lines.csv"),
        ("solve balancing tables --html plant.xlsx", "is not a report"),
    ],
)
def test_nothing_of_the_users_is_overwritten(run, write, command, fault):
    run("init")
    run("init", "tables/")
    Path("mine").mkdir()
    write("mine/orders.csv", ORDERS)
    before = contents()
    refused = run(*command.split())
    assert (refused.code, fault in refused.err) == (2, True)
    assert contents() == before


def test_force_replaces_the_tables_and_leaves_other_files(run, write):
    run("init", "tables/")
    write("tables/notes.csv", "mine")
    assert run("convert", EXAMPLES / "balancing.yaml", "tables/", "--force").code == 0
    assert read_plant("tables") == read_plant(EXAMPLES / "balancing.yaml")
    assert Path("tables/notes.csv").read_text() == "mine"


def test_a_folder_is_put_back_if_one_file_cannot_be_replaced(run, monkeypatch):
    run("init", "tables/")
    before, replace = contents(), os.replace

    def locked(source, target):
        if Path(source).match("new/tasks.csv"):
            raise PermissionError(13, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(InputError, match="no program has the file open"):
        write_plant(read_plant(EXAMPLES / "balancing.yaml"), "tables/")
    assert contents() == before


def test_a_report_is_written_and_may_be_written_again(run):
    for _ in range(2):
        solved = run("solve", "balancing", EXAMPLES / "balancing.yaml", "--html", "report.html")
        assert solved.code == 0
    assert "<title>balancing-example" in Path("report.html").read_text()


@pytest.fixture
def sent(monkeypatch):
    """The events that reach the client of a system with one plant."""
    events = []
    monkeypatch.setattr("shopplan.client.client.Client.plants", lambda self: ["works"])
    monkeypatch.setattr("shopplan.client.client.Client.send", lambda self, new: events.extend(new))
    return events


@pytest.mark.parametrize("command", ["send", "load"])
def test_an_order_list_goes_to_the_only_plant(run, sent, write, command):
    outcome = run(command, write("orders.csv", ORDERS), "--date-order", "dmy")
    assert outcome.out == "Sent 1 order to plant works.\n"
    (event,) = sent
    assert (event["data"]["plant"], event["data"]["order"].id) == ("works", "007")


def test_one_faulty_order_holds_back_the_list(run, sent, write):
    refused = run("send", write("orders.csv", f"{ORDERS}008;shaft;many;25/04/2026\n"))
    assert (refused.code, sent) == (2, [])
    assert "orders.csv, row 3, column C (quantity): 'many' is not a number" in refused.err
