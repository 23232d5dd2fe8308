"""The earliest date that can be promised for a new order."""

import math
import uuid
from dataclasses import replace
from datetime import datetime, timedelta

from shopplan.questions.fair_schedules import schedule
from shopplan.questions.situation import Situation
from shopplan_contracts import InputError, OrderUpdated, SchedulingPlan
from shopplan_contracts.events import OrderUpdatedData
from shopplan_contracts.faults import Speller, shown
from shopplan_contracts.plant import Order
from shopplan_contracts.questions import OrderChange, Promise
from shopplan_contracts.scheduling import SchedulingResult
from shopplan_services.scheduling.promising import Offer, holds, newly_out, offer
from shopplan_services.scheduling.published import unplanned_orders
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
    # A few minutes can push confirmed work into the next shift, so sooner is not always easier.
    moments = (send_by, None) if send_by else (None,)
    undated = order.model_copy(update={"due": None})
    state, *sooner = (_with_order(situation, undated, moment) for moment in moments)
    if order.id not in state.orders:
        raise InputError([f"order {shown(order.id)} has been closed; give the new one another id"])
    offers = [offer(then, order.id, previous) for then in (state, *sooner)]
    found = max(offers, key=lambda found: _end(found, order, state) or math.inf)
    if previous and found.schedule:
        cautions += _lost_places(previous.result, found.schedule)
    end, resource, reason = _end(found, order, state), found.resource, found.reason
    # The offer counts on spare stock alone, but stock goes to whichever order is due first.
    while end is not None and state.stock:
        sent = [_with_order(situation, _dated(order, end, state), moment) for moment in moments]
        losers = _losers_of_stock(state, sent[0], order.id)
        trials = zip(sent, offers, strict=True)
        if not losers or all(holds(then, order.id, previous, offered) for then, offered in trials):
            cautions += [
                f"once sent, it takes stock from order {shown(loser.id)}, which must then have "
                "those units made; check that with what-if"
                for loser in losers
            ]
            break
        resource, (end, reason) = None, _after_losers(losers, end, state)
    date = None if end is None else _whole_minute(end, state)
    meets_due = _meets_due(order, end, state)
    to_send = order if end is None else _dated(order, end, state)
    if present.plant.settings.scheduling.objective != "tardiness":
        cautions.append("the scheduling objective is not tardiness, so it may not keep due dates")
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
            for entry in (found.schedule.operations if found.schedule and date else ())
            if _belongs_to(entry.order, order.id, state)
        ),
        delayed=_delayed(found, state) if date else (),
        warnings=(*cautions, *(text for text in state.warnings if text not in present.warnings)),
    )


def _with_order(situation: Situation, order: Order, send_by: datetime | None) -> PlantState:
    data = OrderUpdatedData(plant=situation.state.plant.id, order=order)
    event = OrderUpdated(id=str(uuid.uuid4()), source="/shopplan/promise", data=data)
    # The master data is the same, and holds what the scheduler has worked out from it.
    return replace(situation.after([event], send_by), master=situation.state.master)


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


def _losers_of_stock(undated: PlantState, dated: PlantState, new: str) -> list[Order]:
    after = stock_used(dated)
    lots = (lot for lot in open_lots(undated) if lot.from_stock > after.get(lot.id, 0))
    return list({lot.order.id: lot.order for lot in lots if lot.order.id != new}.values())


def _after_losers(losers: list[Order], end: int, state: PlantState) -> tuple[int | None, str]:
    """A later date that leaves them their stock, and why. Those with no due date always yield."""
    dues = {loser.id: seconds(loser.due) for loser in losers if loser.due}
    if dues and (due := dues[last := max(dues, key=dues.__getitem__)]) > end:
        return due, f"with an earlier date it would take stock that order {shown(last)} needs"
    name = shown(losers[0].id)
    return None, (
        f"it could be done by {_whole_minute(end, state):%Y-%m-%d %H:%M}, but with any due date it "
        f"would take stock that order {name} needs; give {name} a due date and ask again"
    )


def _lost_places(in_force: SchedulingResult, offered: SchedulingResult) -> list[str]:
    planned = {entry.order for entry in in_force.operations}
    planned |= {outcome.order for outcome in in_force.orders}
    return [
        f"order {shown(lost.order)} has lost its place even without the new one: {lost.reason}"
        for lost in offered.rejected
        if lost.order in planned
    ]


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
    state, given = situation.state, situation.plan_in_force("scheduling")
    if not isinstance(given, SchedulingPlan):
        if not state.orders:
            return None, []
        return schedule(state, Budget(_QUICK_SCHEDULE_SECONDS), None), [
            "there is no schedule in force, so the date rests on a quick one; for a date that "
            "holds, give the schedule that the shop works to"
        ]
    if lacking := unplanned_orders(state, given.result):
        # That order may have been promised too. The scheduler's next plan keeps its date.
        return schedule(state, Budget(0), given), [
            f"the schedule in force does not have order {shown(lacking[0])} yet, so the date may "
            "not hold; ask again with a newer schedule"
        ]
    return given, [
        f"machine {shown(machine)} has lost time since the schedule in force was made, so other "
        "orders may yet end later; ask again with a newer schedule"
        for machine in newly_out(state, given)[:1]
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
