"""Fit work into a machine's free time."""

from shopplan_services.scheduling.engine.tables import NEVER, Window


def fit(
    windows: list[Window], cursor: int, stop: int, earliest: int, work: int, pausable: int
) -> tuple[int, int, int]:
    """The earliest start and end within windows[cursor:stop], and the window of the end.

    Both times are NEVER if the work does not fit.
    """
    start = NEVER
    while cursor < stop:
        window = windows[cursor]
        if window.end > earliest:
            begin = max(earliest, window.start)
            if begin + work <= window.end:
                return min(start, begin), begin + work, cursor
            if pausable:
                start = min(start, begin)
                work -= window.end - begin
        cursor += 1
    return NEVER, NEVER, stop
