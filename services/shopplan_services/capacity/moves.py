"""Price ranges for all work centres at once, from one linear system.

A loading splits few jobs and steps, about one for each full pool. Shifting work between the parts
of a split costs nothing at the loading's prices. So a work centre's price holds for as long as such
moves can keep every full pool full: until a part is used up, or another pool fills.
"""

import math
from typing import NamedTuple

import numpy as np

from shopplan_services.capacity.arrays import Floats, Groups, Indexes, runs, totals
from shopplan_services.capacity.choices import TAKEN
from shopplan_services.capacity.levelling import POSITIVE_DUAL, TIE, Levelled
from shopplan_services.capacity.problem import Problem

_ROUNDING = 1e-9
_UNLIMITED = 1e7
"""A greater multiple of a centre's time comes from rounding."""
_RIDGE = 1e-11
_MOST_CELLS = 2_000_000
"""Of the dense system, which then takes about a second."""


class Price(NamedTuple):
    weight: float
    """The part by which capacity grows, over the part by which the centre's time does."""
    least: float
    most: float
    """It holds between these multiples of the centre's time."""
    widest: bool = True
    """Whether it is known to hold no further."""


class Moves(NamedTuple):
    """Changes to a loading. A row says what one move adds to one share."""

    move: Indexes
    share: Indexes
    """The problem's routes are counted first, then its options."""
    change: Floats


class Stretch(NamedTuple):
    price: Price
    way: Floats
    """How much of each move follows a change in the centre's time."""
    ends: tuple[float, float]
    """The multiples of `way` at the two ends of the range."""


def stretches(
    problem: Problem, levelled: Levelled, weights: Floats, centers: dict[str, list[int]]
) -> tuple[Moves, dict[str, Stretch]]:
    """`centers` has the pools of those with a price. One that ties with another is left out."""
    shares = np.concatenate(levelled.shares)
    moves, rooms = _splits(problem, levelled)
    time = np.where(problem.available > 0, problem.available, np.inf) * levelled.peak
    slack = 1 - levelled.minutes / time
    full = slack < TIE
    if len(time) * max(len(rooms), len(centers), int(full.sum())) > _MOST_CELLS:
        return moves, {}
    effects = _effects(problem, moves, len(rooms)) / time[:, None]
    # A step along a way adds 1 - weight to the centre's loads, and takes its weight off the others.
    aims = np.zeros((len(time), len(centers)))
    for column, pools in enumerate(centers.values()):
        aims[pools, column] = 1
    center_weights = weights @ aims
    aims -= center_weights
    # Where there is a choice, this prefers the moves that have room.
    ways, unique = _shortest_solutions(effects[full] * rooms, aims[full])
    ways *= rooms[:, None]
    gaps = aims - effects @ ways
    gaps[abs(gaps) < _ROUNDING] = 0
    # With no other way to keep the price, it ends where this way does.
    program = levelled.program
    widest = (
        unique
        and bool((weights[full] > POSITIVE_DUAL).all())
        and not program.choices.has_free_alternative(weights / time, program.shares())
    )
    moved, place = np.unique(moves.share, return_inverse=True)
    others = ~full & (problem.available > 0)
    room = np.concatenate([shares[moved], slack[others], [1, 1]])
    found = {}
    for name, weight, way, gap in zip(
        centers, center_weights.tolist(), ways.T, gaps.T, strict=True
    ):
        if gap[full].any():
            continue
        changes = totals(place, moves.change * way[moves.move], len(moved))
        down, up = _limits(room, np.concatenate([changes, gap[others], [1 - weight, -weight]]))
        alone = weight > 1 - POSITIVE_DUAL
        price = Price(weight, 0 if alone else _times(weight, down), _times(weight, up), widest)
        if price.most > 1 + _ROUNDING:
            found[name] = Stretch(price, way, (0 if alone else down, up))
    return moves, found


