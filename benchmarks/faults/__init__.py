"""The fault harness. `python -m benchmarks.faults --help` says how to run it."""
