"""Writes plants and plans in the form that a path names."""

import os

from shopplan_contracts import AnyPlan, Plant


def write_plant(plant: Plant, path: str | os.PathLike[str]) -> None:
    raise NotImplementedError


def export_plan(plan: AnyPlan, path: str | os.PathLike[str]) -> None:
    raise NotImplementedError
