"""Adapter logs and saved responses. The real ones are taken from under SHOPPLAN_DATA."""

import os
from pathlib import Path

import pytest

from benchmarks import recordings
from tests.feeds.messages import at, observation, streams

EXAMPLES = Path(__file__).parents[2] / "examples" / "feeds"


def log(*lines):
    return [f"{at(100 * n)}|{line}" for n, line in enumerate(lines)]


@pytest.mark.parametrize(
    ("lines", "states"),
    [
        (["execution|STOPPED", "execution|WAIT"], ["idle", "running"]),
        (["estop|TRIGGERED", "estop|ARMED"], ["down", "running"]),
        (["avail|UNAVAILABLE", "avail|AVAILABLE"], ["unknown", "running"]),
        (["fmode|SETUP", "fmode|MAINTENANCE"], ["setup", "maintenance"]),
        (["sys|Fault|1|||a", "fmode|MAINTENANCE"], ["down"]),
        (["sys|Warning|1|||a"], []),
        (["sys|Fault|1|||a", "sys|Fault|2|||b", "sys|Normal|1|||"], ["down"]),
        (["sys|Fault|1|||a", "sys|Fault|2|||b", "sys|Normal||||"], ["down", "running"]),
        (["sys|Fault|1|||a", "logic|Normal||||"], ["down"]),
        (["sys|FAULT|1|||a", "sys|WARNING|1|||a"], ["down", "running"]),
        (["sys|Fault|1|||a", "sys|Unavailable||||"], ["down", "unknown"]),
        (
            ["sys|Fault|1|||a", "sys|UNAVAILABLE", "sys|Warning|2|||"],
            ["down", "unknown", "running"],
        ),
        (["mode|FEED_HOLD", "mode|MANUAL", "program|SETUP", "lock|ACTIVE"], []),
        (["line|UNAVAILABLE|execution|READY|x|1"], ["idle"]),
        (["@ASSET@|7|Tool|--multiline--A\n<Tool/>\n--multiline--A\n* PONG 1000"], []),
        (["@ASSET@|7|Tool|--multiline--A\n<To", "execution|READY"], ["idle"]),
        (["x|1\nexecution|READY", "x|2"], ["idle"]),
        (["coolant|NORMAL|execution|READY"], ["idle"]),
        (["sys|Fault|E1|||a", "sys|Normal|E1|2|HIGH|a"], ["down", "running"]),
        (["sys|Fault|1:a|||a", "sys|Fault|1:b|||b", "sys|Normal|1|||"], ["down", "running"]),
    ],
)
def test_states_from_an_adapter_log(dry_run, lines, states):
    ran = dry_run("mtconnect", log("avail|AVAILABLE|execution|ACTIVE", *lines))
    assert ran.states == ["running", *states]
    assert "Refused" not in ran.err


@pytest.mark.parametrize("pattern", ["3AA", "key non", "panel"])
def test_operator_messages_can_be_filtered_out(dry_run, pattern):
    lines = log("execution|ACTIVE", "panel|Fault|3AA|||Key non-functional", "sys|Fault|9|||Axis")
    ran = dry_run("mtconnect", lines, mapping=f"ignore_faults: [{pattern}]")
    assert [event["origin"] for event in ran.events] == ["recording:1", "recording:3"]
    assert "Faults filtered out 1" in ran.err


