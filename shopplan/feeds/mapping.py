"""The mapping file: where things are in a plant's messages, and what they mean."""

from typing import Annotated, Literal, Self, TypeVar
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from shopplan.feeds.facts import Mode, Reported
from shopplan.feeds.paths import checked_path
from shopplan.feeds.vocabularies import Preset, word
from shopplan.files.text import label, read_text_unaided
from shopplan.files.tree import SyntaxFault
from shopplan.files.yaml_text import read_yaml
from shopplan_contracts import InputError
from shopplan_contracts.base import Id, Model, NonNegative
from shopplan_contracts.faults import Fault, Place, child, describe, shown
from shopplan_contracts.structure import Reading

FORMAT_VERSION = 1

_T = TypeVar("_T")
_RULES = ("status", "orders", "progress")


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | int | float) else value


def _by_word(table: dict[str, _T]) -> dict[str, _T]:
    return {word(raw): meaning for raw, meaning in table.items()}


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("write an IANA time zone such as Europe/Berlin") from None
    return name


Path = Annotated[Id, AfterValidator(checked_path)]
Paths = Annotated[tuple[Path, ...], BeforeValidator(_listed)]
"""The first that has a value counts."""
Texts = Annotated[tuple[Id, ...], BeforeValidator(_listed)]
States = Annotated[dict[str, Reported], AfterValidator(_by_word)]
Modes = Annotated[dict[str, Mode], AfterValidator(_by_word)]
Reason = Literal["completed", "cancelled"]

TIME_PATHS = ("timestamp", "time", "timestamp_ms", "ts")
MACHINE_PATHS = ("machine", "machine_id", "equipment", "equipment_id")


class Rule(Model):
    match: Id | None = None
    where: dict[Path, Texts] = Field(default_factory=dict)
    each: Path | None = None
    time: Paths | None = None


class StatusRule(Rule):
    """A path that is left out is the preset's."""

    preset: Preset | None = None
    machine: Paths | None = None
    state: Paths | None = None
    mode: Paths | None = None
    reason: Paths | None = None
    quality: Paths | None = None
    online: Paths | None = None


class OrderRule(Rule):
    id: Paths = ("id", "order", "order_id")
    product: Paths = ("product",)
    quantity: Paths = ("quantity",)
    release: Paths = ("release",)
    due: Paths = ("due",)
    weight: Paths = ("weight",)
    status: Paths = ("status",)
    closed: Annotated[dict[str, Reason], AfterValidator(_by_word)] = Field(default_factory=dict)


class ProgressRule(Rule):
    order: Paths = ("order", "order_id")
    operation: Paths = ("operation",)
    machine: Paths | None = None
    quantity_done: Paths = ("quantity_done",)


class Habits(Model):
    """What can be set for all machines, and again for one."""

    preset: Preset | None = None
    states: States = Field(default_factory=dict)
    modes: Modes = Field(default_factory=dict)
    fault_reasons: Texts = ()
    ignore_faults: Texts = ()
    min_stop_seconds: NonNegative = 30
    long_stop_seconds: NonNegative | None = None
    flap_seconds: NonNegative = 300


class Mapping(Habits):
    format_version: Literal[1] = 1
    name: Id = "feed"
    timezone: Annotated[str, AfterValidator(_zone)] | None = None
    aliases: dict[str, Id] = Field(default_factory=dict)
    machines: dict[str, Habits] = Field(default_factory=dict)
    unknown_machines: Literal["send", "skip"] = "send"
    status: tuple[StatusRule, ...] = ()
    orders: tuple[OrderRule, ...] = ()
    progress: tuple[ProgressRule, ...] = ()

    @model_validator(mode="after")
    def _some_known(self) -> Self:
        if self.unknown_machines == "skip" and not (self.aliases or self.machines):
            raise ValueError("unknown_machines is skip and none is known; list machines or aliases")
        return self

    def habits_of(self, machine: str) -> Habits:
        own = self.machines.get(machine)
        if own is None:
            return self
        changes = {name: getattr(own, name) for name in own.model_fields_set}
        return self.model_copy(
            update=changes
            | {
                "states": self.states | own.states,
                "modes": self.modes | own.modes,
                "fault_reasons": self.fault_reasons + own.fault_reasons,
                "ignore_faults": self.ignore_faults + own.ignore_faults,
            }
        )


def read_mapping(path: str) -> Mapping:
    """Raises `InputError` with each fault's line."""
    name = label(path)
    try:
        tree = read_yaml(read_text_unaided(path))
    except SyntaxFault as fault:
        raise InputError([f"{name}:{fault.line}:{fault.column}: {fault}"]) from None
    data = tree.data
    if not isinstance(data, dict):
        fix = "write fields such as `preset: packml`"
        raise InputError([f"{name}: expected a mapping but got {shown(data)}; {fix}"])
    version = data.get("format_version")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        text = f"{version} is newer than this release reads ({FORMAT_VERSION}); upgrade shopplan"
        raise InputError([f"{name}:{tree.line_of(('format_version',))}: format_version: {text}"])
    reading = Reading(Mapping, _in_full(data), strict_fields=True)
    faults = [Fault(_as_written(data, fault.place), fault.text) for fault in reading.faults]
    found = [*tree.faults, *((tree.line_of(f.place), describe(data, f)) for f in faults)]
    if found or reading.value is None:
        raise InputError([f"{name}:{line}: {text}" for line, text in sorted(found)])
    return reading.value


def _in_full(data: dict[str, object]) -> dict[str, object]:
    """One rule may stand for a list, and a machine may be named with nothing set."""
    full = {k: [v] if k in _RULES and isinstance(v, dict) else v for k, v in data.items()}
    machines = data.get("machines")
    if isinstance(machines, dict):
        full["machines"] = {name: {} if own is None else own for name, own in machines.items()}
    elif isinstance(machines, list) and all(isinstance(m, str | int) for m in machines):
        full["machines"] = {str(name): {} for name in machines}
    return full


def _as_written(data: object, place: Place) -> Place:
    """Without the index of a list that was written as its one item."""
    steps = []
    for step in place:
        if step != "[key]" and (isinstance(step, str) or isinstance(data, list)):
            steps.append(step)
            data = child(data, step)
    return tuple(steps)
