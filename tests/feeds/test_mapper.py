"""JSON messages, presets and the mapping file."""

import json

import pytest

from shopplan import InputError
from shopplan.feeds.mapping import read_mapping
from tests.feeds.messages import START, at, status


@pytest.mark.parametrize(
    ("preset", "fields", "state"),
    [
        ("packml", {"Status": {"StateCurrent": 9}}, "down"),
        ("packml", {"Status.StateCurrent": "Execute"}, "running"),
        ("packml", {"state": 2}, "idle"),
        ("packml", {"state": 5.0}, "idle"),
        ("packml", {"state": 0}, "unknown"),
        ("packml", {"StateCurrent": 6, "UnitModeCurrent": 2}, "maintenance"),
        ("packml", {"StateCurrent": 6, "UnitModeCurrent": 3}, "setup"),
        ("machinery", {"state": 0}, "off"),
        ("machinery", {"MachineryItemState": "OutOfService"}, "down"),
        ("machinery", {"CurrentState": {"Id": "ns=3;i=5006", "Text": "Arbeitet"}}, "running"),
        ("machinery", {"state": 1, "StatusCode": 0x80310000}, "unknown"),
        ("machinery", {"state": 3, "MachineryOperationMode": "Setup"}, "setup"),
        ("e10", {"state": "Unscheduled Downtime"}, "down"),
        ("e10", {"state": "SDT/Setup"}, "setup"),
        ("e10", {"state": "SDT/Cleaning"}, "maintenance"),
        ("e10", {"state": "NST"}, "off"),
        ("e10", {"state": "Productive Time"}, "running"),
        ("packml", {"state_current": 6, "unit_mode_current": 2}, "maintenance"),
        ("packml", {"value": 9, "quality": "Bad_NotConnected"}, "unknown"),
        ("packml", {"value": 9, "quality": False}, "unknown"),
        ("machinery", {"MachineryItemState": {"Value": 1, "StatusCode": 0x80310000}}, "unknown"),
        ("umh", {"timestamp_ms": 1709539200000, "value": 180003}, "down"),
    ],
)
def test_presets_need_no_mapping(dry_run, preset, fields, state):
    assert dry_run("json", [{"machine": "M1", **fields}], "--preset", preset).states == [state]


@pytest.mark.parametrize(
    ("topic", "payload"),
    [
        ("umh.v1.acme.hall.M1._raw.state", {"timestamp_ms": 1709539200000, "value": 180003}),
        (
            "umh/v1/acme/hall/M1/_analytics/state/add",
            {"start_time_unix_ms": 1709539200000, "state": 190000},
        ),
        ("ia/acme/hall/M1/state", {"timestamp_ms": 1709539200000, "state": 220000}),
    ],
)
def test_each_generation_of_umh(dry_run, topic, payload):
    other = 'umh.v1.acme.hall.M1._raw.temperature {"timestamp_ms": 1709539200000, "value": 20000}'
    (event,) = dry_run("json", [f"{topic} {json.dumps(payload)}", other], "--preset", "umh").events
    assert event["data"] == {"plant": "shop", "machine": "M1", "state": "down"}
    assert event["time"] == at(0)


@pytest.mark.parametrize("written", [dict, json.dumps])
def test_saved_records_with_their_topic_and_key_need_no_broker(dry_run, written):
    payload = written({"timestamp_ms": 1709539200000, "value": 180003})
    record = {"topic": "umh.messages", "key": "umh.v1.acme.M1._raw.state", "payload": payload}
    assert dry_run("kafka", [record], "--preset", "umh").states == ["down"]


@pytest.mark.parametrize("written", [str, lambda value: json.dumps({"value": value})])
def test_packml_tags_that_each_have_a_topic(dry_run, written):
    tags = [
        ("Status/StateCurrent", 6),
        ("Status/UnitModeCurrent", 1),
        ("Status/CurMachSpeed", 9),
        ("Status/StateRequested", 8),
        ("Admin/ProdProcessedCount/0/Count", 8),
        ("Status/UnitModeCurrent", 3),
    ]
    lines = [f"hall/M1/{tag} {written(value)}" for tag, value in tags]
    ran = dry_run("json", lines, mapping="{preset: packml, status: {machine: topic.1}}")
    assert ran.states == ["running", "setup"]
    assert "Skipped 3" in ran.err


