"""The plant, events and plans of shopplan."""

from shopplan_contracts.events import Event
from shopplan_contracts.parsing import InputError, parse_event, parse_plan, parse_plant
from shopplan_contracts.plans import KINDS, AnyPlan, Kind, Plan
from shopplan_contracts.plant import Plant

__all__ = [
    "KINDS",
    "AnyPlan",
    "Event",
    "InputError",
    "Kind",
    "Plan",
    "Plant",
    "parse_event",
    "parse_plan",
    "parse_plant",
]
