"""Fit one new order into a schedule without making a confirmed order late.

The ways are always tried in the same order. So when an order that was promised is really sent, the
scheduler goes through the same ways again and finds the one that the promise rested on.
"""

from collections.abc import Iterator

from shopplan_services.scheduling.engine.tables import NEVER, NONE
from shopplan_services.scheduling.fitting.confirmed import Confirmed, Fitting
from shopplan_services.scheduling.fitting.inserting import insert
from shopplan_services.scheduling.fitting.resequencing import resequence
from shopplan_services.scheduling.fitting.slack import Slack
from shopplan_shared.budget import Budget

_MOST_ROUTINGS = 6
_SLACK_SHARES = (1.0, 0.6, 0.3)
_MOST_RESEQUENCINGS = 16
_MODES_TO_RESEQUENCE = 12_000


def fittings(confirmed: Confirmed, budget: Budget) -> Iterator[Fitting]:
    """Ways to fit the order in. Each ends it sooner than the one before, and disturbs more."""
    best = NEVER
    if behind := confirmed.accept(confirmed.behind.draft, confirmed.behind.board):
        best = behind.end
        yield behind
    if not confirmed.stands_alone:
        return
    routings = _routings(confirmed)
    for shares in ((0.0,), _SLACK_SHARES):
        ladder = [(share, careful) for share in shares for careful in confirmed.cautions]
        slacks: dict[tuple[float, bool], Slack] = {}
        for steps in routings:
            for rung in ladder:
                if budget.spent:
                    return
                slack = slacks[rung] = slacks.get(rung) or Slack(confirmed, *rung)
                sooner, found = insert(confirmed, slack, steps, best)
                if found:
                    best = found.end
                    yield found
                # Slack is only an estimate where there are changeovers, services or pools.
                if found or not sooner:
                    break
    tries = min(_MOST_RESEQUENCINGS, _MODES_TO_RESEQUENCE // len(routings) // confirmed.mode_count)
    for steps in routings if best < NEVER else ():
        too_soon = target = 0
        for _ in range(tries):
            if budget.spent:
                return
            found = resequence(confirmed, steps, target)
            if found and found.end < best:
                best = found.end
                yield found
                if not target:
                    break
            else:
                too_soon = target
            target = (too_soon + best) // 2


def _routings(confirmed: Confirmed) -> list[list[int]]:
    """The order's steps on the routings that the repair chose, then with one lot's changed."""
    order, steps = confirmed.order, confirmed.shop.steps
    own = range(order.steps_from, order.steps_to)
    chosen = {steps[i].lot: steps[i].routing for i in own if confirmed.behind.everything[i] != NONE}
    pairs = dict.fromkeys((steps[i].lot, steps[i].routing) for i in reversed(own))
    choices = [chosen] + [chosen | {lot: other} for lot, other in pairs if chosen[lot] != other]
    return [
        [i for i in own if choice[steps[i].lot] == steps[i].routing]
        for choice in choices[:_MOST_ROUTINGS]
    ]
