"""Measurements of shopplan. Run one as `python -m benchmarks.<name> --help`."""
