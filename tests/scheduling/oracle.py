"""Tiny seeded shops, and an exhaustive search that shares nothing with the solver or the check.

Everything is in whole hours from Monday 06:00. More seeds than the tests run:

    python -m tests.scheduling.oracle FIRST LAST
"""

import itertools
import random
import sys
from dataclasses import dataclass
from typing import NamedTuple

from tests.builders import best_plan
from tests.scheduling import plants

OBJECTIVES = ("tardiness", "makespan", "cost", "accepted")
PRICE = 2
CALENDARS = {"split": ((0, 4), (5, 9)), "late": ((2, 14),), "night": ((0, 2), (16, 24))}


class Step(NamedTuple):
    name: str
    hours: dict[str, int]
    setup: int
    pausable: bool
    wait: int
    crew: int


class Job(NamedTuple):
    name: str
    family: str
    routings: list[list[Step]]
    release: int
    due: int
    weight: int
    latest_start: int | None


class Machine(NamedTuple):
    calendar: str | None
    workshop: str | None
    rule: tuple[str, int, int] | None
    """What is counted ("jobs" or "hours"), the limit, and the hours of a service."""
    blocks: list[tuple[int, int, str | None]]
    """Start, end, and the family of booked work or None for maintenance."""


class Placed(NamedTuple):
    machine: str
    start: int
    end: int
    job: Job | None = None
    """None for a service."""
    step: Step | None = None
    routing: int = 0


@dataclass
class Case:
    objective: str
    machines: dict[str, Machine]
    jobs: list[Job]
    changeovers: dict[tuple[str, str, str], int]
    crew: int
    horizon: int | None


class Optimum(NamedTuple):
    rank: tuple[int, ...]
    value: int
    rejected: list[str]
    placed: list[Placed]


def small_case(seed):
    rng = random.Random(seed)
    features = "calendars downtime changeovers routings workshop crew services waits deadlines"
    has = {feature for feature in features.split() if rng.random() < 0.4}
    names = [f"M{number}" for number in range(1, rng.choice((2, 3, 3, 4)))]
    machines = {name: _machine(rng, has) for name in names}
    jobs, left = [], rng.randint(4, 6)
    while left and len(jobs) < 4:
        length = rng.randint(1, min(3, left))
        left -= length
        lengths = [length] + [rng.randint(1, length)] * ("routings" in has and rng.random() < 0.5)
        routings = [[_step(rng, has, names, f"s{i}") for i in range(n)] for n in lengths]
        release = rng.choice((0, 0, 1, 3))
        latest = release + rng.randint(0, 4) if "deadlines" in has and rng.random() < 0.6 else None
        due, weight = release + rng.randint(1, 9), rng.randint(1, 4)
        jobs.append(Job(f"J{len(jobs)}", rng.choice("AB"), routings, release, due, weight, latest))
    pairs = [(name, *pair) for name in names for pair in ("AB", "BA")] * ("changeovers" in has)
    horizon = rng.randint(7, 16) if "deadlines" in has and rng.random() < 0.5 else None
    changeovers = {pair: rng.randint(0, 2) for pair in pairs}
    return Case(OBJECTIVES[seed % 4], machines, jobs, changeovers, rng.randint(1, 2), horizon)


def _machine(rng, has):
    rule = None
    if "services" in has and rng.random() < 0.7:
        counted, limit = rng.choice((("jobs", 1), ("jobs", 2), ("hours", 4), ("hours", 6)))
        rule = counted, limit, rng.randint(1, 2)
    blocks = []
    if "downtime" in has and rng.random() < 0.7:
        start = rng.randint(0, 7)
        # Booked work under a service rule can make an early start the worse one: see `search`.
        blocks.append(
            (start, start + rng.randint(1, 3), None if rule else rng.choice((None, *"AB")))
        )
    calendar = rng.choice((None, *CALENDARS)) if "calendars" in has else None
    return Machine(
        calendar, "W" if "workshop" in has and rng.random() < 0.8 else None, rule, blocks
    )


def _step(rng, has, machines, name):
    able = rng.sample(machines, rng.randint(1, min(2, len(machines))))
    return Step(
        name,
        {machine: rng.randint(1, 4) for machine in able},
        setup=rng.choice((0, 0, 1)),
        pausable=rng.random() < 0.6,
        wait=rng.choice((0, 1, 2)) * ("waits" in has),
        crew=rng.choice((0, 1, 1, 1, 2)) * ("crew" in has),
    )


