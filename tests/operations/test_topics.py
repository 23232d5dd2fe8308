"""Topics that someone else made, and users who may not make them."""

import asyncio
import json

import pytest
from aiokafka.errors import KafkaError
from confluent_kafka.admin import NewPartitions

from shopplan_contracts import topics
from shopplan_shared.live.topic_checks import _config_faults
from shopplan_shared.live.topics import MAX_MESSAGE_BYTES, ensure_topics
from tests.builders import event
from tests.operations.secured import done
from tests.operations.services import Service
from tests.waiting import eventually


@pytest.mark.parametrize(
    ("topic", "replicas", "config", "fix", "unsafe"),
    [
        (topics.LOG, 3, {"min.insync.replicas": "1"}, "set min.insync.replicas=2", False),
        (topics.LOG, 3, {"min.insync.replicas": "3"}, "set min.insync.replicas=2", False),
        (topics.LOG, 3, {"unclean.leader.election.enable": "true"}, "enable=false", False),
        (topics.LOG, 1, {"retention.ms": "60000"}, "set retention.ms=604800000", False),
        (topics.LOG, 1, {"cleanup.policy": "compact"}, "set cleanup.policy=delete", True),
        (
            topics.STATE,
            1,
            {"cleanup.policy": "compact,delete", "retention.ms": "9"},
            "=compact",
            True,
        ),
    ],
)
def test_a_risky_configuration_is_named_with_its_fix(topic, replicas, config, fix, unsafe):
    ((said, said_unsafe),) = _config_faults(topic, config, replicas)
    assert (fix in said, said_unsafe) == (True, unsafe)


@pytest.mark.live
def test_wrong_topics_are_reported_and_a_service_waits_until_they_are_mended(
    secured, use, shopplan
):
    settings = {"SHOPPLAN_KAFKA": secured.open_kafka, "SHOPPLAN_PREFIX": "theirs"}
    use(settings)
    assert "no topic has the prefix 'theirs'" in shopplan("status").out
    assert not [name for name in secured.topics() if name.startswith("theirs")]
    secured.create("theirs.log", 2)
    secured.create("theirs.state", 1, cleanup_policy="compact", max_message_bytes=1000)
    secured.create("theirs.plans.cells", 1)
    with Service(secured.family, "state", settings | {"SHOPPLAN_PARTITIONS": "1"}) as state:
        state.waits_for("it has 1 partitions and theirs.log has 2")
        said = shopplan("status", "--json")
        status = json.loads(said.out)
        fixes = {text.split(":")[0]: text.split("; ")[-1] for text in status["problems"]}
        assert (said.code, status["ok"]) == (1, False)
        assert fixes["theirs.state"] == "raise it to 2"
        assert fixes["theirs.plans.cells"] == "set cleanup.policy=compact"
        small = "theirs.state: max.message.bytes is 1000"
        (warning,) = (text for text in status["warnings"] if text.startswith(small))
        assert warning.endswith(f"set max.message.bytes={MAX_MESSAGE_BYTES}")
        done(secured.admin.create_partitions([NewPartitions("theirs.state", 2)]))
        state.ready()
        assert state.lines(level="warning", message=warning)


@pytest.mark.live
def test_the_state_topic_is_made_to_match_a_log_that_exists(secured, use):
    use({"SHOPPLAN_PREFIX": "twins", "SHOPPLAN_PARTITIONS": "1", "SHOPPLAN_REPLICAS": "3"})
    secured.create("twins.log", 3)
    eventually(lambda: "twins.log" in secured.topics())
    with pytest.raises(KafkaError, match="start more brokers, or lower SHOPPLAN_REPLICAS"):
        asyncio.run(ensure_topics(secured.open_kafka))
    use({"SHOPPLAN_REPLICAS": None})
    asyncio.run(ensure_topics(secured.open_kafka))
    made = secured.topics()
    assert [len(made[name].partitions) for name in ("twins.state", "twins.orders")] == [3, 1]


@pytest.mark.live
def test_a_user_who_may_only_write_orders_can_send_them(secured, use, shopplan, tmp_path):
    def send(kind, **data):
        (tmp_path / "events.jsonl").write_text(json.dumps(event(kind, **data)))
        return shopplan("send", "events.jsonl")

    use(secured.with_password("erp") | {"SHOPPLAN_PREFIX": "narrow"})
    secured.allow("erp", "TOPIC", "narrow.orders", "WRITE")
    order = {"order_id": "A", "reason": "completed"}
    eventually(
        lambda: "may not create the missing narrow.orders" in send("order.closed", **order).err
    )
    secured.create("narrow.orders")
    eventually(lambda: send("order.closed", **order).code == 0)
    refused = send("machine.status", machine="M", state="down")
    assert (refused.code, "no right to narrow.machine-status" in refused.err) == (1, True)