def _shortest_solutions(matrix: Floats, aims: Floats) -> tuple[Floats, bool]:
    """A solution for each column of `aims` that has any, and whether it is the only one.

    This is `lstsq` by one LU factorisation, which is many times quicker.
    """
    rows, columns = matrix.shape
    ridge = _RIDGE * (abs(matrix).max(initial=0) or 1)
    system = np.block([[ridge * np.eye(columns), matrix.T], [matrix, -ridge * np.eye(rows)]])
    # Arbitrary numbers come back from their image only if the columns are independent.
    probe = np.sqrt(np.arange(2, columns + 2))
    sides = np.pad(np.column_stack([aims, matrix @ probe]), ((columns, 0), (0, 0)))
    found = np.asarray(np.linalg.solve(system, sides), np.float64)[:columns]
    return found[:, :-1], np.allclose(found[:, -1], probe, rtol=1e-6)


def _limits(room: Floats, rates: Floats) -> tuple[float, float]:
    """The lowest and the highest step that leaves nothing below 0."""
    rising, falling = rates > _ROUNDING, rates < -_ROUNDING
    return (
        -float((room[rising] / rates[rising]).min(initial=math.inf)),
        float((room[falling] / -rates[falling]).min(initial=math.inf)),
    )


def _times(weight: float, step: float) -> float:
    """The multiple of the centre's time at which a step along its way is the best loading."""
    own, rest = 1 + (1 - weight) * step, 1 - weight * step
    return max(0, own / rest) if rest * _UNLIMITED > own else math.inf


def _splits(problem: Problem, levelled: Levelled) -> tuple[Moves, Floats]:
    """A move to each lesser part of a split from its greatest, and that lesser part's share."""
    routes, options = levelled.shares
    to_routes, from_routes = _parts(problem.route_job, routes)
    to_options, from_options = _parts(problem.option_step, options)
    route_moves = np.tile(np.arange(len(to_routes)), 2)
    option_moves = np.tile(np.arange(len(to_options)), 2) + len(to_routes)
    route_signs = np.repeat([1.0, -1.0], len(to_routes))
    # A route takes its steps along, each split as it is now.
    ends = np.concatenate([to_routes, from_routes])
    taken = np.flatnonzero(options > 0)
    taken_route = problem.step_route[problem.option_step[taken]]
    firsts = np.searchsorted(taken_route, ends)
    counts = np.searchsorted(taken_route, ends, side="right") - firsts
    along = taken[runs(firsts, counts)]
    step_totals = totals(problem.option_step, options, len(problem.step_route))
    parts = options[along] / step_totals[problem.option_step[along]]
    moves = Moves(
        np.concatenate([route_moves, np.repeat(route_moves, counts), option_moves]),
        np.concatenate([ends, len(routes) + np.concatenate([along, to_options, from_options])]),
        np.concatenate(
            [
                route_signs,
                np.repeat(route_signs, counts) * parts,
                np.repeat([1.0, -1.0], len(to_options)),
            ]
        ),
    )
    return moves, np.concatenate([routes[to_routes], options[to_options]])


def _parts(owner: Indexes, shares: Floats) -> tuple[Indexes, Indexes]:
    """Each row that is taken but is not its owner's greatest, and that greatest."""
    taken = np.flatnonzero(shares > TAKEN)
    groups = Groups(owner[taken])
    greatest = taken[groups.cheapest(-shares[taken])][groups.of]
    return taken[taken != greatest], greatest[taken != greatest]


def _effects(problem: Problem, moves: Moves, count: int) -> Floats:
    """The minutes that each move adds to each pool."""
    rows = moves.share >= len(problem.route_job)
    options = moves.share[rows] - len(problem.route_job)
    minutes = moves.change[rows] * problem.option_minutes[options]
    effects = np.zeros((len(problem.pools), count))
    np.add.at(effects, (problem.option_pool[options], moves.move[rows]), minutes)
    return effects
