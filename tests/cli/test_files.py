import json
from datetime import date, datetime

import pytest

from shopplan import InputError, read_events, read_plan, read_plant
from shopplan_contracts import parse_plant
from tests.builders import EXAMPLES, event
from tests.contracts.plants import changed, whole_plant

PLANT = """\
id: Süd
now: 2026-03-02 06:00
calendars:
  - id: NO
    shifts: [{days: [mon], start: 22:00, end: 6:00}]
    closed: [2026-03-09]
machines:
  - {id: 007, calendar: NO, efficiency: .50}
  - {id: 1.10, work_center: 1e3}
products:
  - id: on
    routings:
      - id: 1
        operations:
          - {id: 010, pausable: no, options: [{machine: 007, minutes_per_unit: 010}]}
orders:
"""
DOWN = event("machine.status", machine="M\u20281", state="down")


def faults(read, name):
    with pytest.raises(InputError) as refusal:
        read(name)
    return refusal.value.faults


def test_yaml_values_mean_what_their_field_needs(write):
    plant = read_plant(write("plant.yaml", PLANT))
    (calendar,) = plant.calendars
    assert (calendar.id, calendar.closed) == ("NO", (date(2026, 3, 9),))
    assert (calendar.shifts[0].start, calendar.shifts[0].end) == ("22:00", "6:00")
    assert [(m.id, m.work_center, m.efficiency) for m in plant.machines] == [
        ("007", "007", 0.5),
        ("1.10", "1e3", 1),
    ]
    (step,) = plant.products[0].routings[0].operations
    assert (step.id, step.pausable, step.options[0].minutes_per_unit) == ("010", False, 10)
    assert (plant.now, plant.orders) == (datetime(2026, 3, 2, 6), ())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["plant.YAML", "plant.json", "plant.txt"])
def test_encodings_and_windows_line_ends_change_nothing(write, encoding, name):
    clean = read_plant(write("clean.yaml", PLANT))
    text = clean.model_dump_json(indent=1) if name.endswith("json") else PLANT
    assert read_plant(write(name, text.replace("\n", "\r\n").encode(encoding))) == clean


