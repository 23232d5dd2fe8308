"""Incidence matrices, from the file to the checked grouping."""

import pytest

import shopplan
from shopplan.cli import main
from shopplan.files.matrix_files import read_matrix
from shopplan_contracts import InputError
from tests.cells.shops import design

# Invented. No machine processes part 5.
MATRIX = "# machines parts\r\n3 5\r\n1 1 2\r\n3 3 4  # the last\r\n2 1 2\r\n"


def test_a_part_without_a_machine_is_placed():
    plan = design(read_matrix(MATRIX, "plant"))
    assert [(cell.products, cell.layout) for cell in plan.result.cells] == [
        (("P1", "P2"), ("M1", "M2")),
        (("P3", "P4", "P5"), ("M3",)),
    ]
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(6 / 7))


def test_a_residual_cell_takes_it_if_allowed():
    plant = read_matrix(MATRIX, "plant")
    plant["settings"]["cells"]["residual_cells"] = True
    plan = design(plant)
    assert (plan.result.cells[2].products, plan.result.cells[2].machines) == (("P5",), {})
    assert plan.objective == 1
    assert shopplan.check(read_matrix(MATRIX, "plant"), plan) == ["cell C3 has no work centre"]


def test_size_limits_hold_and_are_checked():
    plant = read_matrix(MATRIX, "plant")
    free = design(plant)
    plant["settings"]["cells"].update(max_work_centers_per_cell=1, max_products_per_cell=2)
    assert len(design(plant).result.cells) == 3
    assert "3 products, more than" in shopplan.check(plant, free)[0]
    plant["settings"]["cells"].update(max_products_per_cell=None)
    assert "2 work centres, more than" in shopplan.check(plant, free)[0]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "line 1: the file is empty"),
        ("2 0\n", "line 1: found '2 0'"),
        ("1 999999999\n1 1\n", "too large"),
        ("2 3\n1 1 4\n2 2\n", "line 2: found part '4'; write a number from 1 to 3"),
        ("2 3\n1 1\n1 2\n", "line 3: machine 1 has a line already"),
        ("2 3\n1 1\n", "machines is 2 but 1 lines follow"),
    ],
)
def test_faults_name_the_line(text, fault):
    with pytest.raises(InputError, match=fault):
        read_matrix(text, "plant")


def test_the_commands_tell_a_matrix_from_a_job_shop(tmp_path, capsys):
    matrix, jobs, plan = tmp_path / "matrix.txt", tmp_path / "jobs.txt", tmp_path / "plan.json"
    matrix.write_text(MATRIX)
    jobs.write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    assert main(["solve", "cells", str(matrix), "--json"]) == 0
    plan.write_text(capsys.readouterr().out)
    assert main(["check", str(matrix), str(plan)]) == 0
    assert shopplan.read_plant(jobs).settings.scheduling.objective == "makespan"

    # A faulty file is explained as what was asked for.
    matrix.write_text(MATRIX.replace("3 4", "3 9"))
    assert main(["solve", "cells", str(matrix)]) == 2
    assert "matrix.txt:4: found part '9'" in capsys.readouterr().err
