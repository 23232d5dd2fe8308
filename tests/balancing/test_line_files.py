"""`.alb` and `.IN2` files, through the commands."""

import json

import pytest

from shopplan import read_plant
from shopplan.cli import main
from shopplan_contracts import InputError
from tests.builders import EXAMPLES

IN2 = "4\r\n6\r\n2\r\n5\r\n7\r\n1,2\r\n2,3\r\n3,4\r\n-1,-1\r\n4,1\r\ninvented in K\x94ln\r\n"
ALB = """<number of tasks>
4

<cycle time>
8
<order strength>
1,000

<task times>
1 6
2 2
4 7
3 5

<precedence relations>
1,2
2,3
3,4

<end>"""


def written(folder, name, text):
    (folder / name).write_bytes(text.encode("latin-1"))
    return str(folder / name)


@pytest.mark.parametrize(
    ("name", "text", "flags", "objective"),
    [
        ("a.IN2", IN2, ["--cycle", "12"], 2),
        ("a.in2", IN2, ["--stations", "3"], 7),
        ("a.alb", ALB, [], 3),
        ("a.ALB", ALB, ["--cycle", "20"], 1),
        ("a.alb", ALB, ["--stations", "2"], 12),
        ("a.alb", ALB.replace("<cycle time>\n8", "<number of stations>\n4"), [], 7),
    ],
)
def test_a_file_is_solved_and_its_plan_checked(tmp_path, capsys, name, text, flags, objective):
    path = written(tmp_path, name, text)
    assert main(["solve", "balancing", path, "--json", *flags]) == 0
    printed = capsys.readouterr().out
    plan = json.loads(printed)
    assert (plan["status"], plan["objective"], plan["warnings"]) == ("optimal", objective, [])
    saved = written(tmp_path, "plan.json", printed)
    assert main(["check", path, saved, *flags]) == 0
    assert main(["check", path, saved, "--cycle", "6.5"]) == 1


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("a.IN2", IN2.replace("4\r\n6", "5\r\n6"), "a.IN2:1: 5 tasks need as many times, not 4"),
        ("a.IN2", IN2.replace("\n7", "\nseven"), "a.IN2:5: 'seven' is no time"),
        ("a.IN2", IN2.replace("3,4", "3,9"), "a.IN2:8: there is no task '9'"),
        ("a.IN2", IN2.replace("-1,-1\r\n", "").split("invented")[0], "tasks wait for each other"),
        ("a.IN2", "999999999\n1", "need as many times, not 1"),
        ("a.alb", ALB.replace("4 7", "2 7"), "a.alb:12: task 2 has a time already"),
        ("a.alb", ALB.replace("<end>", "<linked tasks>\n1,2"), "'<linked tasks>' is not supported"),
        ("a.alb", ALB.split("<task times>")[0], "a.alb: <task times> is missing"),
    ],
)
def test_a_fault_names_its_line(tmp_path, name, text, fault):
    with pytest.raises(InputError) as refusal:
        read_plant(written(tmp_path, name, text))
    assert fault in str(refusal.value)


@pytest.mark.parametrize(
    ("kind", "example", "flags", "fault"),
    [
        ("balancing", "balancing", ["--cycle", "nan"], "--cycle is nan"),
        ("balancing", "balancing", ["--stations", "0"], "--stations is 0"),
        ("balancing", "capacity", ["--stations", "3"], "need a plant with one line"),
        ("capacity", "capacity", ["--cycle", "3"], "are for balancing"),
    ],
)
def test_unusable_limits_are_refused(capsys, kind, example, flags, fault):
    assert main(["solve", kind, str(EXAMPLES / f"{example}.yaml"), *flags]) == 2
    assert fault in capsys.readouterr().err
