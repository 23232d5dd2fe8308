"""A feed reads another Kafka cluster with TLS and a password."""

from confluent_kafka import Producer

from tests.operations.secured import HOST, PASSWORDS


def test_a_feed_logs_in_to_another_cluster(secured, shopplan, use):
    secured.create("mes.states")
    producer = Producer({"bootstrap.servers": secured.open_kafka})
    producer.produce("mes.states", b'{"machine": "M1", "state": "idle"}')
    assert producer.flush(30) == 0

    def feed(mechanism):
        source = f"kafkas://admin@{HOST}:{secured.ports['SASL_SSL']}/mes.states?sasl={mechanism}"
        return shopplan("feed", "kafka", source, "--plant", "a", "--dry-run", "--seconds", 3)

    use({"SHOPPLAN_FEED_PASSWORD": PASSWORDS["admin"]})
    assert feed("plain").code == 1
    use({"SSL_CERT_FILE": str(secured.folder / "ca.pem")})
    for mechanism in ("plain", "scram-sha-512"):
        assert '"state":"idle"' in feed(mechanism).out
    use({"SHOPPLAN_FEED_PASSWORD": PASSWORDS["erp"]})
    for mechanism in ("plain", "scram-sha-512"):
        refused = feed(mechanism)
        assert (refused.code, refused.out) == (1, "")
        assert "SHOPPLAN_FEED_PASSWORD" in refused.err