def test_a_logs_machine_and_items_are_told_by_devices_xml_its_name_or_its_content(
    dry_run, tmp_path
):
    def machines(lines, *flags, name):
        return [e["data"]["machine"] for e in dry_run("mtconnect", lines, *flags, name=name).events]

    lines = ["2017-02-02T18:06:38.9531250Z|Program_Status|ACTIVE"]
    assert machines(lines, name="Hall-2-20170202-20170203.txt") == ["Hall-2"]
    renamed = log("Old_1_asset_chg|UNAVAILABLE", "execution|READY")
    assert machines(renamed, name="Lathe03-20150504-20150505.txt") == ["Lathe03"]
    for name in ("Pin-OP2-Lathe03-07of12.txt", "3-4-2024-Lathe03-Clean.txt"):
        assert machines(lines, name=name) == ["Lathe03"]
    assert machines(lines, name="Hall2-Saw.txt") == ["Hall2-Saw"]
    assert machines(["* device: B", *lines], name="x.txt") == ["B"]
    assert machines(lines, "--machine", "M5", name="x.txt") == ["M5"]
    assert machines(log("M7_asset_chg|UNAVAILABLE", "execution|READY"), name="x.txt") == ["M7"]
    assert machines(log("A:execution|READY|B:execution|READY"), name="x.txt") == ["A", "B"]
    assert "give the agent's Devices.xml" in dry_run("mtconnect", log("p7|ACTIVE")).err
    item = '<DataItem id="i" type="EXECUTION"><Source>p7</Source></DataItem>'
    devices = f'<MTConnectDevices><Device name="M8" uuid="ad8">{item}</Device></MTConnectDevices>'
    (tmp_path / "Devices.xml").write_text(devices)
    assert machines(log("p7|ACTIVE"), "Devices.xml", name="ad8.txt") == ["M8"]
    assert machines(lines, "Devices.xml", name="M80-20240304.txt") == ["M80"]
    assert "only describe devices" in dry_run("mtconnect", None, name="Devices.xml").err


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("padding", [0, 3, 17, 43, 54])
def test_a_log_copied_from_a_console_that_broke_its_lines(dry_run, ending, padding):
    opening = f"name|{'x' * padding}|EStop_State|ARMED|job| |Program_Status|READY|avail|AVAILABLE"
    changes = ["Program_Status|ACTIVE", "EStop_State|TRIGGERED", "EStop_State|ARMED"]
    rows, starts, column = [], [], 0
    for line in log(opening, *changes, "Program_Status|PROGRAM_COMPLETED"):
        starts.append(f"recording:{len(rows) + 1}")
        shifted = " " * column + line
        rows += [shifted[n : n + 80] for n in range(0, len(shifted), 80)]
        column = len(shifted) % 80
    ran = dry_run("mtconnect", ending.join([*rows, ""]))
    assert ran.states == ["idle", "running", "down", "running", "idle"]
    assert [event["origin"] for event in ran.events] == starts
    assert [event["time"] for event in ran.events] == [at(100 * n) for n in range(5)]
    assert "Refused" not in ran.err


def test_a_logs_opening_lines_may_be_months_old_and_out_of_order(dry_run):
    opening = [f"{at(-50)}|execution|UNAVAILABLE", f"{at(-9e6)}|avail|UNAVAILABLE"]
    ran = dry_run("mtconnect", [*opening, *log("execution|ACTIVE")])
    assert ran.states == ["unknown", "running"]
    assert "ahead" not in ran.err


def test_an_adapter_whose_clock_is_hours_behind_the_agents_is_still_heard(dry_run):
    lines = log("avail|AVAILABLE|EStop_State|ARMED", "Program_Status|ACTIVE", "x|1")
    lines += [f"{at(18_000)}|{item}|UNAVAILABLE" for item in ("EStop_State", "avail")]
    lines += [f"{at(400)}|avail|AVAILABLE", f"{at(500)}|EStop_State|TRIGGERED"]
    ran = dry_run("mtconnect", lines)
    assert ran.states[-3:] == ["unknown", "running", "down"]
    assert [event["time"] for event in ran.events[-3:]] == [at(18_000)] * 3


def test_late_lines_undo_nothing_and_a_torn_one_is_named(dry_run):
    lines = log("sys|Normal||||", "sys|Normal||||", "execution|ACTIVE", "sys|Fault|1|||a")
    ran = dry_run("mtconnect", [*lines, f"{at(250)}|sys|Normal||||", "2024-03-04T08"])
    assert ran.states[-2:] == ["running", "down"]
    assert "not time|item|value (first at recording:6)" in ran.err


@pytest.mark.parametrize(
    ("alarm", "torn"),
    [
        ("estop|TRIGGERED", "estop|TRIG"),
        ("estop|TRIGGERED", "estop|"),
        ("s|Fault|1|||", "s|Normal|"),
    ],
)
def test_half_a_last_line_ends_no_alarm(dry_run, alarm, torn):
    ran = dry_run("mtconnect", log("execution|ACTIVE", alarm, torn))
    assert ran.states == ["running", "down"]
    assert "cut short (first at recording:3)" in ran.err


