import pytest

from shopplan_shared.demand import lots_in_horizon, open_lots
from tests.builders import state_of
from tests.scheduling.plants import DAY, order, product, report, shop, step


def uses(**parts):
    return [{"product": name, "quantity": quantity} for name, quantity in parts.items()]


def bikes():
    products = [
        product("bike", step("build", M1=1), components=uses(wheel=2, bell=1, kit=1)),
        product("wheel", step("lace", M1=1), components=uses(spoke=30)),
        product("spoke", step("cut", M1=1)),
        {"id": "bell"},
        {"id": "kit", "components": uses(spoke=4)},
    ]
    return shop(["M1"], products, [order("7", "bike", 5)])


def quantities(plant, *events):
    return {lot.id: lot.quantity for lot in open_lots(state_of(plant, events))}


def test_components_are_exploded_through_kits_and_bought_parts_are_left_out():
    assert list(quantities(bikes()).items()) == [
        ("7", 5),
        ("7/wheel", 10),
        ("7/wheel/spoke", 300),
        ("7/kit", 5),
        ("7/kit/spoke", 20),
    ]
    assert quantities(bikes() | {"settings": {"make_components": False}}) == {"7": 5}


def test_a_started_lot_keeps_only_its_reported_components():
    wheel, bike = report(0, "7/wheel", "lace", "M1", 3), report(0, "7", "build", "M1", 1)
    assert set(quantities(bikes(), wheel)) == {"7", "7/wheel", "7/kit", "7/kit/spoke"}
    assert set(quantities(bikes(), wheel, bike)) == {"7", "7/wheel"}
    assert set(quantities(bikes(), wheel, report(0, "7", "build", "M1", 5))) == {"7"}


@pytest.mark.parametrize(
    ("done", "left"),
    [
        ({}, {"a": 10, "b": 10, "c": 10}),
        ({"a": 3}, {"a": 7, "b": 10, "c": 10}),
        ({"b": 0}, {"b": 10, "c": 10}),
        ({"a": 2, "b": 6}, {"a": 4, "b": 4, "c": 10}),
        ({"c": 12}, {}),
    ],
)
def test_what_is_left_follows_from_the_reports(done, left):
    plant = shop(["M1"], [product("A", *(step(s, M1=1) for s in "abc"))], [order("A", quantity=10)])
    [lot] = open_lots(state_of(plant, [report(0, "A", s, "M1", n) for s, n in done.items()]))
    assert lot.remaining(lot.routings[0]) == left
    assert lot.open_quantity == max(left.values(), default=0)


def test_a_report_on_one_branch_says_nothing_of_the_other():
    steps = step("a", M1=1), step("b", M1=1, after=[]), step("c", M1=1, after=["a", "b"])
    [lot] = open_lots(
        state_of(shop(["M1"], [product("A", *steps)]), [report(0, "A", "b", "M1", 1)])
    )
    assert list(lot.remaining(lot.routings[0])) == ["a", "c"]


@pytest.mark.parametrize(
    ("operation", "machine", "fitting"),
    [("cast", "M1", ["r3"]), ("mill", "M2", ["r2"]), ("mill", "M3", ["r1", "r2"])],
)
def test_reports_narrow_the_routings(operation, machine, fitting):
    steps = step("mill", M1=1), step("mill", M2=1), step("cast", M1=1)
    routings = [{"id": f"r{n}", "operations": [s]} for n, s in enumerate(steps, 1)]
    plant = shop(["M1", "M2", "M3"], [{"id": "A", "routings": routings}])
    [lot] = open_lots(state_of(plant, [report(0, "A", operation, machine, 0)]))
    assert [routing.id for routing in lot.routings] == fitting


def test_the_horizon_holds_what_is_due_overdue_or_undated_and_not_done():
    dues = {"overdue": -DAY, "last day": 28 * DAY, "beyond": 28 * DAY + 1, "done": 0}
    orders = [order("undated", "A"), *(order(name, "A", due=due) for name, due in dues.items())]
    plant = shop(["M1"], [product("A", step("run", M1=1))], orders)
    lots = lots_in_horizon(state_of(plant, [report(0, "done", "run", "M1", 1)]))
    assert [lot.id for lot in lots] == ["undated", "overdue", "last day"]
