"""The machine-shop converter, on a tiny invented log."""

import pytest

import shopplan
from tests.examples.real_plants import run
from tests.examples.tiny_log import write_log


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    out = tmp_path_factory.mktemp("converted")
    done = run("machine_shop", write_log(out / "log"), out)
    assert done.returncode == 0, done.stderr
    plant, events = out / "plant.json", out / "events.jsonl"
    return shopplan.read_plant(plant), shopplan.read_events(events), done.stdout


def of_type(events, name):
    return [event for event in events if event.type == f"shopplan.{name}"]


def test_it_says_what_was_dated_and_what_was_estimated(converted):
    *_, said = converted
    assert "3 work orders on 4 resources: 1 finished, 1 with no date at all" in said
    assert "9 reports: 6 dated by the log, 3 by estimate" in said
    assert "2 breakdown reports: 1 dated by the log, 1 by estimate" in said


def test_routings_rates_and_setups_come_from_the_reports(converted):
    plant, *_ = converted
    products = {product.id: product for product in plant.products}
    turning, packing = products["Pin #1"].routings[0].operations
    assert (turning.type, packing.type) == ("Turning", "Packing")
    # 180 minutes for 18 units; setups of 30 and 0 minutes.
    assert {(o.machine, o.minutes_per_unit, o.setup_minutes) for o in turning.options} == {
        ("Lathe 1", 10, 15),
        ("Lathe 2", 10, 15),
    }
    assert {m.id for m in plant.machines if m.work_center == "Turning"} == {"Lathe 1", "Lathe 2"}


def test_reports_carry_totals_in_the_order_of_their_times(converted):
    plant, events, _ = converted
    reports = [e.data for e in of_type(events, "operation.reported") if e.data.order_id == "Case1"]
    assert [r.quantity_done for r in reports if r.operation == "Turning"] == [0, 0, 4, 10]
    times = [event.time for event in events]
    assert times == sorted(times)
    assert plant.now == times[0]


def test_only_a_packed_order_is_closed(converted):
    _, events, _ = converted
    assert len(of_type(events, "order.updated")) == 3
    assert [event.data.order_id for event in of_type(events, "order.closed")] == ["Case1"]


def test_breakdowns_keep_their_length_and_do_not_foretell_it(converted):
    _, events, _ = converted
    states = of_type(events, "machine.status")
    assert [(e.data.machine, e.data.state, f"{e.time:%d %H:%M}") for e in states] == [
        ("Lathe 1", "down", "02 09:10"),
        ("Lathe 1", "idle", "02 10:00"),
        # Undated: the first five past the hour after the report before it, which ends at 09:50.
        ("Lathe 2", "down", "02 10:05"),
        ("Lathe 2", "idle", "02 10:35"),
    ]
    assert all(event.data.until is None for event in states)


def test_the_open_orders_can_be_scheduled(converted):
    plant, events, _ = converted
    plan = shopplan.solve("scheduling", plant, events=events, time_limit=0.01)
    assert plan.warnings == ()
    assert {(step.order, step.operation, step.quantity) for step in plan.result.operations} == {
        ("Case2", "Turning", 12),
        ("Case2", "Packing", 20),
        ("Case3", "Packing", 5),
    }


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("reports_full.csv", ",20,Pin", ",many,Pin", "reports_full.csv, line 7"),
        ("reports_full.csv", "Span", "Spam", "has no column 'Span'"),
        ("reports_timed.csv", "Case2", "Case9", "'Case9'"),
    ],
)
def test_a_damaged_log_is_refused(tmp_path, name, old, new, fault):
    path = write_log(tmp_path) / name
    path.write_text(path.read_text().replace(old, new))
    done = run("machine_shop", tmp_path, tmp_path / "out")
    assert done.returncode == 2
    assert fault in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_folder_without_the_log_is_refused(tmp_path):
    done = run("machine_shop", tmp_path, tmp_path / "out")
    assert done.returncode == 2
    assert "reports_full.csv cannot be read" in done.stderr
