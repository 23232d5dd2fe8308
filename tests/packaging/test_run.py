"""The decisions of ./run. A stand-in for Python notes each step, so nothing is downloaded."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

STAND_IN = """#!/bin/sh
case "$*" in
    -c*) exit 0 ;;
    "-m pip --version") exit 0 ;;
    "-m venv"*) step=venv; mkdir -p "$4/bin"; cp "$0" "$4/bin/python" ;;
    *"--editable .[dev]") step=install-dev ;;
    *"--editable .") step=install ;;
    *.precompile) step=compile ;;
    *) printf '%s|' "$(pwd)" "$@"; exit 7 ;;
esac
echo "$step" >>"$STEPS"
echo "chatter from $step"
[ "$step" != "$FAILING" ]
"""


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "my checkout"
    folder.mkdir()
    for name in ("run", "pyproject.toml", "constraints.txt"):
        shutil.copy(Path(__file__).parents[2] / name, folder)
    return folder


@pytest.fixture
def run(checkout, tmp_path):
    python, steps = tmp_path / "python", tmp_path / "steps"
    python.write_text(STAND_IN)
    python.chmod(0o755)

    def call(*arguments, failing="", python=python, script=checkout / "run"):
        steps.write_text("")
        result = subprocess.run(
            [script, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHON": str(python), "STEPS": str(steps), "FAILING": failing},
            capture_output=True,
            text=True,
        )
        result.steps = steps.read_text().split()
        return result

    return call


def test_it_sets_up_once_and_leaves_folder_arguments_stdout_and_code_to_the_command(run, tmp_path):
    first = run("solve", "my plant.yaml")
    assert first.steps == ["venv", "install", "compile"]
    assert first.stdout == f"{tmp_path}|-P|-m|shopplan|solve|my plant.yaml|"
    assert first.returncode == 7
    second = run("solve")
    assert (second.steps, second.stderr) == ([], "")


def test_tests_add_their_tools_and_run_in_the_checkout(run, checkout):
    run()
    result = run("test", "-k", "a or b")
    assert result.steps == ["install-dev"]
    assert result.stdout == f"{checkout}|-m|pytest|-k|a or b|"
    assert run().steps == run("test").steps == []
    assert run("test").stdout == f"{checkout}|-m|pytest|--numprocesses|2|"


@pytest.mark.parametrize("name", ["pyproject.toml", "constraints.txt"])
def test_a_changed_dependency_installs_again(run, checkout, name):
    run("test")
    (checkout / name).write_text("# changed\n")
    assert run().steps == ["install", "compile"]
    assert run("test").steps == ["install-dev"]


def test_a_set_up_that_broke_off_is_done_again(run):
    broken = run(failing="install")
    assert (broken.returncode, broken.stdout) == (1, "")
    assert run().steps == ["install", "compile"]


def test_a_failure_to_compile_is_not_fatal(run):
    assert run(failing="compile").returncode == 7


def test_it_works_through_a_link(run, checkout, tmp_path):
    (tmp_path / "link").symlink_to("my checkout/run")
    assert run(script=tmp_path / "link").returncode == 7
    assert (checkout / ".venv").is_dir()


def test_an_unfit_python_is_refused(run):
    result = run(python="false")
    assert result.returncode == 1
    assert "3.11 or later" in result.stderr
