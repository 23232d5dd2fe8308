"""Fit one new order into a schedule without making a confirmed order late.

The ways are always tried in the same order. So when an order that was promised is really sent, the
scheduler goes through the same ways again and finds the one that the promise rested on.
"""

from collections import deque
from collections.abc import Iterator

from shopplan_services.scheduling.engine.tables import NEVER, NONE
from shopplan_services.scheduling.fitting.confirmed import Confirmed, Fitting
from shopplan_services.scheduling.fitting.inserting import insert
from shopplan_services.scheduling.fitting.resequencing import resequence
from shopplan_services.scheduling.fitting.slack import Slack
from shopplan_shared.budget import Budget

_MOST_ROUTINGS = 6
_SLACK_SHARES = (1.0, 0.6, 0.3)
_MOST_TRIES = 60
_MODES_TO_TRY = 20_000
"""Sets how many further tries a method gets: the larger the shop, the fewer."""


def fittings(confirmed: Confirmed, budget: Budget) -> Iterator[Fitting]:
    """Ways to fit the order in. Each ends it sooner than the one before, and disturbs more."""
    ways = _Ways(confirmed)
    for found in ways.all():
        if found and found.end < ways.best:
            ways.best = found.end
            yield found
        if budget.cancelled:
            return


class _Ways:
    def __init__(self, confirmed: Confirmed) -> None:
        self.best = NEVER
        self._confirmed = confirmed
        self._routings = _routings(confirmed)
        self._tries = min(_MOST_TRIES, _MODES_TO_TRY // len(confirmed.shop.modes))
        self._tries //= len(self._routings)
        self._slacks: dict[tuple[float, bool], Slack] = {}

    def all(self) -> Iterator[Fitting | None]:
        confirmed = self._confirmed
        yield confirmed.accept(confirmed.behind.draft, confirmed.behind.board)
        if not confirmed.stands_alone:
            return
        for steps in self._routings:
            yield from self._inserted(steps, (0.0,))
        for steps in self._routings:
            yield from self._inserted(steps, _SLACK_SHARES)
        for steps in self._routings:
            yield from self._resequenced(steps)

    def _inserted(self, steps: list[int], shares: tuple[float, ...]) -> Iterator[Fitting | None]:
        confirmed = self._confirmed
        # Slack is only an estimate where there are changeovers, services or pools.
        for key in ((share, careful) for share in shares for careful in confirmed.cautions):
            slack = self._slacks[key] = self._slacks.get(key) or Slack(confirmed, *key)
            first = insert(confirmed, slack, steps, self.best, ())
            yield first.fitting
            if first.fitting or not first.in_time:
                break
        # Work that an early step pushes back may come to stand in the way of a later one.
        waiting = deque([step] for step in first.pushers)
        for _ in range(self._tries):
            if not waiting:
                return
            giving_way = waiting.popleft()
            other = insert(confirmed, slack, steps, self.best, giving_way)
            yield other.fitting
            waiting += ([*giving_way, step] for step in other.pushers if step >= giving_way[-1])

    def _resequenced(self, steps: list[int]) -> Iterator[Fitting | None]:
        """First with the order ahead of all others, then by halving towards a date that works."""
        too_soon = target = 0
        for _ in range(self._tries // 4):
            before = self.best
            yield resequence(self._confirmed, steps, target)
            if self.best == NEVER or (self.best < before and not target):
                return
            too_soon = too_soon if self.best < before else target
            target = (too_soon + self.best) // 2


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
