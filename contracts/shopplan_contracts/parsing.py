"""Turn plain data into contracts, or refuse it with every fault and its place."""

from pydantic import ValidationError

from shopplan_contracts.events import ANY_EVENT, Event
from shopplan_contracts.plans import ANY_PLAN, AnyPlan
from shopplan_contracts.plant import Plant


class InputError(ValueError):
    """Input was refused. Each of `faults` names a place, a value and the fix."""

    def __init__(self, faults: list[str]) -> None:
        super().__init__("\n".join(faults))
        self.faults = faults


def parse_plant(data: object) -> Plant:
    try:
        return Plant.model_validate(data, extra="forbid")
    except ValidationError as error:
        raise _refusal(error) from None


def parse_event(data: object) -> Event:
    try:
        return ANY_EVENT.validate_python(data)
    except ValidationError as error:
        raise _refusal(error) from None


def parse_plan(data: object) -> AnyPlan:
    try:
        return ANY_PLAN.validate_python(data)
    except ValidationError as error:
        raise _refusal(error) from None


def _refusal(error: ValidationError) -> InputError:
    return InputError([f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()])
