from shopplan_services.gateway.floor import floor_of
from shopplan_shared import workload
from tests.ledger.shop import after, loaded, order, shop


def test_a_floor_lists_no_lots_where_the_planners_take_on_none(monkeypatch):
    state = after(loaded(shop()), order("F", product="frame"))
    assert [lot.id for lot in floor_of(state, 1).component_lots] == ["F/bolt"]
    monkeypatch.setattr(workload, "_MOST_LOTS", 2)
    floor = floor_of(state, 1)
    assert ([each.id for each in floor.orders], floor.component_lots) == (["A", "F"], ())
