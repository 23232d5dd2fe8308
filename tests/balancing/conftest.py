import pytest

from shopplan_services.balancing.compiled import SEARCH
from shopplan_shared.budget import Budget


@pytest.fixture(scope="session")
def engine():
    SEARCH.warm_up(Budget(280))
    assert SEARCH.loaded is not None
    return SEARCH.loaded


@pytest.fixture(params=["engine", "cp-sat"])
def either_search(request, engine, monkeypatch):
    """Lines of a few tasks use the engine only if it is loaded already."""
    monkeypatch.setattr(SEARCH, "loaded", engine if request.param == "engine" else None)
