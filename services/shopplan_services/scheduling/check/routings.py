"""One lot against its routing: the operations, their machines, lengths and order."""

from dataclasses import dataclass
from math import ceil

from shopplan_contracts.plant import Machine, Operation, Option, Routing
from shopplan_services.scheduling.check.review import SLACK, Review, Work, minutes
from shopplan_shared.demand import Lot
from shopplan_shared.master_data import MasterData


@dataclass(frozen=True, slots=True)
class _Way:
    """An operation on one machine."""

    option: Option | None
    machine: Machine
    tooled: bool


@dataclass(frozen=True, slots=True)
class _Rule:
    """What an operation asks for. Every lot of its product has the same."""

    operation: Operation
    name: str
    after: tuple[str, ...] | None
    wait: float
    ways: dict[str, _Way]
    """By machine, for those that plans have used."""


class _Rules:
    def __init__(self, master: MasterData) -> None:
        self._known: dict[tuple[str, str], list[_Rule]] = {}

    def of(self, product: str, routing: Routing) -> list[_Rule]:
        key = product, routing.id
        if key not in self._known:
            self._known[key] = [
                _Rule(step, step.id, step.after, step.wait_after_minutes * 60, {})
                for step in routing.operations
            ]
        return self._known[key]


def check_lot(review: Review, lot: Lot, works: dict[str, Work]) -> Routing | None:
    """The routing that the lot follows. If the plan names none, it is the one that fits best."""
    named = {work.entry.routing for work in works.values()}
    named.discard(None)
    candidates = [r for r in lot.routings if r.id in named] if named else lot.routings
    if len(named) > 1 or not candidates:
        given = " and ".join(sorted(map(repr, named))) or "a routing"
        allowed = ", ".join(repr(routing.id) for routing in lot.routings) or "it has none"
        review.faults.append(
            f"order {lot.id!r} follows {given}, but must follow one routing open to it ({allowed})"
        )
        return None
    routing = candidates[0]
    if len(candidates) > 1:
        routing = min(candidates, key=lambda other: len(_faults(review, lot, other, works)))
        for work in works.values():
            work.operation = None
    review.faults.extend(_faults(review, lot, routing, works))
    return routing


def ready_after(lot: Lot, operation: Operation, works: dict[str, Work]) -> float:
    """When what follows an operation may start. Zero if nothing says when it ended."""
    if work := works.get(operation.id):
        return work.end + operation.wait_after_minutes * 60
    report = lot.progress.get(operation.id)
    if report and operation.wait_after_minutes:
        return report.time.timestamp() + operation.wait_after_minutes * 60
    return 0.0


def option_on(operation: Operation, machine: Machine) -> Option | None:
    """An option that names the machine beats one that names its work centre."""
    by_center = None
    for option in operation.options:
        if option.machine == machine.id:
            return option
        if by_center is None and option.work_center == machine.work_center:
            by_center = option
    return by_center


def is_tooled(machine: Machine, operation: Operation) -> bool:
    lists = (machine.capabilities, machine.operation_types)
    return operation.type is None or all(of is None or operation.type in of for of in lists)


def work_seconds(option: Option, machine: Machine, units: float, stays: bool) -> float:
    """Setup and run, without a changeover."""
    setup = 0.0 if stays else option.setup_minutes
    return 60 * (setup + units * option.minutes_per_unit / machine.efficiency)


def bound_machine(review: Review, lot: Lot, operation: Operation) -> str | None:
    """The machine that a started operation may not leave."""
    report = lot.progress.get(operation.id)
    if report is None or report.machine in review.outages:
        return None
    machine = review.state.master.machines.get(report.machine)
    return report.machine if machine and option_on(operation, machine) else None


def _faults(review: Review, lot: Lot, routing: Routing, works: dict[str, Work]) -> list[str]:
    """Also notes on each slot what this routing makes of it."""
    faults = []
    machines, progress = review.state.master.machines, lot.progress
    left = lot.remaining(routing)
    if left.keys() != works.keys():
        faults.extend(_coverage_faults(review, lot, routing, left, works))
    ready = 0.0
    by_id: dict[str, Operation] = {}
    product = lot.product.id
    for position, rule in enumerate(review.state.master.derived(_Rules).of(product, routing)):
        operation, work, units = rule.operation, works.get(rule.name), left.get(rule.name)
        if work is None or units is None:
            ready = ready_after(lot, operation, works)
            continue
        work.operation = operation
        wrong = []
        if rule.after is not None:
            by_id = by_id or {other.id: other for other in routing.operations}
            for name in rule.after:
                ready = ready_after(lot, by_id[name], works)
                if work.start < ready - SLACK:
                    wrong.append(_too_early(review, name, ready))
        elif work.start < ready - SLACK:
            wrong.append(_too_early(review, routing.operations[position - 1].id, ready))
        ready = work.end + rule.wait

        if progress and (report := progress.get(operation.id)):
            work.stays = report.machine == work.machine
            if not work.stays and bound_machine(review, lot, operation):
                wrong.append(f"was started on {report.machine!r} and must stay there")
        way = rule.ways.get(work.machine)
        if way is None:
            machine = machines[work.machine]
            way = _Way(option_on(operation, machine), machine, is_tooled(machine, operation))
            rule.ways[work.machine] = way
        if way.option is None:
            wrong.append("is on a machine that none of its options names")
        else:
            work.wear = work_seconds(way.option, way.machine, units, work.stays)
            needed = ceil(work.changeover + work.wear - 1e-6)
            if not -SLACK <= work.worked - needed <= SLACK:
                change = f", of which {minutes(work.changeover)} changeover" * bool(work.changeover)
                wrong.append(
                    f"has {minutes(work.worked)} of free time but takes {minutes(needed)}{change}"
                )
        if not (way.tooled or work.stays):
            wrong.append(f"is on a machine that is not tooled for {operation.type!r}")
        if work.paused and not operation.pausable:
            wrong.append("stops for closed time or downtime but is not pausable")
        stated = work.entry.quantity
        if stated is not None and stated != units and abs(stated - units) > 1e-6 * max(1, units):
            wrong.append(f"is for {stated:g} units but {units:g} are left")
        if work.entry.product not in (product, None):
            wrong.append(f"is for product {work.entry.product!r} but makes {product!r}")
        if wrong:
            faults.extend(f"{review.describe(work)} {what}" for what in wrong)
    return faults


def _too_early(review: Review, earlier: str, ready: float) -> str:
    return f"starts before operation {earlier!r} and its wait are over, at {review.when(ready)}"


def _coverage_faults(
    review: Review, lot: Lot, routing: Routing, left: dict[str, float], works: dict[str, Work]
) -> list[str]:
    known = {operation.id for operation in routing.operations}
    faults = [
        f"order {lot.id!r} operation {name!r} is missing" for name in left if name not in works
    ]
    for name, work in works.items():
        if name not in left:
            why = "is already done" if name in known else f"is not in routing {routing.id!r}"
            faults.append(f"{review.describe(work)} {why}")
    return faults
