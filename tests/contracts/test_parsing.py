import copy
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shopplan_contracts import (
    KINDS,
    InputError,
    MachineStatus,
    Plant,
    parse_event,
    parse_plan,
    parse_plant,
)
from tests.builders import event
from tests.contracts.plants import changed, whole_plant

MILL = "products.0.routings.0.operations.0"
TURN = "products.1.routings.0.operations.0"


def faults(data, parse=parse_plant):
    with pytest.raises(InputError) as refusal:
        parse(data)
    return refusal.value.faults


def test_a_fault_names_its_place_its_value_and_the_fix():
    assert faults(changed(whole_plant(), f"{TURN}.options.0.machine", "lathe1")) == [
        "products[1].routings[0].operations[0].options[0].machine "
        "(product 'shaft', routing 'main', operation 'turn'): "
        "unknown machine 'lathe1'; did you mean 'lathe-1'?"
    ]


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("machines.0.calendar", "Days", "unknown calendar 'Days'; did you mean 'days'?"),
        ("machines.1.line", "x", "unknown line 'x'; use one of 'assembly', or add it to lines"),
        (f"{MILL}.options.0.work_center", "mill-1", "unknown work center 'mill-1'"),
        (f"{MILL}.after", ["drill"], "unknown operation 'drill'"),
        (f"{MILL}.after", ["bore"], "cycle, 'mill' -> 'bore' -> 'mill'"),
        (f"{MILL}.options.0.minutes_per_unit", -2, "-2 is too small; write 0 or more"),
        (f"{MILL}.options.0.minutes_per_unit", "2 min", "'2 min' is not a number"),
        (f"{MILL}.options.0.minutes_per_unit", True, "got true; write a number"),
        (f"{MILL}.options.0.machine", "mill-1", "give exactly one of machine and work_center"),
        (f"{MILL}.options", [], "list at least 1"),
        (f"{TURN}.needs.0.resource", "seter", "did you mean 'setter'?"),
        ("products.1.components", [{"product": "pump", "quantity": 1}], "'pump' -> 'shaft' ->"),
        ("products.1.components", [{"product": "bar", "quantity": 1}], "unknown product 'bar'"),
        ("orders.0.latest_start", "2026-03-02T06:59Z", "is before release 2026-03-02T08:00:00+01"),
        ("orders.0.due", 20260302, "got 20260302; write an ISO 8601 time"),
        ("orders.0.due", "2026-02-30T06:00", "'2026-02-30T06:00' is not a valid time"),
        ("orders.0.quantity", None, "has no value"),
        ("downtime.0.machine", "mill-2", "unknown machine 'mill-2'"),
        ("downtime.0.end", "2026-03-03T07:00", "is not after start"),
        ("downtime.0.start", "2026-03-03T08:30Z", "is not after start"),
        ("downtime.0.kind", "maintainance", "did you mean 'maintenance'?"),
        ("changeovers.0.work_center", "saws", "unknown work center 'saws'"),
        ("pins.0.order", "A1/seal", "unknown order 'A1/seal'"),
        ("pins.0.operation", "mill", "unknown operation 'mill'; use one of 'turn'"),
        ("pins.0.machine", "saw", "unknown machine 'saw'"),
        ("lines.0.product", "pumps", "did you mean 'pump'?"),
        ("lines.0.tasks.1.after", ["fix it"], "unknown task 'fix it'"),
        ("lines.0.tasks.0.after", ["seal"], "cycle, 'fit' -> 'seal' -> 'fit'"),
        ("lines.0.tasks.0.after", ["fit"], "cycle, 'fit' -> 'fit'"),
        ("lines.0.products", ["pump", "pomp"], "unknown product 'pomp'"),
        ("lines.0.tasks.0.seconds_by_product", {"pomp": 1}, "unknown product 'pomp'"),
        ("lines.0.tasks.0.machines", ["mil-1"], "did you mean 'mill-1'?"),
        ("lines.0.cycle_from_demand", {"calendar": "day"}, "unknown calendar 'day'"),
        ("machines.0.capabilities", ["turnign"], "did you mean 'turning'?"),
        ("machines.0.operation_types", ["turnign"], "did you mean 'turning'?"),
        (
            "machines.0",
            {"id": "lathe-1", "capabilities": [], "operation_types": ["turning"]},
            "'turning' is not among the machine's capabilities",
        ),
        (
            "calendars.0.extra_shifts",
            [{"start": "2026-03-07T08:30Z", "end": "2026-03-07T09:00"}],
            "is not after start",
        ),
        ("products.0.yield_rate", 95, "95 is too large; write at most 1"),
        ("products.0.yield_rate", 0, "0 is too small"),
        ("products.1.yield_rate", 1e-300, "one unit would need 1e+300 to be started"),
        ("products.0.stock", -1, "-1 is too small"),
        *(
            ("settings", {"cells": cells}, words)
            for cells, words in [
                ({"lot_sizes": [{"units": 1, "products": ["pomp"]}]}, "unknown product 'pomp'"),
                (
                    {"current_cells": [{"id": "c", "products": ["pump"], "machines": {"saws": 1}}]},
                    "unknown work center 'saws'",
                ),
            ]
        ),
        ("tool_sets.0.type", "turnign", "did you mean 'turning'?"),
        ("machine_types.0.work_center", "saws", "unknown work center 'saws'"),
        ("timezone", "Berlin", "got 'Berlin'; write an IANA time zone"),
        ("settings", {"scheduling": {"objectiv": "cost"}}, "did you mean 'objective'?"),
        ("machines", {"id": "M1"}, "is not a list"),
        ("format_version", 2, "upgrade shopplan"),
    ],
)
def test_one_mistake_is_one_fault(path, value, words):
    (fault,) = faults(changed(whole_plant(), path, value))
    assert words in fault


