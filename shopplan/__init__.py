"""A production planner that keeps up with the shop floor. What is exported here stays for good."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shopplan.api import check, promise, solve, what_if
    from shopplan.client import Client
    from shopplan.errors import BrokerError
    from shopplan.files import (
        export_plan,
        read_events,
        read_orders,
        read_plan,
        read_plant,
        write_plant,
    )
    from shopplan_contracts import InputError
    from shopplan_shared.planner import PlanningError

__all__ = [
    "BrokerError",
    "Client",
    "InputError",
    "PlanningError",
    "check",
    "export_plan",
    "promise",
    "read_events",
    "read_orders",
    "read_plan",
    "read_plant",
    "solve",
    "what_if",
    "write_plant",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "BrokerError": "shopplan.errors",
    "Client": "shopplan.client",
    "InputError": "shopplan_contracts",
    "PlanningError": "shopplan_shared.planner",
    "check": "shopplan.api",
    "export_plan": "shopplan.files",
    "promise": "shopplan.api",
    "read_events": "shopplan.files",
    "read_orders": "shopplan.files",
    "read_plan": "shopplan.files",
    "read_plant": "shopplan.files",
    "solve": "shopplan.api",
    "what_if": "shopplan.api",
    "write_plant": "shopplan.files",
}

if not TYPE_CHECKING:  # else a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
