"""Leave room for the services that a machine's rule calls for.

Any gap that is long enough counts as a service here. Which of them are really needed is settled
once the times are final (see `services`).
"""

from shopplan_services.scheduling.engine.free_time import fit
from shopplan_services.scheduling.engine.tables import NEVER, NONE, Machine, Mark, Slot, Window


def service_end(windows: list[Window], machine: Machine, cursor: int, earliest: int) -> int:
    stop = machine.windows_to
    return fit(windows, cursor, stop, earliest, machine.service, machine.service_pausable)[1]


def wear_before(
    windows: list[Window], marks: list[Mark], machine: Machine, prior: Slot, start: int
) -> tuple[int, int, int]:
    """The least wear at `start`, the next mark, and when a service just before would end."""
    wear, cursor, idle_from = prior.wear, prior.mark, prior.end
    while cursor < machine.marks_to and marks[cursor].start <= start:
        mark = marks[cursor]
        if mark.wear == NONE:
            wear = 0
        elif service_end(windows, machine, prior.window, idle_from) <= mark.start:
            wear = mark.wear
        else:
            wear += mark.wear
        idle_from = max(idle_from, mark.end)
        cursor += 1
    serviced = service_end(windows, machine, prior.window, idle_from)
    return 0 if serviced <= start else wear, cursor, serviced


def bookings_survive(
    windows: list[Window],
    marks: list[Mark],
    machine: Machine,
    window: int,
    cursor: int,
    wear: int,
    idle_from: int,
) -> bool:
    """Whether the booked work ahead stays within the limit until there is room for a service."""
    while cursor < machine.marks_to:
        mark = marks[cursor]
        if mark.wear == NONE or service_end(windows, machine, window, idle_from) <= mark.start:
            return True
        wear += mark.wear
        if wear > machine.wear_limit:
            return False
        idle_from = max(idle_from, mark.end)
        cursor += 1
    return True


def next_chance(marks: list[Mark], machine: Machine, cursor: int, start: int, serviced: int) -> int:
    """When to try again a step that wear rules out at `start`."""
    after_mark = marks[cursor].end if cursor < machine.marks_to else NEVER
    return min(after_mark, serviced) if serviced > start else after_mark