def plant_of(case):
    machines, downtime = [], []
    for name, machine in case.machines.items():
        machines.append({"id": name, "calendar": machine.calendar, "workshop": machine.workshop})
        if machine.rule:
            counted, limit, hours = machine.rule
            after = {"after_jobs": limit} if counted == "jobs" else {"after_minutes": 60 * limit}
            machines[-1]["service_rule"] = {"minutes": 60 * hours, **after}
        for start, end, family in machine.blocks:
            kind = {"kind": "booked", "family": family} if family else {}
            downtime.append(plants.downtime(f"{name}-{start}", name, 60 * start, 60 * end, **kind))
    orders = []
    for job in case.jobs:
        hours = {"release": job.release, "due": job.due, "latest_start": job.latest_start}
        times = {field: 60 * hour for field, hour in hours.items() if hour is not None}
        orders.append(plants.order(job.name, weight=job.weight, **times))
    settings = {"objective": case.objective, "cost_per_minute": PRICE}
    if case.horizon:
        settings["horizon_end"] = plants.at(60 * case.horizon)
    return plants.shop(
        machines,
        [_product(job) for job in case.jobs],
        orders,
        settings,
        downtime=downtime,
        resources=[{"id": "crew", "count": case.crew}],
        calendars=[
            plants.calendar(
                *(f"{(a + 6) % 24:02}:00-{(b + 6) % 24:02}:00" for a, b in spans), id=id
            )
            for id, spans in CALENDARS.items()
        ],
        changeovers=[
            {"work_center": machine, "from_family": old, "to_family": new, "minutes": 60 * hours}
            for (machine, old, new), hours in case.changeovers.items()
        ],
    )


def _product(job):
    def operation(step):
        return plants.step(
            step.name,
            setup=60 * step.setup,
            pausable=step.pausable,
            wait_after_minutes=60 * step.wait,
            needs=[{"resource": "crew", "quantity": step.crew}] * bool(step.crew),
            **{machine: 60 * hours for machine, hours in step.hours.items()},
        )

    routings = [
        {"id": f"r{number}", "operations": [operation(step) for step in steps]}
        for number, steps in enumerate(job.routings)
    ]
    return {"id": job.name, "family": job.family, "routings": routings}


def plan_of(optimum):
    rows = [
        (p.job.name, p.step.name, p.machine, 60 * p.start, 60 * p.end, f"r{p.routing}")
        for p in optimum.placed
        if p.job
    ]
    services = [(p.machine, 60 * p.start, 60 * p.end, None) for p in optimum.placed if not p.job]
    return plants.schedule(
        *rows, maintenance=services, rejected=optimum.rejected, objective=optimum.value
    )


def search(case):
    """The optimum over every choice of orders, routings, machines, services and order of starts.

    Each operation starts as early as those before it allow. No objective gains from waiting, and
    an earlier start never ends later, so one of these schedules is optimal.
    """
    best = None

    def extend(todo, placed, rejected):
        nonlocal best
        rank, value = _score(case, placed, rejected)
        if best and rank >= best.rank:
            return
        if not todo:
            best = Optimum(rank, value, [job.name for job in rejected], placed)
        for index, (job, routing, position, ready) in enumerate(todo):
            steps = job.routings[routing]
            step = steps[position]
            for machine in step.hours:
                for service in _service_choices(case, placed, machine):
                    work = _earliest(case, placed + service, job, step, machine, ready)
                    # The same schedule is reached with its operations in order of start.
                    if work is None or (placed and work.start < placed[-1].start):
                        continue
                    latest = job.latest_start if position == 0 else None
                    if latest is not None and work.start > latest:
                        continue
                    if case.horizon and work.end > case.horizon:
                        continue
                    rest = todo[:index] + todo[index + 1 :]
                    if position + 1 < len(steps):
                        rest.append((job, routing, position + 1, work.end + step.wait))
                    extend(rest, [*placed, *service, work._replace(routing=routing)], rejected)

    for choice in itertools.product(*([*range(len(job.routings)), None] for job in case.jobs)):
        chosen = list(zip(case.jobs, choice, strict=True))
        todo = [(job, routing, 0, job.release) for job, routing in chosen if routing is not None]
        extend(todo, [], [job for job, routing in chosen if routing is None])
    return best


