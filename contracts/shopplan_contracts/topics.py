"""Names of Kafka topics and Redis keys."""

from shopplan_contracts.plans import Kind

MASTER_DATA = "shopplan.master-data"
ORDERS = "shopplan.orders"
MACHINE_STATUS = "shopplan.machine-status"
DEAD_LETTERS = "shopplan.dead-letters"
LOG = "shopplan.log"
STATE = "shopplan.state"
LOADING = "shopplan.loading"
OVERLOADS = "shopplan.overloads"
FAILURES = "shopplan.failures"


def plan_topic(kind: Kind) -> str:
    return f"shopplan.plans.{kind}"


def plan_key(plant: str, kind: Kind) -> str:
    return f"shopplan:{plant}:plan:{kind}"


def loading_key(plant: str) -> str:
    return f"shopplan:{plant}:loading"


def failure_key(plant: str, kind: Kind) -> str:
    return f"shopplan:{plant}:failure:{kind}"
