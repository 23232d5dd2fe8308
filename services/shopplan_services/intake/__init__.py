"""Validates events and writes them to one ordered log for each plant."""
