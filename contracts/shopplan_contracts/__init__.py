"""The plant, events and plans of shopplan. What is exported here stays for good."""

from shopplan_contracts import topics
from shopplan_contracts.events import (
    CalendarUpdated,
    DowntimeCancelled,
    DowntimeUpdated,
    Event,
    MachineStatus,
    OperationPinned,
    OperationReported,
    OperationUnpinned,
    OrderClosed,
    OrderUpdated,
    PlantLoaded,
    StockUpdated,
    ToolingAccepted,
)
from shopplan_contracts.faults import InputError
from shopplan_contracts.parsing import parse_event, parse_plan, parse_plant
from shopplan_contracts.plans import (
    KINDS,
    AllocationPlan,
    AnyPlan,
    BalancingPlan,
    CapacityPlan,
    CellsPlan,
    DeadLetter,
    Failure,
    Kind,
    Loading,
    OverloadChange,
    Plan,
    SchedulingPlan,
)
from shopplan_contracts.plant import Plant
from shopplan_contracts.questions import Comparison, Promise

__all__ = [
    "KINDS",
    "AllocationPlan",
    "AnyPlan",
    "BalancingPlan",
    "CalendarUpdated",
    "CapacityPlan",
    "CellsPlan",
    "Comparison",
    "DeadLetter",
    "DowntimeCancelled",
    "DowntimeUpdated",
    "Event",
    "Failure",
    "InputError",
    "Kind",
    "Loading",
    "MachineStatus",
    "OperationPinned",
    "OperationReported",
    "OperationUnpinned",
    "OrderClosed",
    "OrderUpdated",
    "OverloadChange",
    "Plan",
    "Plant",
    "PlantLoaded",
    "Promise",
    "SchedulingPlan",
    "StockUpdated",
    "ToolingAccepted",
    "parse_event",
    "parse_plan",
    "parse_plant",
    "topics",
]
