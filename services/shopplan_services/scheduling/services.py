"""Place the fewest services that keep a machine within its rule, once its work has times."""

from shopplan_services.scheduling.engine.free_time import fit
from shopplan_services.scheduling.engine.tables import NONE, Machine, Mark, Window
from shopplan_shared.calendars import Interval


def services_needed(
    windows: list[Window], machine: Machine, uses: list[Mark], wear: int
) -> list[Interval] | None:
    """Each service goes in the last gap that will hold it. None if the limit cannot be kept.

    `uses` are all that adds or removes wear, in order of starting.
    """
    services: list[Interval] = []
    chance: Interval | None = None
    wear_since_chance, idle_from, cursor = 0, 0, machine.windows_from
    for use in uses:
        if use.wear == NONE:
            wear, chance = 0, None
        else:
            while cursor < machine.windows_to and windows[cursor].end <= idle_from:
                cursor += 1
            start, end, _ = fit(
                windows,
                cursor,
                machine.windows_to,
                idle_from,
                machine.service,
                machine.service_pausable,
            )
            if end <= use.start:
                chance, wear_since_chance = (start, end), 0
            wear += use.wear
            wear_since_chance += use.wear
            if use.wear and wear > machine.wear_limit:
                if chance is None or wear_since_chance > machine.wear_limit:
                    return None
                services.append(chance)
                wear, chance = wear_since_chance, None
        idle_from = max(idle_from, use.end)
    return services