def test_structural_and_reference_faults_come_together():
    plant = whole_plant()
    changed(plant, f"{MILL}.options.0.setup_minutes", -1)
    changed(plant, f"{MILL}.options.0.work_center", "nowhere")
    changed(plant, "lines.0.tasks.0.after", ["seal"])
    changed(plant, "downtime.0.end", "2026-03-01T00:00")
    changed(plant, "downtime.0.famly", "A")
    found = faults(plant)
    for words in ("-1 is too small", "'nowhere'", "cycle", "not after start", "'family'?"):
        assert sum(words in fault for fault in found) == 1
    assert len(found) == 5


@pytest.mark.parametrize(
    ("holder", "right", "wrong"),
    [
        (lambda plant: plant, "machines", "machnes"),
        (lambda plant: plant["machines"][1], "work_center", "work_centre"),
        (lambda plant: plant["orders"][0], "quantity", "Quantity"),
    ],
)
def test_a_misspelt_field_does_not_cause_further_faults(holder, right, wrong):
    plant = whole_plant()
    holder(plant)[wrong] = holder(plant).pop(right)
    (fault,) = faults(plant)
    assert wrong in fault
    assert fault.endswith(f"unknown field; did you mean {right!r}?")


@pytest.mark.parametrize(
    "path",
    [
        *("calendars", "machines", "products", "orders", "downtime", "resources", "lines", "pins"),
        *("tool_sets", "machine_types", "products.1.routings", "lines.0.tasks"),
        "products.1.routings.0.operations",
    ],
)
def test_duplicates_are_refused(path):
    plant = items = whole_plant()
    for step in path.split("."):
        items = items[int(step) if step.isdigit() else step]
    items.append(copy.deepcopy(items[0]))
    (fault,) = faults(plant)
    assert "duplicate" in fault


def test_a_changeover_may_be_repeated_but_not_contradicted():
    plant = whole_plant()
    plant["changeovers"].append(dict(plant["changeovers"][0]))
    assert len(parse_plant(plant).changeovers) == 2
    assert "other minutes" in faults(changed(plant, "changeovers.1.minutes", 6))[0]


def test_an_order_may_not_take_the_id_of_a_component_lot():
    plant = whole_plant()
    plant["orders"].append({"id": "A1/shaft", "product": "shaft", "quantity": 1})
    plant["orders"].append({"id": "A1/2", "product": "shaft", "quantity": 1})
    (fault,) = faults(plant)
    assert "'A1/shaft' is also the lot of component 'shaft' for order 'A1'" in fault
    assert len(parse_plant({**plant, "settings": {"make_components": False}}).orders) == 3


