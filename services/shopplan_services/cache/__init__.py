"""Keeps the newest plans in Redis."""
