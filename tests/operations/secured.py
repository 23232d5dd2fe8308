"""Apache Kafka and Redis on loopback, locked down as in a plant. The secrets are invented."""

from contextlib import ExitStack, contextmanager

import trustme
from confluent_kafka import admin as kafka_admin
from cryptography.hazmat.primitives import serialization as pem

from shopplan.local.folder import data_folder
from shopplan.local.kafka import java_with_kafka, kafka_node
from shopplan.local.ports import HOST, free_ports, kafka_answers
from shopplan.local.processes import Child, family
from shopplan.local.redis_server import bundled_redis, installed_redis

# Each holds the mark, so that one search finds any of them, percent-encoded or not.
MARK = "s3cr3t"
PASSWORDS = {user: f"{MARK}-{user}/p@ss" for user in ("admin", "planner", "erp")}
REDIS_PASSWORD = f"{MARK}-redis/p@ss"
KEY_PASSWORD = f"{MARK}-key"
LISTENERS = ("PLAINTEXT", "SSL", "SASL_SSL", "SASL_PLAINTEXT")
# The bundled one is built without TLS.
REDIS_WITH_TLS = installed_redis()


def write_certificates(folder):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    trustme.CA().cert_pem.write_to_path(folder / "other-ca.pem")
    locks = {
        "server": pem.NoEncryption(),
        "client": pem.BestAvailableEncryption(KEY_PASSWORD.encode()),
    }
    for name, lock in locks.items():
        leaf = authority.issue_cert(HOST, common_name=name)
        key = pem.load_pem_private_key(leaf.private_key_pem.bytes(), None)
        key = key.private_bytes(pem.Encoding.PEM, pem.PrivateFormat.PKCS8, lock)
        (folder / f"{name}.key").write_bytes(key)
        (folder / f"{name}.pem").write_bytes(leaf.cert_chain_pems[0].bytes())
        (folder / f"{name}.both").write_bytes(key + leaf.cert_chain_pems[0].bytes())


