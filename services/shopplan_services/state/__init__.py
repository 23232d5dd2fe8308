"""Folds the log into the state of each plant, and publishes snapshots."""
