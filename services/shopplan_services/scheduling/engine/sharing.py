"""What ties machines together: pools of operators and tools, and workshops."""

from shopplan_services.scheduling.engine.tables import NONE, Booking, Hold, Machine, Need


def pool_hold(units: list[Hold], need: Need) -> Hold:
    """The last of the units to wait for. A pool's units are kept in order of coming free."""
    return units[need.units_from + need.quantity - 1]


def take_units(units: list[Hold], need: Need, step: int, start: int, end: int) -> None:
    """Take the units that came free last, which leaves the longest free for other steps."""
    for _ in range(need.quantity):
        index = need.units_to - 1
        while units[index].until > start:
            index -= 1
        while index + 1 < need.units_to and units[index + 1].until < end:
            units[index].until = units[index + 1].until
            units[index].step = units[index + 1].step
            index += 1
        units[index].until = end
        units[index].step = step


def workshop_hold(workshops: list[Hold], workshop: int, family: int) -> Hold:
    """The latest work of another family."""
    latest = workshops[2 * workshop]
    return workshops[2 * workshop + 1] if latest.family == family else latest


def take_workshop(workshops: list[Hold], workshop: int, step: int, family: int, end: int) -> None:
    latest, other = workshops[2 * workshop], workshops[2 * workshop + 1]
    if latest.family != family:
        other.until, other.step = latest.until, latest.step
    if end >= latest.until:
        latest.until, latest.step, latest.family = end, step, family


def booking_in_the_way(
    bookings: list[Booking], machine: Machine, family: int, start: int, end: int
) -> int:
    """The end of booked work of another family that overlaps the span, or NONE."""
    for index in range(machine.bookings_from, machine.bookings_to):
        booking = bookings[index]
        if booking.start >= end:
            break
        if booking.end > start and booking.family != family:
            return booking.end
    return NONE
