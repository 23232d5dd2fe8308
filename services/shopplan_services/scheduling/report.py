"""Turn a timed draft into the published result."""

from shopplan_contracts.scheduling import (
    Conflict,
    Move,
    ScheduledMaintenance,
    ScheduledOperation,
    SchedulingResult,
    StockUse,
    Unavailable,
)
from shopplan_services.scheduling.engine.scoring import closing_step, objective_of, outcome
from shopplan_services.scheduling.engine.tables import (
    ACCEPTED,
    MAKESPAN,
    NEVER,
    NONE,
    TARDINESS,
    Board,
    Draft,
    Mark,
)
from shopplan_services.scheduling.move_reasons import MoveReasons
from shopplan_services.scheduling.plan_times import PlanTimes
from shopplan_services.scheduling.problem import Problem
from shopplan_services.scheduling.reasons import Reasons
from shopplan_services.scheduling.rows import row_maker
from shopplan_services.scheduling.services import services_needed
from shopplan_shared.demand import open_lots
from shopplan_shared.planner import PlanningError
from shopplan_shared.times import seconds

_Data = dict[str, object]
_operation, _move = row_maker(ScheduledOperation), row_maker(Move)

_NOTICEABLE = 60
"""A start that shifts by fewer seconds is not listed as a move."""


