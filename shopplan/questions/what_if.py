"""Plan a copy of the plant with and without some events."""

from collections.abc import Sequence

from shopplan.given import as_kind
from shopplan.questions.differences import figures, load_changes, order_changes
from shopplan.questions.fair_schedules import fair_schedules
from shopplan.questions.situation import Situation
from shopplan.solving import best_plan, checked_limit
from shopplan_contracts import AnyPlan, CapacityPlan, Event, InputError, Kind, SchedulingPlan
from shopplan_contracts.faults import shown
from shopplan_contracts.questions import Comparison
from shopplan_shared.budget import Budget

USUAL_KINDS: tuple[Kind, ...] = ("capacity", "scheduling")


def answer_what_if(
    situation: Situation,
    changes: Sequence[Event],
    kinds: Sequence[Kind] | None = None,
    time_limit: float = 10,
) -> Comparison:
    """`time_limit` is for all the plans together. Raises `InputError` for faulty changes."""
    whole, present = Budget(checked_limit(time_limit)), situation.state
    _require_own(changes, present.plant.id)
    changed = situation.after(changes)
    # The scheduler uses all the time that it gets, so it goes last.
    wanted = sorted(
        set(map(as_kind, kinds or USUAL_KINDS)), key=lambda kind: (kind == "scheduling", kind)
    )
    before: dict[Kind, AnyPlan] = {}
    after: dict[Kind, AnyPlan] = {}
    notes: list[str] = []
    for done, kind in enumerate(wanted):
        share = Budget(whole.remaining / (len(wanted) - done))
        in_force = situation.plan_in_force(kind)
        if kind == "scheduling":
            before[kind], after[kind], notes = fair_schedules(present, changed, in_force, share)
            continue
        before[kind] = best_plan(kind, present, share.part(share.seconds / 2), in_force)
        after[kind] = best_plan(kind, changed, share.part(share.remaining), before[kind])
    schedules = [p for p in (*before.values(), *after.values()) if isinstance(p, SchedulingPlan)]
    capacities = [p for p in (*before.values(), *after.values()) if isinstance(p, CapacityPlan)]
    return Comparison(
        plant=present.plant.id,
        state_version=situation.state_version,
        figures=tuple(figure for kind in wanted for figure in figures(before[kind], after[kind])),
        orders=order_changes(*schedules) if schedules else (),
        loads=load_changes(*capacities) if capacities else (),
        before=before,
        after=after,
        warnings=(*(text for text in changed.warnings if text not in present.warnings), *notes),
    )


def _require_own(changes: Sequence[Event], plant: str) -> None:
    if not changes:
        raise InputError(["there are no events to try; give at least one"])
    faults = [
        f"event {shown(event.id)} is for plant {shown(event.data.plant)}; write {shown(plant)}"
        for event in changes
        if event.data.plant != plant
    ]
    if faults:
        raise InputError(faults)
