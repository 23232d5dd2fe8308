import pytest

from shopplan_shared.availability import Availability, movable_maintenance, next_change, outages
from tests.builders import state_of
from tests.scheduling.plants import DAY, NOW, at, calendar, downtime, shop, status


def state_at(now, *events, machine=None, periods=()):
    machines = [{"id": "M1", "calendar": "shifts", **(machine or {})}]
    plant = shop(machines, [], calendars=[calendar("06:00-14:00")], downtime=list(periods))
    return state_of(plant | {"now": at(now)}, events)


def minute(moment):
    return (moment - NOW.timestamp()) / 60


def back_at(state):
    return {name: minute(outage.end) for name, outage in outages(state).items()}


def one_day(state):
    return Availability(state, state.now + 60 * DAY), state.master.machines["M1"]


def test_free_time_is_shifts_less_downtime_and_the_outage():
    periods = [downtime("a", "M1", 100, 160), downtime("b", "M1", 150, 200, "booked")]
    day, machine = one_day(state_at(0, status(0, "M1", "down", until=30), periods=periods))
    assert [(minute(a), minute(b)) for a, b in day.free(machine)] == [(30, 100), (200, 480)]
    assert [(minute(a), minute(b)) for a, b in day.open(machine)] == [(0, 480)]
    assert day.minutes(machine) == 350


def test_a_maintenance_job_takes_minutes_only_if_it_is_due_in_the_period():
    jobs = [downtime(str(end), "M1", 0, end, minutes=45) for end in (DAY, 2 * DAY)]
    day, machine = one_day(state_at(0, periods=jobs))
    assert day.free(machine) == day.open(machine)
    assert day.minutes(machine) == 480 - 45


@pytest.mark.parametrize(("now", "back"), [(0, 60), (59, 60), (60, 120), (185, 240)])
def test_an_outage_is_put_off_by_one_repair_time_at_a_time(now, back):
    state = state_at(now, status(0, "M1", "down"))
    assert back_at(state) == {"M1": back}
    assert minute(next_change(state)) == back


def test_an_announced_return_holds_until_it_is_overdue():
    down, quick = status(0, "M1", "down", until=100), {"repair_minutes": 10}
    assert back_at(state_at(99, down, machine=quick)) == {"M1": 100}
    assert back_at(state_at(100, down, machine=quick)) == {"M1": 110}


def test_a_repaired_machine_is_back_and_a_silent_one_is_not():
    repaired = state_at(0, status(0, "M1", "down"), status(5, "M1", "idle"))
    assert (back_at(repaired), next_change(repaired)) == ({}, None)
    assert back_at(state_at(0, status(0, "M1", "down"), status(5, "M1", "unknown"))) == {"M1": 60}


def test_off_is_an_outage_only_in_shift_time():
    evening = status(600, "M1", "off")
    assert back_at(state_at(700, evening)) == {}
    assert minute(next_change(state_at(700, evening))) == DAY
    assert back_at(state_at(DAY, evening)) == {"M1": DAY + 60}


def test_reported_maintenance_ends_as_planned():
    began = status(10, "M1", "maintenance")
    assert back_at(state_at(10, began, periods=[downtime("a", "M1", 0, 200)])) == {"M1": 200}
    job = downtime("a", "M1", 0, 200, minutes=25)
    assert back_at(state_at(10, began, periods=[job])) == {"M1": 35}


@pytest.mark.parametrize(
    ("events", "open_jobs"),
    [
        ([], 1),
        ([status(10, "M1", "maintenance"), status(20, "M1", "idle")], 1),
        ([status(110, "M1", "maintenance")], 0),
        ([status(110, "M1", "maintenance"), status(120, "M1", "idle")], 0),
    ],
)
def test_maintenance_reported_within_its_window_was_the_job(events, open_jobs):
    state = state_at(0, *events, periods=[downtime("oil", "M1", 100, 400, minutes=30)])
    assert len(movable_maintenance(state)) == open_jobs
