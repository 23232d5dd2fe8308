import pytest

from shopplan_services.capacity.check.lp import Loadings


@pytest.fixture
def proof_is_enough(monkeypatch):
    """The check fails if it needs an LP of its own."""
    monkeypatch.delattr(Loadings, "__init__")