@pytest.mark.parametrize("unset", [0, "0", "1970-01-01T00:00:00.000Z", "1601-01-01T00:00:00Z"])
def test_a_clock_that_is_not_set_does_not_make_a_state_late(dry_run, unset):
    lines = [status(0, "running"), status(0, "down") | {"time": unset}]
    assert dry_run("json", lines).states == ["running", "down"]


def test_a_closed_order_is_not_planned_and_a_bad_date_is_named(dry_run):
    order = {"id": "A", "product": "P", "quantity": 1}
    lines = [order | {"due": "soon"}, order | {"status": "Closed"}]
    ran = dry_run("json", lines, mapping="orders: {}")
    assert [event["data"].get("reason") for event in ran.events] == ["completed"]
    assert "due: 'soon' is not a time" in ran.err


def test_umh_work_orders(dry_run):
    topic, name = "umh/v1/acme/_analytics/work-order", {"external_work_order_id": "W1"}
    create = name | {"product": {"external_product_id": "P"}, "quantity": 5}
    stop = name | {"end_time_unix_ms": 1709539200000}
    lines = [f"{topic}/create {json.dumps(create)}", f"{topic}/stop {json.dumps(stop)}"]
    created, stopped = dry_run("json", lines, "--preset", "umh").events
    assert created["data"]["order"] == {"id": "W1", "product": "P", "quantity": 5}
    assert stopped["data"] == {"plant": "shop", "order_id": "W1", "reason": "completed"}


@pytest.mark.parametrize(
    "time",
    [at(0), 1709539200, 1709539200000, "1709539200000", 1709539200.0, "2024-03-04 09:00:00"],
)
def test_times_as_text_seconds_or_milliseconds(dry_run, time):
    ran = dry_run("json", [status(0, "idle") | {"time": time}], mapping="timezone: Europe/Berlin")
    assert ran.events[0]["time"] == at(0)


@pytest.mark.parametrize(
    ("written", "due"),
    [
        ("20260302", "2026-03-02T00:00:00"),
        (20260302153000, "2026-03-02T15:30:00"),
        (1709539200, at(0)),
        (0, None),
        ("00000000", None),
        ("0001-01-01T00:00:00", None),
    ],
)
def test_an_erps_due_dates_are_not_taken_for_1970(dry_run, written, due):
    order = {"orderId": "A", "product": "P", "quantity": 1, "due": written}
    (event,) = dry_run("json", [order], mapping="orders: {}").events
    assert event["data"]["order"].get("due") == due


def test_a_completed_operation_does_not_close_its_order(dry_run):
    closing = {"order": "A", "status": "completed"}
    booking = closing | {"operation": "cut", "machine": "M1", "quantity_done": 5}
    ran = dry_run("json", [booking, closing], mapping="{orders: {}, progress: {}}")
    assert [e["type"] for e in ran.events] == [
        "shopplan.operation.reported",
        "shopplan.order.closed",
    ]


def test_paths_aliases_and_one_machines_own_table(dry_run):
    mapping = """
        status: {match: hall/#, each: tags, machine: src.id, state: v, time: sent}
        aliases: {7: Saw, 8: Press}
        states: {1: running, 2: down}
        machines: {Press: {states: {2: setup}}}
    """
    tags = [{"src": {"id": 7}, "v": 2}, {"src": {"id": 8}, "v": 2}]
    line = f"hall/north wing {json.dumps({'sent': START.timestamp(), 'tags': tags})}"
    events = dry_run("json", [line], mapping=mapping).events
    found = {event["data"]["machine"]: (event["data"]["state"], event["time"]) for event in events}
    assert found == {"Saw": ("down", at(0)), "Press": ("setup", at(0))}


