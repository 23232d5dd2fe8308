"""The five planners are laid out alike, and no check leans on its solver."""

import re
from importlib import import_module
from pathlib import Path

import pytest

from shopplan_contracts import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_a_planner_has_the_common_parts_and_an_independent_check(kind):
    package = import_module(f"shopplan_services.{kind}")
    folder = Path(package.__file__).parent
    assert package.PLANNER.kind == kind
    assert {"planner.py", "problem.py", "report.py", "check"} <= {p.name for p in folder.iterdir()}
    assert package.PLANNER.check.__module__ == f"{package.__name__}.check"
    checks = "".join(path.read_text("utf-8") for path in folder.glob("check/*.py"))
    used = set(re.findall(rf"{package.__name__}\.(\w+)", checks))
    assert used - {"proof"} == {"check"}  # `proof` only packs and unpacks numbers
