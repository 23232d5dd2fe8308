"""Errors of the front door itself."""


class BrokerError(ConnectionError):
    """Kafka or Redis did not answer, or refused a request."""