def test_null_reads_as_absent_and_the_input_is_left_alone():
    plant = whole_plant()
    for path in ("settings", "orders.0.weight", "machines.0.work_center", "products.1.components"):
        changed(plant, path, None)
    before = copy.deepcopy(plant)
    assert parse_plant(plant) == parse_plant(whole_plant())
    assert plant == before


def test_a_number_is_an_id_even_zero():
    assert parse_plant({"id": 1, "machines": [{"id": 0}]}).machines[0].work_center == "0"


def test_a_faulty_id_is_reported_once():
    assert len(faults({"id": "p", "machines": [{"id": ["M1"]}]})) == 1


def test_a_plant_built_in_python_gets_the_reference_checks():
    plant = Plant(id="p", orders=[{"id": "A", "product": "pump", "quantity": 1}])
    assert faults(plant) == [
        "orders[0].product (order 'A'): unknown product 'pump'; add it to products"
    ]


def test_a_mistake_repeated_in_every_record_gets_its_suggestion_each_time():
    machines = [{"id": f"M{n}", "eficiency": 1} for n in range(8000)]
    assert faults({"id": "p", "machines": machines})[-1].endswith("did you mean 'efficiency'?")


def test_long_chains_need_no_recursion():
    tasks = [{"id": f"t{n}", "seconds": 1, "after": [f"t{n + 1}"]} for n in range(20_000)]
    plant = {"id": "p", "lines": [{"id": "L", "tasks": tasks}]}
    tasks[-1]["after"] = []
    assert len(parse_plant(plant).lines[0].tasks) == 20_000
    tasks[-1]["after"] = ["t0"]
    (fault,) = faults(plant)
    assert "(19980 more) -> 't19999' -> 't0'" in fault


def paths(value, prefix=""):
    steps = value if isinstance(value, dict) else range(len(value) * isinstance(value, list))
    for step in steps:
        yield f"{prefix}{step}"
        if isinstance(value[step], dict | list):
            yield from paths(value[step], f"{prefix}{step}.")


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4) | st.just("pump"),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "after", "x"]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(list(paths(whole_plant()))), JUNK)
def test_any_value_anywhere_is_read_or_refused_with_a_fault(path, junk):
    try:
        outcome = parse_plant(changed(whole_plant(), path, junk))
    except InputError as error:
        outcome = error
    assert isinstance(outcome, Plant) or outcome.faults


def test_a_refusal_survives_the_trip_to_another_process():
    with pytest.raises(InputError) as refusal:
        parse_plant({})
    assert pickle.loads(pickle.dumps(refusal.value)).faults == ["id: is missing; add it"]


def test_unknown_fields_in_an_event_are_ignored():
    data = event("machine.status", machine="M1", state="down", colour="red") | {"traceparent": "x"}
    assert isinstance(parse_event(data), MachineStatus)
    definition = whole_plant() | {"newer": 1}
    assert parse_event(event("plant.loaded", definition=definition)).data.definition.id == "plant"


@pytest.mark.parametrize("attribute", ["specversion", "id", "source", "type", "data"])
def test_an_event_needs_its_attributes(attribute):
    data = event("machine.status", machine="M1", state="down")
    del data[attribute]
    (fault,) = faults(data, parse_event)
    assert fault.startswith(f"{attribute}: is missing")


def test_a_misspelt_event_type_gets_a_suggestion():
    (fault,) = faults(event("order.update"), parse_event)
    assert fault.endswith("did you mean 'shopplan.order.updated'?")


def test_a_loaded_plant_gets_the_reference_checks():
    definition = changed(changed(whole_plant(), "pins.0.machine", "saw"), "orders.0.quantity", 0)
    found = faults(event("plant.loaded", definition=definition), parse_event)
    assert [fault.split()[0] for fault in found] == [
        "data.definition.orders[0].quantity",
        "data.definition.pins[0].machine:",
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_of_any_kind_is_read_unless_its_format_is_newer(kind):
    plan = {"plant": "p", "kind": kind, "status": "no_data", "result": {}, "newer": 1}
    assert parse_plan(plan).kind == kind
    (fault,) = faults(plan | {"format_version": 2, "result": 7}, parse_plan)
    assert "upgrade shopplan" in fault