def test_unmapped_values_and_unknown_machines_are_counted(dry_run):
    lines = [status(0, 6), status(1, 77), status(2, 77), status(3, 6, "M9")]
    ran = dry_run("json", lines, mapping="{preset: packml, machines: [M1]}")
    assert ran.states == ["running", "unknown", "running"]
    assert "Unmapped values 2 2 state 77; add it to `states` (first at recording:2)" in ran.err
    assert "Unknown machines 1 1 'M9' is not in the mapping" in ran.err
    skipping = dry_run(
        "json", lines, mapping="{preset: packml, machines: [M1], unknown_machines: skip}"
    )
    assert skipping.states == ["running", "unknown"]


def test_a_bad_message_is_named_and_the_rest_is_read(dry_run):
    lines = [
        '{"machine": ',
        status(0, "idle") | {"time": "noon"},
        {"state": "idle"},
        status(1, "idle"),
    ]
    ran = dry_run("json", lines)
    assert (ran.code, ran.states) == (0, ["idle"])
    assert "not JSON" in ran.err
    assert "'noon' is not a time" in ran.err
    assert "give its path as `machine` in the mapping (first at recording:3)" in ran.err
    assert dry_run("json", lines[:3]).code == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_lists_and_messages_over_several_lines(dry_run, encoding):
    messages = [status(0, "running"), status(60, "down")]
    for text in (json.dumps(messages), "\r\n".join(json.dumps(m, indent=2) for m in messages)):
        assert dry_run("json", text.encode(encoding)).states == ["running", "down"]


def test_untimed_messages_keep_their_ids_in_a_file_but_not_on_standard_input(dry_run):
    messages = json.dumps([{"machine": "M1", "state": state} for state in ["idle", "down"] * 40])

    def ids(**source):
        return [event["id"] for event in dry_run("json", **source).events]

    assert ids(content=messages) == ids(content=messages)
    assert len(set(ids(content=messages))) == 80
    piped = {"content": None, "name": "-", "stdin": messages.encode()}
    assert len({*ids(**piped), *ids(**piped)}) == 160


@pytest.mark.parametrize(
    ("mapping", "said"),
    [
        ("name: a\nprest: packml", "mapping.yaml:2: prest: unknown field; did you mean 'preset'?"),
        ("states:\n  9: broken", "mapping.yaml:2: states"),
        ("status:\n  match: a\n  machine: topic.last", "mapping.yaml:3: status.machine"),
        ("min_stop_seconds: -1", "mapping.yaml:1: min_stop_seconds"),
        ("timezone: Mars/Base", "IANA time zone"),
        ("format_version: 2", "upgrade shopplan"),
        ("- packml", "expected a mapping"),
        ("a: [", "mapping.yaml:"),
    ],
)
def test_faults_in_a_mapping_name_their_line(dry_run, mapping, said):
    ran = dry_run("json", [status(0, "idle")], mapping=mapping)
    assert (ran.code, ran.events) == (2, [])
    assert said in ran.err


@pytest.mark.parametrize(
    ("kind", "source"),
    [
        ("mqtt://user:hunter2@127.0.0.1", "topic"),
        ("json", "mqtt://user:hunter2@127.0.0.1"),
        ("mqtt", "http://user:hunter2@127.0.0.1"),
        ("mqtt", "mqtt://user:hunter2/x@127.0.0.1/topic"),
        ("mqtt", "mqtt://user:hunter2@127.0.0.1/a/#/b"),
        ("mtconnect", "http://user:hunter2@127.0.0.1:99999"),
        ("kafka", "kafka://user:hunter2@127.0.0.1/topic"),
        ("kafka", "kafkas://user:hunter2@127.0.0.1/topic?sasl=hunter2"),
        ("kafka", "user:hunter2@127.0.0.1"),
    ],
)
def test_a_faulty_address_is_refused_without_its_password(dry_run, kind, source):
    ran = dry_run(kind, None, name=source)
    assert ran.code == 2
    assert "hunter2" not in ran.err


def test_a_mapping_that_is_not_utf8_is_given_advice_that_can_be_followed(tmp_path):
    (path := tmp_path / "feed.yaml").write_bytes("name: Pièce".encode("cp1252"))
    with pytest.warns(UserWarning, match="save the file as UTF-8$"):
        assert read_mapping(str(path)).name == "Pièce"
    path.write_bytes("name: Tête".encode("cp1252"))
    with pytest.raises(InputError, match=r"save the file as UTF-8$"):
        read_mapping(str(path))
