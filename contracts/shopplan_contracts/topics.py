"""Names of Kafka topics and Redis keys."""

from shopplan_contracts.plans import KINDS, Kind

PREFIX = "shopplan"

MASTER_DATA = "shopplan.master-data"
ORDERS = "shopplan.orders"
MACHINE_STATUS = "shopplan.machine-status"
DEAD_LETTERS = "shopplan.dead-letters"
LOG = "shopplan.log"
STATE = "shopplan.state"
FEEDS = "shopplan.feeds"
LOADING = "shopplan.loading"
OVERLOADS = "shopplan.overloads"
FAILURES = "shopplan.failures"


def plan_topic(kind: Kind) -> str:
    return f"shopplan.plans.{kind}"


ALL = (
    *(MASTER_DATA, ORDERS, MACHINE_STATUS, DEAD_LETTERS, LOG, STATE, FEEDS),
    *map(plan_topic, KINDS),
    *(LOADING, OVERLOADS, FAILURES),
)


def with_prefix(name: str, prefix: str) -> str:
    """A topic or key of this module, as an installation with that SHOPPLAN_PREFIX names it."""
    return prefix + name.removeprefix(PREFIX)


def plan_key(plant: str, kind: Kind) -> str:
    return f"shopplan:{plant}:plan:{kind}"


def loading_key(plant: str) -> str:
    return f"shopplan:{plant}:loading"


def failure_key(plant: str, kind: Kind) -> str:
    return f"shopplan:{plant}:failure:{kind}"
