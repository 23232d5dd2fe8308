"""Runs the example converters as a user does, and finds the real data."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import shopplan
from tests.builders import EXAMPLES


def run(example, data, out, *flags):
    command = [sys.executable, EXAMPLES / example / "convert.py", data, out, *flags]
    return subprocess.run(command, capture_output=True, text=True)


def converted(example, data, folder, *flags):
    done = run(example, data, folder / "plant.json", *flags)
    assert done.returncode == 0, done.stderr
    return shopplan.read_plant(folder / "plant.json")


def real(name):
    folder = Path(os.environ.get("SHOPPLAN_DATA", "")) / "factory" / name
    if not os.environ.get("SHOPPLAN_DATA") or not folder.is_dir():
        pytest.skip(f"set SHOPPLAN_DATA to the folder that holds factory/{name}")
    return folder
