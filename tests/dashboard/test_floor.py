from shopplan_services.gateway.floor import Floor, floor_of
from tests.builders import event, state_of


def product(name, **more):
    options = [{"work_center": "cut", "minutes_per_unit": 1}]
    routing = {"id": "main", "operations": [{"id": "cut", "options": options}]}
    return {"id": name, "routings": [routing], **more}


PLANT = {
    "id": "plant",
    "timezone": "Europe/Berlin",
    "machines": [{"id": "M1", "work_center": "cut"}, {"id": "M2", "work_center": "cut"}],
    "products": [
        product("pump", components=[{"product": "shaft", "quantity": 2}]),
        product("shaft"),
        product("spare"),
    ],
    "orders": [{"id": "2026/1", "product": "pump", "quantity": 5}],
}


def test_a_machine_that_is_down_is_expected_back_after_the_repair_time():
    down = event("machine.status", "2026-03-02T06:45", machine="M1", state="down")
    floor = floor_of(state_of(PLANT, [down]), 7)

    assert (floor.state_version, floor.event_time) == (7, False)
    assert floor.now.isoformat() == "2026-03-02T07:00:00+01:00"
    broken, silent = floor.machines
    assert broken.expected_back.isoformat() == "2026-03-02T07:45:00+01:00"
    assert (broken.state, silent.state, silent.expected_back) == ("down", "unknown", None)
    assert Floor.model_validate_json(floor.model_dump_json()) == floor


def test_only_products_on_order_list_their_machines():
    floor = floor_of(state_of(PLANT), 0)

    listed = {p.id: [step.machines for step in p.operations] for p in floor.products}
    assert listed == {"pump": [("M1", "M2")], "shaft": [("M1", "M2")], "spare": []}
    assert [(lot.id, lot.order) for lot in floor.component_lots] == [("2026/1/shaft", "2026/1")]


def test_an_extra_shift_is_given_with_the_plants_offset():
    extra = {"start": "2026-03-07T06:00", "end": "2026-03-07T12:00"}
    days = {"id": "days", "shifts": [{"days": ["mon"], "start": "06:00", "end": "14:00"}]}
    floor = floor_of(state_of(PLANT | {"calendars": [days | {"extra_shifts": [extra]}]}), 0)

    assert floor.calendars[0].extra_shifts[0].start.isoformat() == "2026-03-07T06:00:00+01:00"
