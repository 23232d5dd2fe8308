"""Talks to a running shopplan through Kafka and Redis."""

from shopplan.client.client import Client

__all__ = ["Client"]
