"""All that a program may rely on, one line each. `python -m tests.formats.surface` records it."""

import inspect
from pathlib import Path

import shopplan
import shopplan_contracts
from shopplan.cli import _parser
from shopplan_contracts import KINDS, topics
from shopplan_contracts.events import EVENT_TYPES
from shopplan_services.gateway.routes import posting, reading, streaming

RECORD = Path(__file__).with_name("surface.txt")


def surface():
    return sorted({*_python(), *_commands(), *_routes(), *_names()})


def _python():
    for package in (shopplan, shopplan_contracts):
        for name in package.__all__:
            yield from _callable(f"python {package.__name__}.{name}", getattr(package, name))
    for name, method in vars(shopplan.Client).items():
        if name == "__init__" or not name.startswith("_"):
            yield from _callable(f"python shopplan.Client.{name}", method)


def _callable(name, thing):
    yield name
    if inspect.isfunction(thing):
        for place, (word, argument) in enumerate(inspect.signature(thing).parameters.items()):
            by_name = argument.kind is argument.KEYWORD_ONLY
            if word != "self":
                yield f"{name} {word}=" if by_name else f"{name} {place}:{word}"


def _commands():
    [commands] = _parser()._subparsers._group_actions
    for name, parser in commands.choices.items():
        flags = [flag for action in parser._actions for flag in action.option_strings]
        yield f"command {name}"
        yield from (f"command {name} {flag}" for flag in flags if flag not in ("-h", "--help"))


def _routes():
    for module in (reading, streaming, posting):
        for route in module.router.routes:
            name = f"route {' '.join(route.methods)} {route.path}"
            yield name
            yield from (f"{name} ?{query.alias}" for query in route.dependant.query_params)


def _names():
    yield from (f"topic {name}" for name in topics.ALL)
    yield from (f"event {name}" for name in EVENT_TYPES)
    yield f"key {topics.loading_key('PLANT')}"
    for key in (topics.plan_key, topics.failure_key):
        yield from (f"key {key('PLANT', kind)}" for kind in KINDS)


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in surface()))