@pytest.mark.parametrize(
    ("name", "content", "start"),
    [
        ("p.yaml", "id: a\nnow: Tête".encode("cp1252"), "p.yaml:2: the text is not UTF-8"),
        ("p.yaml", "id: a\nmachines: [{id: M}\norders: []", "p.yaml:3:1: not valid YAML"),
        ("p.yaml", "id: a\nmachines:\n\t- id: M", "p.yaml:3:1: not valid YAML: found a tab"),
        ("p.yaml", "id:\xa0a\nnow: b", "p.yaml:1:4: not valid YAML: found a no-break space"),
        ("p.yaml", "id: a\n\nid: b", "p.yaml:3: duplicate key 'id', also on line 1"),
        ("p.yaml", "id: a\n---\nid: b", "p.yaml:3:1: a second document"),
        ("p.yaml", "id: a\x00", "p.yaml:1:6: '\\x00' is a control character"),
        ("p.yaml", "id: a\nmachines: &m [*m]", "p.yaml:2:15: *m names no finished anchor"),
        ("p.yaml", "id: a\n[x]: 1", "p.yaml:2:1: a list cannot be a field's name"),
        ("p.yaml", "id: " + "[" * 100, "p.yaml:1:68: nested more than 64 deep"),
        ("p.yaml", "- id: a", "p.yaml:1: expected a plant but got a list"),
        ("p.yaml", "# nothing\n", "p.yaml: the file is empty"),
        ("p.json", '{\n"id": "a"\n"now": 1}', "p.json:3:1: not valid JSON"),
        ("p.json", '{"id": "a\\"",\n"id": "b"}', "p.json:2: duplicate key 'id', also on line 1"),
        ("p.json", "[" * 100_000, "p.json:1:1: nested more than 64 deep"),
        ("p.xlsx", b"PK\x03\x04", "p.xlsx: cannot be opened, since it is cut short"),
        ("p.txt", "1 1\n0 x", "p.txt:2: "),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_an_unreadable_file_is_refused_with_its_place(write, name, content, start):
    (fault,) = faults(read_plant, write(name, content))
    assert fault.startswith(start)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    assert "no such file" in faults(read_plant, tmp_path / "plant.yaml")[0]
    assert "is a folder" in faults(read_events, tmp_path)[0]


def test_yaml_faults_come_with_their_lines_in_order(write):
    text = PLANT.replace("machine: 007", "machine: 7").replace(".50", "-1") + "now: 2026-03-03\n"
    found = faults(read_plant, write("p.yaml", text))
    assert [fault.split()[0] for fault in found] == ["p.yaml:8:", "p.yaml:15:", "p.yaml:17:"]


def test_json_faults_come_with_their_lines(write):
    text = json.dumps(changed(whole_plant(), "downtime.0.machine", "saw"), indent="\t")
    line = text[: text.index('"saw"')].count("\n") + 1
    (fault,) = faults(read_plant, write("p.json", text))
    assert fault.startswith(f"p.json:{line}: downtime[0].machine (downtime 'oil'): unknown")


def test_anchors_and_merges_work(write):
    text = "id: a\nmachines:\n- &m {id: M1, efficiency: 2}\n- {<<: *m, id: M2}\n---\n"
    machines = read_plant(write("p.yaml", text)).machines
    assert [(m.id, m.efficiency) for m in machines] == [("M1", 2), ("M2", 2)]


def test_an_alias_bomb_is_refused(write):
    levels = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    (fault,) = faults(read_plant, write("p.yaml", "\n".join(["a0: &a0 [x]", *levels])))
    assert "aliases repeat more than" in fault


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("shop.txt", "1 2\n0 3 1 4\n"),
        ("shop", "# a comment\n1 2\n0 3 1 4\n"),
        ("shop.fjs", "1 2\n2 1 1 3 1 2 4\n"),
        ("shop.txt", "1 2 1.0\n2 1 1 3 1 2 4\n"),
    ],
)
def test_job_shop_text_is_a_plant(write, name, text):
    plant = read_plant(write(name, text))
    steps = plant.products[0].routings[0].operations
    assert (plant.id, [step.options[0].minutes_per_unit for step in steps]) == ("shop", [3, 4])


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.name)
def test_an_example_survives_being_written_as_json(path):
    plant = read_plant(path)
    assert parse_plant(json.loads(plant.model_dump_json(by_alias=True))) == plant


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (f"{json.dumps(DOWN, ensure_ascii=False)}\r\n\r\n\ufeff{json.dumps(DOWN)}", 2),
        (json.dumps([DOWN, DOWN], indent=2), 2),
        (json.dumps(DOWN, indent=2), 1),
        ("", 0),
    ],
    ids=["lines", "list", "one", "none"],
)
def test_events_are_lines_or_a_list(write, text, count):
    assert [e.data.machine for e in read_events(write("e.jsonl", text))] == ["M\u20281"] * count


def test_every_faulty_event_is_named_by_its_line(write):
    wrong = event("machine.status", machine="M1", state="Down")
    text = f'{json.dumps(DOWN)}\n\n{{"id": \n{json.dumps(wrong)}\n'
    first, second = faults(read_events, write("e.jsonl", text))
    assert first.startswith("e.jsonl:3:8: not valid JSON")
    assert second == "e.jsonl:4: data.state: 'Down' is not allowed; did you mean 'down'?"


def test_a_plan_is_read_bare_or_from_a_cloudevent(write):
    plan = {"plant": "p", "kind": "cells", "status": "no_data", "result": {}}
    wrapped = {"specversion": "1.0", "data": plan}
    assert read_plan(write("a.json", plan)) == read_plan(write("b.json", wrapped))
    (fault,) = faults(read_plan, write("c.json", changed(wrapped, "data.status", "good")))
    assert fault.startswith("c.json:6: data.status: 'good' is not allowed")
