"""Compile the planners' searches ahead of time: `python -m shopplan_services.precompile [KIND]`."""

import os
import sys
from importlib import import_module

COMPILED_KINDS = ("scheduling", "balancing")


def precompile(kinds: tuple[str, ...] = COMPILED_KINDS) -> None:
    for kind in kinds:
        import_module(f"shopplan_services.{kind}.compiled").SEARCH.compile()


if __name__ == "__main__":
    # A plan that is being made meanwhile comes first.
    os.nice(5)
    precompile(tuple(sys.argv[1:]) or COMPILED_KINDS)
