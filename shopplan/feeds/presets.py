"""Where each preset expects things in a message, unless a rule says otherwise."""

import re

from shopplan.feeds.mapping import MACHINE_PATHS, TIME_PATHS, Mapping, OrderRule, StatusRule
from shopplan.feeds.vocabularies import Preset

_Places = dict[str, tuple[str, ...]]

_USUAL: _Places = {
    "time": (*TIME_PATHS, "SourceTimestamp"),
    "machine": (*MACHINE_PATHS, "asset", "device"),
    "state": ("state", "status", "value", "payload"),
    "mode": (),
    "reason": ("reason",),
    "quality": ("StatusCode", "quality"),
    "online": ("online", "connected"),
}
_BLOCKS = "MachineryBuildingBlocks"
_ITEM_STATES = (f"{_BLOCKS}.MachineryItemState", "MachineryItemState", "CurrentState")
_SPECIAL: dict[Preset | None, _Places] = {
    "packml": {
        "state": ("Status.StateCurrent", "StateCurrent"),
        "mode": ("Status.UnitModeCurrent", "UnitModeCurrent", "mode"),
        "reason": ("Admin.StopReason.ID", "StopReason.ID", "StopReason"),
    },
    "machinery": {
        "time": (*(f"{path}.SourceTimestamp" for path in _ITEM_STATES), "SourceTimestamp"),
        "state": _ITEM_STATES,
        "mode": (f"{_BLOCKS}.MachineryOperationMode", "MachineryOperationMode", "mode"),
        "quality": tuple(f"{path}.StatusCode" for path in _ITEM_STATES),
    },
    "umh": {"time": ("start_time_unix_ms", "timestamp_ms"), "machine": ("address.asset",)},
}
_MODE_TAG = re.compile(r"\bUnitModeCurrent(Str)?$")
_OTHER_TAG = re.compile(
    r"\b(Admin|Command)[/.]|\bStatus[/.]"
    r"(UnitMode|State(Requested|Change)|(Cur)?MachSpeed|Equipment[A-Z]|MaterialInterlock"
    r"|Parameter|Product\b|RemoteInterface)"
)
_UMH_STATUS = (
    StatusRule(match="umh.v1.#._analytics.state.add"),
    StatusRule(match="umh.v1.#._*.#.state"),
    StatusRule(match="ia.+.+.+.state", machine=("address.3",)),
    StatusRule.model_construct(match=""),  # a payload that was saved without its address
)
_WORK_ORDER = "umh.v1.#._analytics.work-order"
_UMH_ORDERS = (
    OrderRule(
        match=f"{_WORK_ORDER}.create",
        id=("external_work_order_id",),
        product=("product.external_product_id",),
        closed={"2": "completed"},
    ),
    OrderRule(
        match=f"{_WORK_ORDER}.stop",
        id=("external_work_order_id",),
        time=("end_time_unix_ms",),
        status=("=completed",),
    ),
    OrderRule(match="ia.+.+.+.addOrder", product=("product_id",), quantity=("target_units",)),
    OrderRule(match="ia.+.+.+.endOrder", status=("=completed",)),
)


def rules_of(mapping: Mapping) -> tuple[tuple[StatusRule, ...], tuple[OrderRule, ...]]:
    if mapping.preset == "umh":
        return mapping.status or _UMH_STATUS, mapping.orders or _UMH_ORDERS
    only_orders = (mapping.orders or mapping.progress) and not (mapping.preset or mapping.states)
    return mapping.status or (() if only_orders else (StatusRule(),)), mapping.orders


def for_address(rule: StatusRule, preset: Preset | None, address: str) -> StatusRule | None:
    """PackML's tags may each have a topic, and a speed of 9 is then no state. None skips it."""
    if preset != "packml" or rule.state or rule.mode:
        return rule
    if _MODE_TAG.search(address):
        own = _SPECIAL["packml"]
        paths = {"state": own["state"], "mode": (*own["mode"], "value", "payload")}
        return rule.model_copy(update=paths)
    return None if _OTHER_TAG.search(address) else rule


def paths_of(rule: StatusRule, field: str, preset: Preset | None) -> tuple[str, ...]:
    given: tuple[str, ...] | None = getattr(rule, field)
    if given is not None:
        return given
    if field == "state" and rule.mode is not None and rule.match is not None:
        # A mode on a topic of its own is often called `value`, which is no state then.
        return (*_SPECIAL.get(preset, {}).get(field, ()), "state")
    return _SPECIAL.get(preset, {}).get(field, ()) + _USUAL[field]
