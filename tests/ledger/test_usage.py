"""Work since the last service. Every operation here takes 5 minutes and 2 a unit."""

from datetime import UTC, datetime, timedelta

from shopplan_shared.availability import outages
from tests.builders import WALL_CLOCK
from tests.ledger.shop import (
    after,
    cancelled,
    downtime,
    ledger_after,
    loaded,
    order,
    period,
    report,
    shop,
    status,
)


def counted(state):
    return state.usage["saw"].minutes, state.usage["saw"].jobs


def tick(clock):
    return status("idle", clock, "press")


def test_totals_count_once_and_a_correction_takes_back():
    history = [loaded(shop()), report("A", 0), report("A", 4), report("A", 4)]
    assert counted(after(*history)) == (13, 1)
    assert counted(after(*history, report("A", 3))) == (11, 1)


def test_the_end_of_a_reported_maintenance_resets():
    history = [loaded(shop()), report("A", 4), status("maintenance")]
    assert counted(after(*history)) == (13, 1)
    assert counted(after(*history, status("idle"))) == (0, 0)
    assert counted(after(*history, status("idle"), report("A", 5))) == (2, 0)


def test_only_work_after_the_service_counts_whichever_is_heard_first():
    service = [status("maintenance", "08:00"), status("idle", "09:00")]
    work = [report("A", 4, "07:00"), report("A", 7, "10:00")]
    assert counted(after(loaded(shop()), *service, *work)) == (6, 0)
    assert counted(after(loaded(shop()), *work, *service)) == (6, 0)


def test_fixed_maintenance_resets_as_the_wall_clock_passes_its_end():
    definition = shop(now=None, downtime=[period("W", "08:00", "09:00")])
    ledger = ledger_after(loaded(definition), report("A", 4))
    assert counted(ledger.state(WALL_CLOCK + timedelta(hours=2.9))) == (13, 1)
    assert counted(ledger.state(WALL_CLOCK + timedelta(hours=3))) == (0, 0)


def test_booked_movable_and_cancelled_downtime_do_not_reset():
    periods = [
        period("booked", "08:00", "09:00", kind="booked"),
        period("movable", "08:00", "09:00", minutes=10),
        period("called off", "08:00", "09:00"),
    ]
    history = [loaded(shop(downtime=periods)), report("A", 4), cancelled("called off", "07:00")]
    assert counted(after(*history, tick("10:00"))) == (13, 1)


def test_passed_maintenance_stays_done_when_it_leaves_the_books():
    history = [
        loaded(shop(downtime=[period("W", "08:00", "09:00")])),
        report("A", 4),
        tick("10:00"),
    ]
    assert counted(after(*history, loaded(shop()))) == (0, 0)
    assert counted(after(*history, downtime(period("W", "20:00", "21:00")))) == (0, 0)


def test_a_long_history_is_summed_up_without_changing_the_count():
    reports = [report("A", n, f"{7 + n // 60:02}:{n % 60:02}") for n in range(300)]
    ledger = ledger_after(loaded(shop(downtime=[period("W", "07:10", "07:20")])), *reports)
    assert counted(ledger.state(WALL_CLOCK)) == (2 * 280, 0)
    assert len(ledger.books.histories["saw"].work) <= 64


def test_the_last_work_follows_report_time():
    history = [loaded(shop()), order("F", product="frame"), report("F", 1, "10:00")]
    usage = after(*history, report("A", 1, "09:00")).usage["saw"]
    assert (usage.last_order, usage.last_family, usage.last_report.hour) == ("F", "frame", 10)
    assert after(*history, report("A", 1)).usage["saw"].last_order == "A"


def test_maintenance_that_overruns_is_extended_from_its_planned_end():
    history = [
        loaded(shop(downtime=[period("W", "08:00", "09:20")])),
        status("maintenance", "08:00"),
    ]
    ends = [outages(after(*history, tick(t)))["saw"].end for t in ("09:00", "09:30", "10:30")]
    assert [f"{datetime.fromtimestamp(end, UTC):%H:%M}" for end in ends] == [
        "09:20",
        "10:20",
        "11:20",
    ]
