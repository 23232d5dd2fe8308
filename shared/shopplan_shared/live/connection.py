"""What every Kafka and Redis client is given, from the SHOPPLAN_* variables.

They are read anew for each client, so a service that reconnects picks up a renewed secret. Faults
raise `InputError`, and no message repeats a value that could be a secret.
"""

import os
import re
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from shopplan_contracts import InputError, topics

_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
_SWITCH = {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}
_SERVER = re.compile(r"\s*(?:[\w.-]+|\[[0-9A-Fa-f:.]+\]):([0-9]{1,5})\s*")
# No colon, so that one installation's Redis keys never begin like another's.
_PREFIX = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}")


def setting(name: str) -> str:
    return os.environ.get(name, "").strip()


def whole_setting(name: str, lowest: int, highest: int) -> int | None:
    if not (text := setting(name)):
        return None
    if not (text.isdecimal() and len(text) < 10 and lowest <= int(text) <= highest):
        raise InputError([f"{name} is {text!r}; write a whole number from {lowest} to {highest}"])
    return int(text)


def prefix() -> str:
    text = setting("SHOPPLAN_PREFIX") or topics.PREFIX
    if not _PREFIX.fullmatch(text) or text[-1] == ".":
        fix = "write up to 100 letters, digits, dots, hyphens and underscores, as in acme.planning"
        raise InputError([f"SHOPPLAN_PREFIX is {text!r}; {fix}"])
    return text


def topic_name(topic: str) -> str:
    """What Kafka calls a topic of the contracts. Any other name is left as it is."""
    return topics.with_prefix(topic, prefix()) if topic in topics.ALL else topic


def group_name(service: str) -> str:
    return f"{prefix()}.{service}"


def redis_key(key: str) -> str:
    """What Redis calls a key of the contracts."""
    return topics.with_prefix(key, prefix())


def checked_kafka(address: str, origin: str) -> str:
    servers = [_SERVER.fullmatch(server) for server in address.split(",")]
    if all(server and 0 < int(server[1]) < 2**16 for server in servers):
        return "".join(address.split())
    if "@" in address:
        fix = "write host:port, and put the password in SHOPPLAN_KAFKA_PASSWORD"
        raise InputError([f"{origin}: this is not a Kafka address; {fix}"])
    fix = "write host:port, or several with commas between them"
    raise InputError([f"{origin}: {address!r} is not a Kafka address; {fix}"])


def checked_redis(address: str, origin: str) -> str:
    fix = "write redis://host:port, or rediss://host:port for TLS"
    try:
        url = urlsplit(address.strip())
        if "@" in url.path + url.query + url.fragment:
            # Part of the password would be taken for the host, and be shown as such.
            fix = "percent-encode its password, or put that in SHOPPLAN_REDIS_PASSWORD"
        elif (url.scheme in ("redis", "rediss") and url.hostname and url.port != 0) or (
            url.scheme == "unix" and url.path
        ):
            return address.strip()
    except ValueError:
        pass
    raise InputError([f"{origin}: this is not a Redis address; {fix}"])


def kafka_options(kafka: str) -> dict[str, Any]:
    """Keyword arguments for any of aiokafka's clients."""
    sasl, files = _sasl(), _tls_files("SHOPPLAN_KAFKA")
    switch = setting("SHOPPLAN_KAFKA_TLS")
    # A password goes out unencrypted only if someone has said so.
    tls = _SWITCH.get(switch.lower()) if switch else bool(sasl or files)
    if tls is None:
        raise InputError([f"SHOPPLAN_KAFKA_TLS is {switch!r}; write on or off"])
    if files and not tls:
        unused = f"SHOPPLAN_KAFKA_{next(iter(files))}"
        raise InputError([f"{unused} is set, but SHOPPLAN_KAFKA_TLS is off; remove one of them"])
    return {
        "bootstrap_servers": kafka,
        "client_id": prefix(),
        "security_protocol": ("SASL_" if sasl else "") + ("SSL" if tls else "PLAINTEXT"),
        "ssl_context": _tls_context("SHOPPLAN_KAFKA", files) if tls else None,
        **sasl,
    }


def redis_options(url: str) -> dict[str, Any]:
    """Keyword arguments for redis-py's `from_url`, beside the URL."""
    from redis import ConnectionPool, RedisError

    parts = urlsplit(checked_redis(url, "the Redis address"))
    options: dict[str, Any] = {}
    try:
        # It connects to nothing, but finds the options that redis-py does not know.
        ConnectionPool.from_url(url).make_connection()
    except (TypeError, ValueError, RedisError):
        fix = "correct or remove what follows its `?`"
        raise InputError([f"the Redis address has an option that is not valid; {fix}"]) from None
    if password := _secret("SHOPPLAN_REDIS_PASSWORD"):
        if _url_passwords(url):
            both = "SHOPPLAN_REDIS_PASSWORD is set, and the Redis address has a password too"
            raise InputError([f"{both}; remove one of them"])
        options["password"] = password
    files = _tls_files("SHOPPLAN_REDIS")
    if parts.scheme != "rediss":
        if files:
            unused = f"SHOPPLAN_REDIS_{next(iter(files))}"
            raise InputError([f"{unused} is set; for TLS, begin the Redis address with rediss://"])
        return options
    _tls_context("SHOPPLAN_REDIS", files)  # redis-py would find a faulty file only on connecting
    if key_password := _secret("SHOPPLAN_REDIS_KEY_PASSWORD"):
        options["ssl_password"] = key_password
    return options | {
        "ssl_check_hostname": True,
        "ssl_ca_certs": files.get("CA_FILE"),
        "ssl_certfile": files.get("CERT_FILE"),
        "ssl_keyfile": files.get("KEY_FILE"),
    }


