"""A plan laid out by machine and by lot, and what the check has learnt of it so far."""

from datetime import UTC, datetime
from operator import attrgetter

from shopplan_contracts.plans import Plan
from shopplan_contracts.plant import Operation, Routing
from shopplan_contracts.scheduling import (
    ScheduledMaintenance,
    ScheduledOperation,
    SchedulingResult,
)
from shopplan_shared.availability import Availability, outages
from shopplan_shared.demand import Lot, lots_by_order
from shopplan_shared.state import PlantState
from shopplan_shared.times import DAY, absolute, local, seconds, timestamp

SLACK = 1.001
"""One second either way, and a little for floating point."""

_FAR_FUTURE = datetime(2400, 1, 1, tzinfo=UTC).timestamp()


class Slot:
    """A period for which the plan takes a machine."""

    __slots__ = ("end", "machine", "paused", "start", "worked")

    machine: str
    start: float
    end: float
    worked: float
    """Free seconds between start and end."""
    paused: bool

    @property
    def name(self) -> str:
        raise NotImplementedError


class Work(Slot):
    __slots__ = ("changeover", "entry", "lot", "operation", "stays", "wear")

    def __init__(self, entry: ScheduledOperation, lot: Lot) -> None:
        self.entry = entry
        self.lot = lot
        self.machine = entry.machine
        self.start = timestamp(entry.start)
        self.end = timestamp(entry.end)
        self.changeover = 0.0
        self.operation: Operation | None = None
        """Known once the lot's routing is."""
        self.wear = 0.0
        """Seconds of setup and run."""
        self.stays = False
        """It was started on this machine."""

    @property
    def name(self) -> str:
        return f"order {self.entry.order!r} operation {self.entry.operation!r}"


class Upkeep(Slot):
    __slots__ = ("entry",)

    def __init__(self, entry: ScheduledMaintenance) -> None:
        self.entry = entry
        self.machine = entry.machine
        self.start = entry.start.timestamp()
        self.end = entry.end.timestamp()

    @property
    def name(self) -> str:
        job = self.entry.downtime
        return "the service" if job is None else f"maintenance {job!r}"


class Review:
    def __init__(self, state: PlantState, plan: Plan[SchedulingResult]) -> None:
        self.state = state
        self.plan = plan
        self.faults: list[str] = []
        self.settings = state.plant.settings.scheduling
        self.outages = outages(state)
        self.horizon = _horizon(state)
        self.pools = {pool.id: pool.count for pool in state.plant.resources}
        self.lots_by_order = lots_by_order(state)
        self.lots = {lot.id: lot for lots in self.lots_by_order.values() for lot in lots}
        self.by_lot: dict[str, dict[str, Work]] = {}
        self.by_machine: dict[str, list[Slot]] = {name: [] for name in state.master.machines}
        """In order of time. Slots of no length at one moment keep the plan's order."""
        self.upkeep: list[Upkeep] = []
        self._read_operations()
        self._read_maintenance()
        last = float(state.now)
        for slots in self.by_machine.values():
            # Two stable sorts by a number are quicker than one by a pair.
            slots.sort(key=attrgetter("end"))
            last = max(last, slots[-1].end) if slots else last
            slots.sort(key=attrgetter("start"))
        self.availability = Availability(state, int(last) + DAY)

        # Filled in by `check_orders`.
        self.routings: dict[str, Routing] = {}
        self.order_ends: dict[str, float] = {}
        self.rejected: set[str] = set()
        self.delays: list[float] = []
        self.awaiting_parts: set[str] = set()
        """Lots with a component that is still to be made."""

    def when(self, moment: float) -> str:
        return local(round(moment), self.state.master.zone).isoformat()

    def describe(self, slot: Slot) -> str:
        period = f"{self.when(slot.start)} to {self.when(slot.end)}"
        return f"{slot.name} on {slot.machine!r} ({period})"

    def fault(self, slot: Slot, what: str) -> None:
        self.faults.append(f"{self.describe(slot)} {what}")

    def _read_operations(self) -> None:
        lots, by_lot, by_machine = self.lots, self.by_lot, self.by_machine
        for entry in self.plan.result.operations:
            lot = lots.get(entry.order)
            if lot is None:
                self.faults.append(
                    f"order {entry.order!r} operation {entry.operation!r} on {entry.machine!r} "
                    "belongs to no open order"
                )
                continue
            work = Work(entry, lot)
            if not (work.machine in by_machine and 0.0 <= work.start <= work.end < _FAR_FUTURE):
                self._refuse(work)
                continue
            siblings = by_lot.get(lot.id)
            if siblings is None:
                siblings = by_lot[lot.id] = {}
            if siblings.setdefault(entry.operation, work) is work:
                by_machine[work.machine].append(work)
            else:
                self.fault(work, "is listed more than once")

    def _read_maintenance(self) -> None:
        for entry in self.plan.result.maintenance:
            slot = Upkeep(entry)
            if slot.machine in self.by_machine and 0 <= slot.start <= slot.end < _FAR_FUTURE:
                self.by_machine[slot.machine].append(slot)
                self.upkeep.append(slot)
            else:
                self._refuse(slot)

    def _refuse(self, slot: Work | Upkeep) -> None:
        if slot.machine not in self.by_machine:
            what = "names a machine that the plant does not have"
        elif slot.end < slot.start:
            what = "ends before it starts"
        else:
            what = "lies outside the years that can be planned"
        period = f"{slot.entry.start.isoformat()} to {slot.entry.end.isoformat()}"
        self.faults.append(f"{slot.name} on {slot.machine!r} ({period}) {what}")


def minutes(length: float) -> str:
    """A length in seconds, as text for a fault."""
    return f"{round(length / 60, 2):.10g} min"


def _horizon(state: PlantState) -> float:
    settings = state.plant.settings.scheduling
    end = float("inf")
    if settings.horizon_end is not None:
        end = seconds(absolute(settings.horizon_end, state.master.zone))
    if settings.horizon_days is not None:
        end = min(end, state.now + settings.horizon_days * DAY)
    return end
