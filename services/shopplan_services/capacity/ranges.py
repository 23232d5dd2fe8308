"""What a further minute on a work centre adds to capacity, and for how many minutes that holds.

Every centre first gets the range that the plan's own loading shows. Where that may not be the
widest, an LP widens it, for a fixed amount of work.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from shopplan_services.capacity.arrays import Floats
from shopplan_services.capacity.choices import Shares
from shopplan_services.capacity.edges import Edges, UnsolvedError
from shopplan_services.capacity.levelling import POSITIVE_DUAL, Levelled
from shopplan_services.capacity.moves import Moves, Price, Stretch, stretches
from shopplan_services.capacity.problem import Problem
from shopplan_services.capacity.proof import pack
from shopplan_shared.budget import Budget

_NO_CHANGE = 1e-11
_SHORT = 0.1


@dataclass
class Ranges:
    prices: dict[str, Price] = field(default_factory=dict)
    """By work centre."""
    proof: dict[str, str] = field(default_factory=dict)


def price_ranges(problem: Problem, levelled: Levelled, budget: Budget, *, widen: bool) -> Ranges:
    weights, program = levelled.weights, levelled.program
    if weights is None or levelled.blocked or not levelled.peak or budget.cancelled:
        return Ranges()
    pools: dict[str, list[int]] = {}
    for pool in np.flatnonzero(problem.available > 0).tolist():
        pools.setdefault(problem.pools[pool].work_center, []).append(pool)
    loads = levelled.minutes / program.units
    loads /= loads.max()
    weight = {name: float(weights[own].sum()) for name, own in pools.items()}
    priced = {name: own for name, own in pools.items() if weight[name] > POSITIVE_DUAL}
    moves, stretched = stretches(problem, levelled, weights, priced)
    prices = {name: stretch.price for name, stretch in stretched.items()}
    for name in pools.keys() - priced.keys():
        fixed = not program.choices.movable[pools[name]].any()
        prices[name] = Price(0, float(loads[pools[name]].max()), math.inf, fixed)
    narrow = [name for name in pools if name not in prices or not prices[name].widest]
    ends: list[Shares] = []
    kinks: list[Floats] = []
    if narrow and widen:
        narrow.sort(key=lambda name: (name in prices, -weight[name], -loads[pools[name]].max()))
        edges = Edges(levelled, [pool for own in pools.values() for pool in own])
        with budget.stopping(program.solver.InterruptSolve):
            for name in narrow:
                try:
                    prices[name] = edges.price(pools[name], weight[name], needed=name not in prices)
                except UnsolvedError:
                    continue
                stretched.pop(name, None)
                ends += edges.ends
                kinks += edges.kinks
    proof = _proof(problem, levelled, moves, list(stretched.values()), ends)
    return Ranges(prices, proof | ({"kinks": pack(*kinks)} if kinks else {}))


def _proof(
    problem: Problem, levelled: Levelled, moves: Moves, stretched: list[Stretch], ends: list[Shares]
) -> dict[str, str]:
    """The loading at each end of a range, as a change to the plan's. `check.proof` has the form."""
    planned = levelled.shares.for_proof(problem)
    jumps = [np.zeros((0, 3))]
    for number, end in enumerate(ends):
        change = levelled.program.choices.in_full(end).for_proof(problem) - planned
        shares = np.flatnonzero(abs(change) > _NO_CHANGE)
        jumps.append(np.column_stack([np.full(len(shares), number), shares, change[shares]]))
    proof = {"jumps": pack(np.concatenate(jumps).ravel())} if ends else {}
    if stretched and len(moves.move):
        listed = np.concatenate(
            [np.ones(len(problem.route_job), np.bool_), problem.option_has_rival]
        )
        rows = np.column_stack([moves.move, (np.cumsum(listed) - 1)[moves.share], moves.change])
        proof["moves"] = pack(rows[listed[moves.share]].ravel())
        ways = np.array([[*stretch.ends, *stretch.way] for stretch in stretched])
        # For a short range single precision is ample, and packs into half the space.
        short = abs(ways[:, :2]).max(axis=1) < _SHORT
        ways[short] = ways[short].astype(np.float32)
        proof["ways"] = pack(ways.ravel())
    return proof
