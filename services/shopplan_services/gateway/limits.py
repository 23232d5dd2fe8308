"""What the gateway will take. docs/http.md states each of these."""

from dataclasses import dataclass

MIB = 2**20


@dataclass(frozen=True)
class Limits:
    body_bytes: int = 32 * MIB
    """Of events and files."""
    question_bytes: int = MIB
    all_bodies_bytes: int = 256 * MIB
    """Of the requests in progress, together."""
    body_seconds: float = 120
    silence_seconds: float = 10
    """Within a body, and until a request's headers are complete."""
    stall_seconds: float = 60
    """For how long a client may take nothing of what is sent to it."""
    requests_per_second: float = 100
    """For each client, and for posts and reads apart."""
    burst_seconds: float = 10
    """A client that has been quiet may use this many seconds' requests at once."""
    streams: int = 1000
    streams_per_client: int = 500
    connections: int = 2000
    waiting_jobs: int = 16
    """For each worker."""
    job_seconds: float = 60
    """To read a file, write an export or find a promise date."""
    what_if_seconds: float = 60
    kafka_seconds: float = 10
    """How long a post waits for Kafka's acknowledgement."""
    ping_seconds: float = 3