def redis_place(url: str) -> str:
    """The part of the URL that may be shown."""
    parts = urlsplit(url)
    return parts.netloc.rpartition("@")[2] or parts.path


def without_redis_password(text: str, url: str) -> str:
    """Redis repeats the arguments of a command that it does not know."""
    for password in filter(None, [*_url_passwords(url), _secret("SHOPPLAN_REDIS_PASSWORD")]):
        text = text.replace(password, "***")
    return text


def forget_deployment() -> None:
    """For the local stack, which has one open broker of each kind and nine services on one host."""
    starts = ("SHOPPLAN_KAFKA_", "SHOPPLAN_REDIS_", "SHOPPLAN_REPLICAS", "SHOPPLAN_METRICS_")
    for name in [name for name in os.environ if name.startswith(starts)]:
        del os.environ[name]


def _url_passwords(url: str) -> list[str]:
    parts = urlsplit(url)
    given = [unquote(parts.password or ""), *parse_qs(parts.query).get("password", [])]
    return [password for password in given if password]


def _sasl() -> dict[str, str]:
    mechanism = setting("SHOPPLAN_KAFKA_SASL").upper()
    username, password = setting("SHOPPLAN_KAFKA_USERNAME"), _secret("SHOPPLAN_KAFKA_PASSWORD")
    if not (mechanism or username or password):
        return {}
    faults = []
    if mechanism not in _MECHANISMS:
        held = "not a known mechanism" if mechanism else "not set"
        faults.append(f"SHOPPLAN_KAFKA_SASL is {held}; write one of {', '.join(_MECHANISMS)}")
    if not username:
        faults.append("SHOPPLAN_KAFKA_USERNAME is not set; SASL needs it")
    if not password:
        faults.append("SHOPPLAN_KAFKA_PASSWORD is not set; set it, or SHOPPLAN_KAFKA_PASSWORD_FILE")
    if faults:
        raise InputError(faults)
    return {
        "sasl_mechanism": mechanism,
        "sasl_plain_username": username,
        "sasl_plain_password": password,
    }


def _secret(name: str) -> str:
    """From the variable, or from the file that `name`_FILE names."""
    given, path = os.environ.get(name, ""), setting(f"{name}_FILE")
    if given and path:
        raise InputError([f"{name} and {name}_FILE are both set; remove one of them"])
    try:
        # The path is not shown, in case it is the secret itself, put in the wrong variable.
        secret = Path(path).read_text(encoding="utf-8-sig").rstrip("\r\n") if path else given
        secret.encode()
    except OSError as error:
        fix = "name a file that holds the secret"
        raise InputError([f"{name}_FILE cannot be read ({error.strerror}); {fix}"]) from None
    except UnicodeError:
        raise InputError([f"{name}{'_FILE' * bool(path)} is not UTF-8; write it so"]) from None
    if path and not secret:
        raise InputError([f"{name}_FILE names an empty file; put the secret in it"])
    return secret


def _tls_files(stem: str) -> dict[str, str]:
    files = {end: setting(f"{stem}_{end}") for end in ("CA_FILE", "CERT_FILE", "KEY_FILE")}
    for end, path in files.items():
        if path and not (os.path.isfile(path) and os.access(path, os.R_OK)):
            held = "holds PEM text" if "-----" in path or len(path) > 300 else f"is {path!r}"
            raise InputError([f"{stem}_{end} {held}; name a PEM file that can be read"])
    if files["KEY_FILE"] and not files["CERT_FILE"]:
        raise InputError([f"{stem}_KEY_FILE is set; name its certificate in {stem}_CERT_FILE"])
    return {end: path for end, path in files.items() if path}


def _tls_context(stem: str, files: dict[str, str]) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=files.get("CA_FILE"))
    except OSError:
        fault = f"{stem}_CA_FILE: {files['CA_FILE']!r} holds no certificate; name a PEM file"
        raise InputError([fault]) from None
    if certificate := files.get("CERT_FILE"):
        password = _secret(f"{stem}_KEY_PASSWORD")
        try:
            # Given no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(certificate, files.get("KEY_FILE"), lambda: password)
        except (OSError, ValueError):
            raise InputError(
                [
                    f"{stem}_CERT_FILE: {certificate!r} cannot be used; it must be PEM, with its "
                    f"own key in it or in {stem}_KEY_FILE. An encrypted key needs the right "
                    f"{stem}_KEY_PASSWORD"
                ]
            ) from None
    return context
