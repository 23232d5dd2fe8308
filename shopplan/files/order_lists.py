"""Orders without their plant, whose products only the running system knows."""

from shopplan_contracts.base import FORMAT_VERSION, Model
from shopplan_contracts.faults import DataError, Fault
from shopplan_contracts.parsing import parse_record
from shopplan_contracts.plant import Order
from shopplan_contracts.references import reference_faults
from shopplan_contracts.structure import Reading


class _Versioned(Model):
    format_version: int = FORMAT_VERSION


class OrderList(_Versioned):
    orders: tuple[Order, ...]


def is_order_list(data: object) -> bool:
    if isinstance(data, list):
        return all(isinstance(it, dict) for it in data) and any("product" in it for it in data)
    return isinstance(data, dict) and data.keys() - {"format_version"} == {"orders"}


def parse_orders(data: object) -> list[Order]:
    """Takes a list, or a set of fields that holds it as `orders`."""
    bare = isinstance(data, list)
    whole = {"orders": data} if bare else data
    parse_record(_Versioned, whole)
    reading = Reading(OrderList, whole, strict_fields=True)
    others = reference_faults(reading.as_meant)
    faults = reading.faults + [fault for fault in others if fault.place[-1:] != ("product",)]
    if faults or reading.value is None:
        raise DataError(data, [Fault(fault.place[bare:], fault.text) for fault in faults])
    return list(reading.value.orders)
