import pytest

from shopplan.files.job_shop_files import read_job_shop
from shopplan_contracts import InputError, parse_plant


def jobs(text, flexible):
    plant = parse_plant(read_job_shop(text, "shop", flexible))
    assert (plant.id, plant.settings.scheduling.objective) == ("shop", "makespan")
    assert plant.now is not None
    assert [(o.product, o.quantity) for o in plant.orders] == [(p.id, 1) for p in plant.products]
    return [
        [{o.machine: o.minutes_per_unit for o in step.options} for step in p.routings[0].operations]
        for p in plant.products
    ]


def test_a_flexible_file_counts_machines_from_one():
    text = "\ufeff2\t3\t1.5\r\n 2  2 1 5 3 4  1 2 7 \r\n\r\n1 2 3 9 3 2.5\r\n"
    assert jobs(text, True) == [[{"M1": 5, "M3": 4}, {"M2": 7}], [{"M3": 2.5}]]


def test_a_job_shop_file_counts_from_zero_and_may_revisit_a_machine():
    text = "# invented\n2 2\n0 3 1 0 0 4\n1 6 # short\n"
    assert jobs(text, False) == [[{"M0": 3}, {"M1": 0}, {"M0": 4}], [{"M1": 6}]]


@pytest.mark.parametrize(
    ("text", "flexible", "fault"),
    [
        ("\n", True, "line 1: the file is empty"),
        ("jobs 2\n", True, "line 1: the number of jobs is 'jobs'"),
        ("1 2 1.5\n1 1 1 5", False, "name a flexible job shop's file .fjs"),
        ("1 99999999999\n0 1", False, "machines are too many"),
        ("2 2\n0 1", False, "line 1: the number of jobs is 2 but 1 lines follow"),
        ("1 2\n\n2 1", False, "line 3: operation 1 names machine '2'; write a number from 0 to 1"),
        ("1 2\n1 1 0 5", True, "line 2: operation 1 names machine '0'; write a number from 1 to 2"),
        ("1 2\n0 1 1", False, "line 2: the line ends before the duration of operation 2"),
        ("1 2\n2 1 1 5", True, "ends before the number of machines for operation 2"),
        ("1 2\n1 0", True, "the number of machines for operation 1 is '0'"),
        ("1 2\n1 1 1 5 7", True, "line 2: '7' follows the last of 1 operations"),
        ("1 2\n0 -4", False, "the duration '-4'"),
        ("1 2\n0 nan", False, "the duration 'nan'"),
    ],
)
def test_a_fault_names_its_line(text, flexible, fault):
    with pytest.raises(InputError) as refusal:
        read_job_shop(text, "shop", flexible)
    assert fault in refusal.value.faults[0]


def test_every_faulty_line_is_reported():
    with pytest.raises(InputError) as refusal:
        read_job_shop("3 1\n0 x\n0 1\n5 1\n", "shop", False)
    assert [fault[:6] for fault in refusal.value.faults] == ["line 2", "line 4"]