class Secured:
    def __init__(self, folder, ours):
        self.folder, self.family = folder, ours
        names = (*LISTENERS, "CONTROLLER", "redis")
        self.ports = dict(zip(names, free_ports(len(names)), strict=True))
        self.open_kafka = f"{HOST}:{self.ports['PLAINTEXT']}"
        self.redis = f"redis{'s' * bool(REDIS_WITH_TLS)}://{HOST}:{self.ports['redis']}"
        self.admin = None

    def with_password(self, user, mechanism="SCRAM-SHA-512"):
        return {
            "SHOPPLAN_KAFKA": f"{HOST}:{self.ports['SASL_SSL']}",
            "SHOPPLAN_KAFKA_CA_FILE": str(self.folder / "ca.pem"),
            "SHOPPLAN_KAFKA_SASL": mechanism,
            "SHOPPLAN_KAFKA_USERNAME": user,
            "SHOPPLAN_KAFKA_PASSWORD": PASSWORDS[user],
        }

    def with_password_alone(self, user):
        return {
            "SHOPPLAN_KAFKA": f"{HOST}:{self.ports['SASL_PLAINTEXT']}",
            "SHOPPLAN_KAFKA_TLS": "off",
            "SHOPPLAN_KAFKA_SASL": "SCRAM-SHA-256",
            "SHOPPLAN_KAFKA_USERNAME": user,
            "SHOPPLAN_KAFKA_PASSWORD": PASSWORDS[user],
        }

    def with_certificate(self):
        return {"SHOPPLAN_KAFKA": f"{HOST}:{self.ports['SSL']}", **self._files("SHOPPLAN_KAFKA")}

    def for_redis(self):
        files = self._files("SHOPPLAN_REDIS") if REDIS_WITH_TLS else {}
        return {"SHOPPLAN_REDIS": self.redis, "SHOPPLAN_REDIS_PASSWORD": REDIS_PASSWORD, **files}

    def _files(self, stem):
        return {
            f"{stem}_CA_FILE": str(self.folder / "ca.pem"),
            f"{stem}_CERT_FILE": str(self.folder / "client.pem"),
            f"{stem}_KEY_FILE": str(self.folder / "client.key"),
            f"{stem}_KEY_PASSWORD": KEY_PASSWORD,
        }

    def allow(self, user, resource, start, *operations):
        """On the topics or groups whose names begin with `start`."""
        rules = [
            kafka_admin.AclBinding(resource, start, "PREFIXED", f"User:{user}", "*", each, "ALLOW")
            for each in operations
        ]
        done(self.admin.create_acls(rules))

    def create(self, name, partitions=1, **config):
        config = {key.replace("_", "."): value for key, value in config.items()}
        done(self.admin.create_topics([kafka_admin.NewTopic(name, partitions, 1, config=config)]))

    def topics(self):
        return self.admin.list_topics(timeout=60).topics

    def kafka_settings(self):
        listeners = [f"{name}://{HOST}:{self.ports[name]}" for name in (*LISTENERS, "CONTROLLER")]
        protocols = [*(f"{name}:{name}" for name in LISTENERS), "CONTROLLER:PLAINTEXT"]
        users = " ".join(f'user_{user}="{password}"' for user, password in PASSWORDS.items())
        modules = "org.apache.kafka.common.security"
        scram = f"{modules}.scram.ScramLoginModule required;"
        return {
            "listeners": ",".join(listeners),
            "advertised.listeners": ",".join(listeners[:-1]),
            "listener.security.protocol.map": ",".join(protocols),
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": self.folder / "server.both",
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": self.folder / "ca.pem",
            "listener.name.ssl.ssl.client.auth": "required",
            "ssl.principal.mapping.rules": "RULE:.*CN=([a-z]+).*/$1/",
            "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
            "listener.name.sasl_ssl.plain.sasl.jaas.config": f"{modules}.plain.PlainLoginModule "
            f"required {users};",
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": scram,
            "listener.name.sasl_plaintext.sasl.enabled.mechanisms": "SCRAM-SHA-256",
            "listener.name.sasl_plaintext.scram-sha-256.sasl.jaas.config": scram,
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS;User:admin",
        }

    def redis_command(self):
        port = str(self.ports["redis"])
        common = ["--bind", HOST, "--save", "", "--requirepass", REDIS_PASSWORD]
        if not REDIS_WITH_TLS:
            return [str(bundled_redis()), *common, "--port", port]
        files = {"cert": "server.pem", "key": "server.key", "ca-cert": "ca.pem"}
        tls = [
            word for k, name in files.items() for word in (f"--tls-{k}-file", self.folder / name)
        ]
        return [REDIS_WITH_TLS, *common, "--port", "0", "--tls-port", port, *tls]


def done(futures):
    return [future.result(60) for future in futures.values()]


@contextmanager
def secured_brokers(folder):
    write_certificates(folder)
    with ExitStack() as stack:
        ours = stack.enter_context(family(stack.enter_context(data_folder(folder / "data"))))
        secured = Secured(folder, ours)
        ports = secured.ports["PLAINTEXT"], secured.ports["CONTROLLER"]
        kafka = kafka_node(ours, java_with_kafka(ours), *ports, secured.kafka_settings())
        redis = Child(ours, "redis", secured.redis_command())
        for child in (kafka, redis):
            stack.callback(child.kill)
            child.start()
        redis.wait_until(lambda: "Ready to accept connections" in redis.output())
        kafka.wait_until(lambda: kafka_answers(ports[0]))
        secured.admin = kafka_admin.AdminClient({"bootstrap.servers": secured.open_kafka})
        stack.callback(setattr, secured, "admin", None)
        for mechanism in ("SCRAM_SHA_256", "SCRAM_SHA_512"):
            scram = kafka_admin.ScramCredentialInfo(kafka_admin.ScramMechanism[mechanism], 4096)
            users = [
                kafka_admin.UserScramCredentialUpsertion(user, scram, password.encode())
                for user, password in PASSWORDS.items()
            ]
            done(secured.admin.alter_user_scram_credentials(users))
        yield secured
