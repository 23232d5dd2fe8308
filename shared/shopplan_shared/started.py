"""Work that has begun on a machine may end there, whatever that is tooled for now."""

from dataclasses import replace

from shopplan_contracts.plant import Operation
from shopplan_shared.demand import Lot
from shopplan_shared.master_data import MasterData

Alike = tuple[str, tuple[str, ...], tuple[tuple[str, str], ...]]
"""A product, the routings open to it, and each operation that is left on an untooled machine."""


def with_started(master: MasterData, lot: Lot) -> tuple[Alike, Lot]:
    """What lots that can be loaded as one have in common, and the lot as it may be loaded."""
    kept: dict[str, str] = {}
    routings = list(lot.routings)
    for index, routing in enumerate(lot.routings if lot.progress else ()):
        operations, left = list(routing.operations), lot.remaining(routing)
        for place, operation in enumerate(routing.operations):
            report = lot.progress.get(operation.id)
            if not (operation.type and report and operation.id in left):
                continue
            if report.machine and (wider := _also_on(master, operation, report.machine)):
                operations[place], kept[operation.id] = wider, report.machine
                routings[index] = routing.model_copy(update={"operations": tuple(operations)})
    alike = lot.product.id, tuple([r.id for r in routings]), tuple(sorted(kept.items()))
    return alike, replace(lot, routings=tuple(routings)) if kept else lot


def _also_on(master: MasterData, operation: Operation, machine: str) -> Operation | None:
    tooled, named = master.options_by_machine(operation), master.named_machines(operation)
    if machine in tooled or machine not in named:
        return None
    options = tuple(
        named[name].model_copy(update={"machine": name, "work_center": None})
        for name in sorted([*tooled, machine])
    )
    return operation.model_copy(update={"type": None, "options": options})
