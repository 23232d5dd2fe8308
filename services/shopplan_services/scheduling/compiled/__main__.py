"""Compile the search ahead of time."""

import os

from shopplan_services.scheduling.compiled import compile_now

os.nice(5)
compile_now()
