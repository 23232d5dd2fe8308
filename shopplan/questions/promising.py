"""The earliest date that can be promised for a new order."""

import math
import uuid
from datetime import datetime, timedelta

from shopplan.questions.situation import Situation
from shopplan.solving import best_plan
from shopplan_contracts import InputError, OrderUpdated, SchedulingPlan
from shopplan_contracts.events import OrderUpdatedData
from shopplan_contracts.faults import Speller, shown
from shopplan_contracts.plant import Order
from shopplan_contracts.questions import OrderChange, Promise
from shopplan_contracts.scheduling import SchedulingResult
from shopplan_services.scheduling.promising import Offer, holds, offer
from shopplan_shared.budget import Budget
from shopplan_shared.demand import open_lots, stock_used
from shopplan_shared.state import PlantState
from shopplan_shared.times import absolute, local, seconds

_TIME_TO_SEND = timedelta(minutes=5)
_QUICK_SCHEDULE_SECONDS = 0.4


def answer_promise(situation: Situation, order: Order) -> Promise:
    """Raises `InputError` if the order is not new or its product is unknown."""
    present, zone = situation.state, situation.state.master.zone
    _require_new(order, present)
    previous, cautions = _schedule_in_force(situation)
    # A plant on the wall clock does not stand still while someone decides.
    send_by = None if present.plant.now else situation.wall_clock + _TIME_TO_SEND
    state = _with_order(situation, order.model_copy(update={"due": None}), send_by)
    if order.id not in state.orders:
        raise InputError([f"order {shown(order.id)} has been closed; give the new one another id"])
    found = offer(state, order.id, previous)
    end, resource, reason = _end(found, order, state), found.resource, found.reason
    if end is not None and state.stock:
        # The offer counts on spare stock alone, but stock goes to whichever order is due first.
        sent = _with_order(situation, _dated(order, end, state), send_by)
        losers = _losers_of_stock(state, sent)
        dues = {loser.id: math.ceil(loser.due.timestamp()) for loser in losers if loser.due}
        if dues and not holds(sent, order.id, previous, found):
            last = max(dues, key=dues.__getitem__)
            end, resource = dues[last], None
            reason = f"with an earlier date it would take stock that order {shown(last)} needs"
            losers = [loser for loser in losers if not loser.due]
        cautions += [
            f"once sent, it takes stock from order {shown(loser.id)}, which must then have those "
            "units made; check that with what-if"
            for loser in losers
        ]
    date = None if end is None else _whole_minute(end, state)
    meets_due = _meets_due(order, end, state)
    to_send = order if end is None else _dated(order, end, state)
    if present.plant.settings.scheduling.objective != "tardiness":
        cautions.append("the scheduling objective is not tardiness, so it may not keep due dates")
    if previous and found.schedule:
        cautions += _out_of_date(previous.result, found.schedule, order.id)
    return Promise(
        plant=present.plant.id,
        state_version=situation.state_version,
        planned_at=local(present.now, zone),
        date=date,
        order=to_send,
        meets_due=meets_due,
        send_by=local(seconds(send_by), zone) if send_by else None,
        limiting_resource=resource,
        reason=reason,
        operations=tuple(
            entry
            for entry in (found.schedule.operations if found.schedule else ())
            if _belongs_to(entry.order, order.id, state)
        ),
        delayed=_delayed(found, state),
        warnings=(*cautions, *(text for text in state.warnings if text not in present.warnings)),
    )


def _with_order(situation: Situation, order: Order, send_by: datetime | None) -> PlantState:
    data = OrderUpdatedData(plant=situation.state.plant.id, order=order)
    event = OrderUpdated(id=str(uuid.uuid4()), source="/shopplan/promise", data=data)
    return situation.after([event], send_by)


def _end(found: Offer, order: Order, state: PlantState) -> int | None:
    if found.schedule is None:
        return None
    for outcome in found.schedule.orders:
        if outcome.order == order.id:
            return seconds(outcome.end)
    if not any(_belongs_to(use.order, order.id, state) for use in found.schedule.from_stock):
        return None
    release = state.orders[order.id].release
    return max(state.now, seconds(release)) if release else state.now


def _whole_minute(time: int, state: PlantState) -> datetime:
    return local(-(-time // 60) * 60, state.master.zone)


def _meets_due(order: Order, end: int | None, state: PlantState) -> bool | None:
    if order.due is None:
        return None
    return end is not None and end <= seconds(absolute(order.due, state.master.zone))


def _dated(order: Order, end: int, state: PlantState) -> Order:
    if _meets_due(order, end, state):
        return order
    return order.model_copy(update={"due": _whole_minute(end, state)})


def _losers_of_stock(undated: PlantState, dated: PlantState) -> list[Order]:
    after = stock_used(dated)
    lots = (lot for lot in open_lots(undated) if lot.from_stock > after.get(lot.id, 0))
    return list({lot.order.id: lot.order for lot in lots}.values())


def _out_of_date(in_force: SchedulingResult, offered: SchedulingResult, new: str) -> list[str]:
    planned = {entry.order for entry in in_force.operations}
    planned |= {outcome.order for outcome in in_force.orders}
    cautions = [
        f"order {shown(lost.order)} has lost its place even without the new one: {lost.reason}"
        for lost in offered.rejected
        if lost.order in planned
    ]
    known = {new, *planned, *(rejection.order for rejection in in_force.rejected)}
    if lacking := [outcome.order for outcome in offered.orders if outcome.order not in known]:
        cautions.append(
            f"the schedule in force does not have order {shown(lacking[0])} yet, so the date may "
            "not hold; ask again with a newer schedule"
        )
    return cautions


def _require_new(order: Order, state: PlantState) -> None:
    faults = []
    if order.id in state.orders:
        faults.append(f"order {shown(order.id)} exists already; give the new one another id")
    if order.product not in state.master.products:
        advice = Speller().advice(order.product, list(state.master.products))
        faults.append(f"unknown product {shown(order.product)}; {advice}")
    if faults:
        raise InputError(faults)


def _schedule_in_force(situation: Situation) -> tuple[SchedulingPlan | None, list[str]]:
    given = situation.plan_in_force("scheduling")
    if isinstance(given, SchedulingPlan) or not situation.state.orders:
        return given if isinstance(given, SchedulingPlan) else None, []
    quick = best_plan("scheduling", situation.state, Budget(_QUICK_SCHEDULE_SECONDS))
    assert isinstance(quick, SchedulingPlan)
    return quick, [
        "there is no schedule in force, so the date rests on a quick one; for a date that holds, "
        "give the schedule that the shop works to"
    ]


def _belongs_to(lot: str, order_id: str, state: PlantState) -> bool:
    return lot == order_id or (lot.startswith(f"{order_id}/") and lot not in state.orders)


def _delayed(found: Offer, state: PlantState) -> tuple[OrderChange, ...]:
    return tuple(
        OrderChange(
            order=outcome.order,
            due=outcome.due,
            end_before=local(found.delayed[outcome.order], state.master.zone),
            end_after=outcome.end,
        )
        for outcome in (found.schedule.orders if found.schedule else ())
        if outcome.order in found.delayed
    )