def test_parts_of_a_recording_that_an_agent_stamped_months_later(dry_run, tmp_path):
    """The agent marks its own start, and the end of each part, as UNAVAILABLE."""
    items = ("Availability", "EmergencyStop", "Execution")
    silence = [(9e6, item, "UNAVAILABLE") for item in items]
    parts = [
        [*silence, (0, "Availability", "AVAILABLE"), (0, "Execution", "ACTIVE")],
        [(100, "Execution", "READY"), *silence],
        [(200, "Execution", "ACTIVE"), (300, "EmergencyStop", "TRIGGERED")],
    ]
    (tmp_path / "parts").mkdir()
    for number, part in enumerate(parts):
        found = [observation(10 * number + n, *fields) for n, fields in enumerate(part)]
        header = f'instanceId="1" nextSequence="{10 * number + 9}"'
        (tmp_path / "parts" / f"{9 - number}.xml").write_text(streams(found, header))
    ran = dry_run("mtconnect", None, name="parts")
    known = [(e["data"]["state"], e["time"]) for e in ran.events if e["data"]["state"] != "unknown"]
    assert known == [("running", at(0)), ("idle", at(100)), ("running", at(200)), ("down", at(300))]


def test_snapshots_that_repeat_an_old_value_keep_their_times(dry_run):
    old = observation(1, -9e6, "Availability", "AVAILABLE")
    values = enumerate(["ACTIVE", "READY"], 2)
    ran = dry_run(
        "mtconnect", [streams([old, observation(n, n, "Execution", v)]) for n, v in values]
    )
    assert [event["time"] for event in ran.events[-2:]] == [at(2), at(3)]


def test_saved_responses_are_read_by_sequence_and_traced_to_their_lines(dry_run):
    first = streams(
        [
            observation(2, 100, "Fault", "Hot", conditionId="a", nativeCode="1"),
            observation(3, 110, "Fault", "Hot", conditionId="b", nativeCode="1"),
            observation(1, 0, "Execution", "ACTIVE"),
        ]
    )
    clear = [
        observation(4, 200, "Normal", conditionId="a"),
        observation(5, 300, "Normal", conditionId="b"),
    ]
    ran = dry_run("mtconnect", [first, streams(clear)], mapping="aliases: {u-1: Saw}")
    assert ran.states == ["running", "down", "running"]
    assert [event["origin"] for event in ran.events] == [
        "recording:4",
        "recording:2",
        "recording:7",
    ]
    assert {event["data"]["machine"] for event in ran.events} == {"Saw"}


@pytest.mark.parametrize("kind", ["mtconnect", "b2mml"])
def test_entities_are_never_read(dry_run, tmp_path, kind):
    (tmp_path / "note.txt").write_text("private")
    for entity in (f'SYSTEM "{(tmp_path / "note.txt").as_uri()}"', '"private"'):
        ran = dry_run(kind, f"<!DOCTYPE a [<!ENTITY e {entity}>]><a>&e;</a>")
        assert ran.code == 2
        assert "entities are never read" in ran.err
        assert "private" not in ran.err


def test_a_replayed_recording_replans_for_a_breakdown_and_its_repair(capsys):
    assert recordings.main([str(EXAMPLES / "Mill-1-20260302.txt")]) == 0
    assert "Replans: 2 as an outage began or ended" in capsys.readouterr().out


@pytest.fixture
def nist():
    if not (root := os.environ.get("SHOPPLAN_DATA")):
        pytest.skip("set SHOPPLAN_DATA to the folder that holds factory/mtconnect_nist")
    return Path(root) / "factory" / "mtconnect_nist"


def test_each_event_of_the_nist_recordings_is_on_the_line_that_it_names(dry_run, nist):
    ran = dry_run("mtconnect", None, name=str(nist))
    lines = {str(path): path.read_text().split("\n") for path in nist.iterdir()}
    for event in ran.events:
        path, _, number = event["origin"].rpartition(":")
        line = lines[path][int(number) - 1].upper()
        assert all(word in line for word in event["reading"].upper().split()[:3])
        # The agent that served May's data again stamped each break with a day in September.
        assert event["time"][:19] in line or "2016-09-28" in line
    assert {"running", "idle", "down", "unknown"} == set(ran.states)
    assert "Refused" not in ran.err


@pytest.mark.parametrize("pattern", ["GFAgie01-*", "Mazak01-*"])
def test_the_nist_logs_need_no_devices_xml(dry_run, nist, pattern):
    for path in sorted(nist.glob(pattern)):
        described = dry_run("mtconnect", None, str(nist / "Devices.xml"), name=str(path))
        guessed = dry_run("mtconnect", None, name=str(path))
        assert [e["data"] for e in guessed.events] == [e["data"] for e in described.events] != []