def _score(case, placed, rejected):
    """The rank to minimise and the objective's value. Neither falls as more is placed."""
    works = [p for p in placed if p.job]
    if case.objective == "makespan":
        value = 60 * max((p.end for p in works), default=0)
        return (len(rejected), value), value
    if case.objective == "tardiness":
        late = {p.job.name: p.job.weight * max(0, p.end - p.job.due) for p in works}
        return (len(rejected), 60 * sum(late.values())), 60 * sum(late.values())
    delay = sum(p.start - p.job.release for p in works if p.step.name == "s0")
    lost = sum(
        min(sum(s.setup + min(s.hours.values()) for s in steps) for steps in job.routings)
        for job in rejected
    )
    value = PRICE * 60 * (delay + lost)
    return ((value,) if case.objective == "cost" else (len(rejected), delay, value)), value


def _is_free(machine, hour):
    spans = CALENDARS.get(machine.calendar, ((0, 24),))
    return any(a <= hour % 24 < b for a, b in spans) and not any(
        start <= hour < end for start, end, _ in machine.blocks
    )


def _end(machine, start, hours, pausable):
    if not _is_free(machine, start):
        return None
    end = start
    while hours:
        if _is_free(machine, end):
            hours -= 1
        elif not pausable:
            return None
        end += 1
    return end


def _service_choices(case, placed, name):
    machine = case.machines[name]
    own = [p for p in placed if p.machine == name]
    yield []
    if machine.rule and own:
        for start in itertools.count(own[-1].end):
            if end := _end(machine, start, machine.rule[2], pausable=False):
                yield [Placed(name, start, end)]
                return


def _earliest(case, placed, job, step, name, ready):
    machine = case.machines[name]
    own = [p for p in placed if p.machine == name]
    families = [p.job.family for p in own if p.job]
    change = case.changeovers.get((name, families[-1], job.family), 0) if families else 0
    # Two days after all else, every day is like the one before.
    give_up = max([ready, *(p.end for p in placed)]) + 48
    for start in range(max([ready, *(p.end for p in own)]), give_up):
        if end := _end(machine, start, change + step.setup + step.hours[name], step.pausable):
            work = Placed(name, start, end, job, step)
            if _within_limit(machine, [*own, work]) and _may_share(case, placed, work):
                return work
    return None


def _within_limit(machine, own):
    if not machine.rule:
        return True
    counted, limit, _ = machine.rule
    resets = [start for start, _, _ in machine.blocks if start <= own[-1].start]
    since = max([0, *resets, *(p.start for p in own if not p.job)])
    works = [p for p in own if p.job and p.start >= since]
    hours = sum(p.step.setup + p.step.hours[p.machine] for p in works)
    return (len(works) if counted == "jobs" else hours) <= limit


def _may_share(case, placed, work):
    workshop = case.machines[work.machine].workshop
    neighbours = {n: m for n, m in case.machines.items() if workshop and m.workshop == workshop}
    for hour in range(work.start, work.end):
        running = [p for p in placed if p.job and p.start <= hour < p.end]
        families = {p.job.family for p in running if p.machine in neighbours}
        families |= {f for m in neighbours.values() for a, b, f in m.blocks if f and a <= hour < b}
        if families - {work.job.family}:
            return False
        if work.step.crew + sum(p.step.crew for p in running) > case.crew:
            return False
    return True


def compare(planner, seed, seconds=plants.UNTIL_PROVED):
    case = small_case(seed)
    optimum, plan = search(case), best_plan(planner, plant_of(case), seconds=seconds)
    found = f"seed {seed}, {case.objective}: {plan.status} {plan.objective}, not {optimum.value}"
    assert plan.status == "optimal", found
    assert abs(plan.objective - optimum.value) < 1e-6, found
    if case.objective != "cost":
        assert len(plan.result.rejected) == len(optimum.rejected), found


if __name__ == "__main__":
    from shopplan_services.scheduling import PLANNER
    from tests.scheduling.random_plants import run_seeds

    sys.exit(run_seeds(lambda seed: compare(PLANNER, seed)))