class Report:
    def __init__(self, problem: Problem, draft: Draft, board: Board) -> None:
        self._problem = problem
        self._shop = problem.shop
        self._draft = draft
        self._board = board
        self._names = [machine.id for machine in problem.catalog.machines]
        self._times = PlanTimes(problem.state)
        # Only pins call for the walk through every queue.
        self.score = (objective_of if problem.state.pins else outcome)(problem.shop, draft, board)
        """Without the price of moves."""

    @property
    def objective(self) -> float:
        _, value, rejected_work = self.score
        return self.in_units(value + rejected_work * (self._shop.rules[0].objective == ACCEPTED))

    def in_units(self, value: float) -> float:
        """A value of the engine in minutes, or in money under `cost` and `accepted`."""
        if self._shop.rules[0].objective in (TARDINESS, MAKESPAN):
            return round(value / 60, 6)
        price = self._problem.state.plant.settings.scheduling.cost_per_minute
        return round((value + self._problem.unplaceable_work) / 60 * price, 6)

    def result(self, basis: str, unavailable: list[Unavailable]) -> SchedulingResult:
        orders, rejected = self._outcomes()
        operations, moved = self._operations()
        # Outcomes are plain data, since validating them in one call is twice as quick.
        return SchedulingResult.model_validate(
            {
                "operations": operations,
                "maintenance": self._maintenance(),
                "rejected": [*self._problem.unplaceable, *rejected],
                "orders": orders,
                "from_stock": self._from_stock(),
                "moved": moved,
                "conflicts": [
                    *self._problem.conflicts,
                    *self._pin_conflicts(),
                    *self._job_conflicts(),
                ],
                "unavailable": unavailable,
                "basis": basis,
            }
        )

    def _operations(self) -> tuple[list[ScheduledOperation], list[Move]]:
        origins, slots, modes = self._problem.origins, self._board.slots, self._draft.mode
        times, names = self._times, self._names
        explain = MoveReasons(self._problem, self._board).explain
        count, starts = len(origins), [slot.start for slot in slots]
        used = [index for index in self._draft.sequence if index < count and modes[index] != NONE]
        operations: list[ScheduledOperation] = []
        moved: list[Move] = []
        for index in sorted(used, key=starts.__getitem__):
            origin, slot = origins[index], slots[index]
            before, product = origin.published, origin.lot.product.id
            stays = before is not None and before.machine == slot.machine
            if before and stays and before.start == slot.start and before.end == slot.end:
                entry = before.operation
                same_work = entry.routing == origin.routing and entry.quantity == origin.quantity
                if same_work and entry.product == product:
                    operations.append(entry)
                    continue
            lot, name = origin.lot.id, origin.recipe.name
            machine, start = names[slot.machine], times[slot.start]
            fields: _Data = {
                "order": lot,
                "operation": name,
                "machine": machine,
                "start": start,
                "end": times[slot.end],
                "routing": origin.routing,
                "quantity": origin.quantity,
                "product": product,
            }
            operations.append(_operation(fields))
            if before is None:
                continue
            # The rest of a started operation goes on from now, which is no move.
            goes_on = slot.start == 0 and name in origin.lot.progress
            if stays and (goes_on or -_NOTICEABLE < slot.start - before.start < _NOTICEABLE):
                continue
            fields = {
                "order": lot,
                "operation": name,
                "from_machine": names[before.machine],
                "to_machine": machine,
                "from_start": before.operation.start,
                "to_start": start,
                "reason": explain(index, before),
            }
            moved.append(_move(fields))
        return operations, moved

    def _outcomes(self) -> tuple[list[_Data], list[_Data]]:
        reasons = Reasons(self._problem, self._draft, self._board, self._times)
        outcomes: list[_Data] = []
        rejected: list[_Data] = []
        for number, order in enumerate(self._shop.orders):
            name = self._problem.order_ids[number]
            closer = closing_step(self._shop, self._draft, self._board, order)
            if closer == NONE:
                reason, cause = reasons.rejection(number)
                rejected.append({"order": name, "reason": reason, "cause": cause})
                continue
            end = self._board.slots[closer].end
            entry: _Data = {"order": name, "end": self._times[end]}
            if order.due != NEVER:
                entry["due"] = self._times[order.due]
            if end > order.due:
                entry["minutes_late"] = round((end - order.due) / 60, 4)
                entry["reason"], entry["cause"] = reasons.lateness(order, closer)
            outcomes.append(entry)
        return outcomes, rejected

    def _from_stock(self) -> list[StockUse]:
        state = self._problem.state
        return [
            StockUse(
                order=lot.id, product=lot.product.id, quantity=lot.from_stock, to_make=lot.quantity
            )
            for lot in (open_lots(state) if state.stock else ())
            if lot.from_stock
        ]

    def _maintenance(self) -> list[ScheduledMaintenance]:
        shop, board, problem = self._shop, self._board, self._problem
        placed: list[tuple[int, int, int, str | None]] = [
            (board.slots[index].start, board.slots[index].end, board.slots[index].machine, job.id)
            for index, job in enumerate(problem.jobs, len(problem.origins))
            if self._draft.mode[index] != NONE
        ]
        for number, machine in enumerate(shop.machines):
            if machine.wear_limit == NONE:
                continue
            uses = shop.marks[machine.marks_from : machine.marks_to]
            count = board.slots[board.last[number]].rank + 1
            for index in board.queue[machine.queue_from : machine.queue_from + count]:
                is_job = shop.steps[index].order == NONE
                wear = NONE if is_job else shop.modes[self._draft.mode[index]].wear
                uses.append(Mark(board.slots[index].start, board.slots[index].end, wear))
            uses.sort(key=lambda use: use.start)
            services = services_needed(shop.windows, machine, uses, machine.wear)
            if services is None:
                raise PlanningError(f"machine {self._names[number]} has no room for its services")
            placed += [(start, end, number, None) for start, end in services]
        return [
            ScheduledMaintenance(
                machine=self._names[number],
                start=self._times[start],
                end=self._times[end],
                downtime=job,
            )
            for start, end, number, job in sorted(placed, key=lambda entry: entry[:3])
        ]

    def _pin_conflicts(self) -> list[Conflict]:
        state, conflicts = self._problem.state, []
        if not state.pins:
            return []
        slots = {
            (origin.lot.id, origin.recipe.name): self._board.slots[index]
            for index, origin in enumerate(self._problem.origins)
            if self._draft.mode[index] != NONE
        }
        # Not from the tables, which leave out a routing that has no place.
        to_do = {
            (lot.id, name)
            for lot in (open_lots(state) if state.progress else ())
            if lot.progress
            for routing in lot.routings
            for name in lot.remaining(routing)
        }
        for key, pin in state.pins.items():
            slot, name = slots.get(key), f"operation {pin.operation} of order {pin.order}"
            reports = state.progress.get(pin.order, {})
            if pin.operation in reports or (reports and key not in to_do):
                continue
            if slot is None:
                reason = f"{name} is pinned, but its order is rejected or takes another routing"
                reason += ", or stock covers it" if state.stock else ""
            elif self._names[slot.machine] != pin.machine:
                reason = f"{name} is pinned to {pin.machine}, which cannot do it"
            elif pin.start and seconds(pin.start) - state.now != slot.start:
                wanted = self._times[seconds(pin.start) - state.now].isoformat()
                reason = (
                    f"{name} is pinned to start at {wanted}, but has its place on "
                    f"{pin.machine} at {self._times[slot.start].isoformat()}"
                )
            else:
                continue
            conflicts.append(
                Conflict(
                    machine=pin.machine, order=pin.order, operation=pin.operation, reason=reason
                )
            )
        return conflicts

    def _job_conflicts(self) -> list[Conflict]:
        return [
            Conflict(
                machine=job.machine,
                downtime=job.id,
                reason=f"maintenance {job.id} finds no place in its window beside other fixed work",
            )
            for index, job in enumerate(self._problem.jobs, len(self._problem.origins))
            if self._draft.mode[index] == NONE
        ]
