"""Random small plants, and every possible tooling judged by the paper's set formulas."""

import math
import random
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

from tests.allocation.plants import add_order, plant

OBJECTIVES = ["cost", "pooling", "utility", "workload"]


def subsets(items):
    return [set(s) for size in range(len(items) + 1) for s in combinations(items, size)]


class Candidate(NamedTuple):
    sets: dict
    value: float
    under: float
    over: float
    forbidden: bool

    def meets(self, under, over):
        return self.under <= under + 1e-9 and self.over <= over + 1e-9


class Case:
    """Types a, b and c. Job `a2` is more work of type a, which other machines may do."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.objective = OBJECTIVES[seed % 4]
        self.capacity = {f"M{m}": rng.choice([0.5, 1, 1, 1.5]) for m in range(rng.randint(2, 4))}
        machines = list(self.capacity)
        jobs = ["a", "b", "c", "a2"][: rng.randint(3, 4)]
        mean = sum(self.capacity.values()) / len(jobs)
        self.work = {job: round(rng.uniform(0.2, 1.7) * mean, 2) for job in jobs}
        self.able = {j: rng.sample(machines, len(machines) - rng.randint(0, 1)) for j in jobs}
        self.tools = {kind: rng.randint(1, 3) for kind in "abc" if rng.random() < 0.5}
        self.slots = {kind: rng.randint(1, 3) for kind in "abc"}
        self.magazines = {m: rng.randint(3, 5) for m in machines if rng.random() < 0.4}
        self.capabilities = {m: rng.sample("abc", 2) for m in machines if rng.random() < 0.2}
        if not all(self.places(job) for job in jobs):
            self.capabilities = {}
        self.weights = [
            {"types": sorted(s), "weight": rng.randint(0, 9)}
            for s in subsets("abc")[1:]
            if rng.random() < 0.4
        ]
        self.tolerances = rng.choice([0.1, 0.2, 0.5]), rng.choice([0.1, 0.2, 0.5])

    def plant(self, today=None, **settings):
        settings.update(objective=self.objective, weights=self.weights)
        work = {kind: self.work[kind] for kind in "abc"}
        stated = today and {machine: sorted(types) for machine, types in today.items()}
        data = plant(work, self.capacity, self.able, today=stated, **settings)
        if "a2" in self.work:
            add_order(data, "a2", "a", self.able["a2"], self.work["a2"])
        data["tool_sets"] = [
            {"type": kind, "count": self.tools.get(kind), "slots": slots}
            for kind, slots in self.slots.items()
        ]
        for machine in data["machines"]:
            machine["magazine_slots"] = self.magazines.get(machine["id"])
            machine["capabilities"] = self.capabilities.get(machine["id"])
        return data

    def places(self, job):
        return [m for m in self.able[job] if job[0] in self.capabilities.get(m, "abc")]

    def p(self, types):
        return sum(amount for job, amount in self.work.items() if job[0] in types)

    def sets_for(self, machine):
        own = sorted({job[0] for job in self.work if machine in self.places(job)})
        room = self.magazines.get(machine, 9)
        return [s for s in subsets(own) if sum(self.slots[kind] for kind in s) <= room]

    def needs(self, tooling):
        """The least under-use and over-use, from the capacity range of every set of jobs."""
        does = {
            m: {job for job in self.work if job[0] in types and m in self.places(job)}
            for m, types in tooling.items()
            if types
        }
        under = over = 0
        for jobs in subsets(list(self.work))[1:]:
            work = sum(self.work[job] for job in jobs)
            lower = sum(self.capacity[m] for m, own in does.items() if own <= jobs)
            upper = sum(self.capacity[m] for m, own in does.items() if own & jobs)
            under = max(under, 1 - work / lower if lower else 0)
            over = max(over, work / upper - 1 if upper else math.inf)
        return under, over

    @cached_property
    def average(self):
        usable = {machine for job in self.work for machine in self.places(job)}
        return self.p("abc") / len(usable)

    def group(self, types):
        return math.floor(self.p(types) / self.average + 1e-9)

    def weight(self, types):
        if self.objective == "workload":
            return self.p(types) / self.p("abc")
        if self.objective == "pooling":
            return abs(self.p(types) / max(self.group(types), 1) - self.average)
        given = [w["weight"] for w in self.weights if set(w["types"]) == types]
        return given[0] if given else {1: 1, 2: 3, 3: 6}[len(types)]

    @cached_property
    def toolings(self):
        """All that give every job a machine, within the tool sets and the magazines."""
        choices = {machine: self.sets_for(machine) for machine in self.capacity}
        pools = [m for m, sets in choices.items() if any(map(self.group, sets))]
        found = []
        for sets in product(*choices.values()):
            if all(0 < sum(kind in s for s in sets) <= self.tools.get(kind, 9) for kind in "abc"):
                tooling = dict(zip(self.capacity, sets, strict=True))
                under, over = self.needs(tooling)
                small = any(tooling[m] and not self.group(tooling[m]) for m in pools)
                value = sum(self.weight(s) for s in sets if s)
                if math.isfinite(over):
                    forbidden = small and self.objective == "pooling"
                    found.append(Candidate(tooling, value, under, over, forbidden))
        return found

    def best(self, candidates):
        values = [candidate.value for candidate in candidates]
        return (min if self.objective in ("cost", "pooling") else max)(values, default=None)
