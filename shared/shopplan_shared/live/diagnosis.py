"""Why Kafka or Redis cannot be used, in words that name the setting to change."""

import asyncio
import re
import ssl
from typing import Any

from aiokafka import errors
from aiokafka.conn import create_conn
from aiokafka.protocol.metadata import MetadataRequest

from shopplan_contracts import InputError
from shopplan_shared.live.connection import (
    kafka_options,
    redis_options,
    redis_place,
    without_redis_password,
)

_ANSWER_SECONDS = 5
_CHECK_ADDRESS = "check that shopplan is up and that this is its address"


class KafkaFaultError(errors.KafkaError):  # type: ignore[misc]
    """Its text is for people: what is wrong, and the fix."""

    def __str__(self) -> str:
        return str(self.args[0])


async def probe_kafka(kafka: str) -> None:
    """Raises `KafkaFaultError` unless one of the brokers lets us in.

    aiokafka's clients are too patient for this, and keep the reason to themselves.
    """
    options = kafka_options(kafka)
    del options["bootstrap_servers"]
    seeds = [(host.strip("[]"), int(port)) for host, port in map(_split, kafka.split(","))]
    try:
        advertised = await _ask_any(seeds, options)
    except (errors.KafkaError, OSError, ValueError) as error:
        raise KafkaFaultError(f"Kafka at {kafka} {_refusal(error, options)}") from None
    if not advertised or set(advertised) & set(seeds):
        return
    try:
        await _ask_any(advertised, options)
    except (errors.KafkaError, OSError, ValueError) as error:
        names = ", ".join(f"{host}:{port}" for host, port in advertised)
        fault = f"Kafka at {kafka} sends its clients on to {names}, which"
        fix = "cannot be reached from here; correct its advertised.listeners"
        untrusted = isinstance(error, ssl.SSLError)
        raise KafkaFaultError(f"{fault} {_refusal(error, options) if untrusted else fix}") from None


def kafka_fault(kafka: str, error: BaseException) -> str:
    if isinstance(error, KafkaFaultError | InputError):
        return str(error)
    if isinstance(error, errors.TopicAuthorizationFailedError):
        fix = "grant this user Read or Write on it"
        return f"Kafka at {kafka} does not let this user use a topic ({error}); {fix}"
    if isinstance(error, errors.GroupAuthorizationFailedError):
        fix = "grant this user Read on it"
        return f"Kafka at {kafka} does not let this user join its group ({error}); {fix}"
    silent = isinstance(error, OSError | errors.KafkaConnectionError)
    what = "does not answer" if silent else f"failed ({error})"
    return f"Kafka at {kafka} {what}; {_CHECK_ADDRESS}"


async def probe_redis(url: str) -> str | None:
    """What is wrong, if anything."""
    from redis import RedisError
    from redis.asyncio import Redis

    try:
        async with Redis.from_url(url, **redis_options(url)) as redis:
            await asyncio.wait_for(redis.ping(), _ANSWER_SECONDS)
    except (RedisError, OSError) as error:
        return redis_fault(url, error)
    return None


def redis_fault(url: str, error: BaseException) -> str:
    # Most services never load this library.
    from redis.exceptions import AuthenticationError, NoPermissionError

    said = without_redis_password(str(error), url).rstrip(".") or "no answer"
    start = f"Redis at {redis_place(url)}"
    if isinstance(error, AuthenticationError):
        fix = "set the right one in SHOPPLAN_REDIS_PASSWORD, and any user in the address"
        return f"{start} refused the password, or wants one; {fix}"
    if isinstance(error, NoPermissionError):
        return f"{start} does not allow this ({said}); widen the user's ACL"
    if "CERTIFICATE_VERIFY_FAILED" in said:
        return f"{start} {_untrusted(said, 'SHOPPLAN_REDIS')}"
    if "refused" in said or "Connect call failed" in said or "No such file" in said:
        fix = _CHECK_ADDRESS
    elif url.startswith("rediss"):
        fix = f"{_CHECK_ADDRESS}, that it speaks TLS, and whether it wants SHOPPLAN_REDIS_CERT_FILE"
    else:
        fix = f"{_CHECK_ADDRESS}; for TLS the address begins with rediss://"
    return f"cannot read from {start} ({said}); {fix}"


def _split(server: str) -> tuple[str, str]:
    host, _, port = server.strip().rpartition(":")
    return host, port


async def _ask_any(
    servers: list[tuple[str, int]], options: dict[str, Any]
) -> list[tuple[str, int]]:
    """The brokers that the first to answer knows of. Raises the most telling error if none does."""
    tasks = [asyncio.create_task(_ask(host, port, options)) for host, port in servers]
    faults: list[Exception] = []
    try:
        for next_done in asyncio.as_completed(tasks):
            try:
                return await next_done
            except (errors.KafkaError, OSError, ValueError) as error:
                faults.append(error)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    raise min(faults, key=_is_silence)


async def _ask(host: str, port: int, options: dict[str, Any]) -> list[tuple[str, int]]:
    connection = await create_conn(host, port, request_timeout_ms=1000 * _ANSWER_SECONDS, **options)
    try:
        metadata = await connection.send(MetadataRequest([]))
    finally:
        connection.close()
    return [(broker[1], broker[2]) for broker in metadata.brokers]


def _is_silence(error: Exception) -> bool:
    closed = ssl.SSLError | ConnectionResetError | ConnectionAbortedError | BrokenPipeError
    return isinstance(error, OSError) and not isinstance(error, closed)


def _refusal(error: Exception, options: dict[str, Any]) -> str:
    mechanism = options.get("sasl_mechanism")
    if isinstance(error, ssl.SSLCertVerificationError):
        return _untrusted(str(error), "SHOPPLAN_KAFKA")
    if isinstance(error, errors.SaslAuthenticationFailed):
        return (
            f"refused the user name or password for {mechanism}; "
            "check SHOPPLAN_KAFKA_USERNAME and SHOPPLAN_KAFKA_PASSWORD"
        )
    if isinstance(error, errors.UnsupportedSaslMechanismError):
        return f"does not offer {mechanism}; set SHOPPLAN_KAFKA_SASL to a mechanism that it does"
    if isinstance(error, errors.IllegalSaslStateError):
        return "takes no password on this port; remove SHOPPLAN_KAFKA_SASL, or use another port"
    if _is_silence(error):
        return f"does not answer; {_CHECK_ADDRESS}"
    if options["ssl_context"]:
        wants = [
            "no TLS (SHOPPLAN_KAFKA_TLS=off)",
            "a client certificate that it trusts (SHOPPLAN_KAFKA_CERT_FILE)",
        ]
    else:
        wants = ["TLS (SHOPPLAN_KAFKA_TLS=on)"]
    wants += [] if mechanism else ["a password (SHOPPLAN_KAFKA_SASL)"]
    return f"closed the connection; it may be starting, or want {', or '.join(wants)}"


def _untrusted(said: str, stem: str) -> str:
    match = re.search(r"certificate verify failed: (.+?)\.? \(_ssl", said)
    why = match[1] if match else "it could not be verified"
    if "mismatch" in why:
        fix = f"write a name that it holds in {stem}"
    elif "expired" in why or "not yet valid" in why:
        fix = "renew it, or correct this machine's clock"
    else:
        fix = f"name its authority's certificate in {stem}_CA_FILE"
    return f"has a certificate that is not trusted ({why}); {fix}"
