"""`shopplan status`: what is running, behind or set up wrongly."""

import argparse
import json
import os

from shopplan.commands._options import Subparsers, add_data


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "status",
        help="say what is running, behind or set up wrongly",
        description="Check Kafka, its topics, the services, the plans and Redis. "
        "Exits with 1 if there is a problem; warnings alone exit with 0.",
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument(
        "--topics",
        action="store_true",
        help="only print the topics that shopplan needs, as arguments for kafka-topics --create",
    )
    add_data(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.topics:
        _print_topics(args.json)
        return 0

    from shopplan import terminal
    from shopplan.client import kafka
    from shopplan.client.endpoints import kafka_address, local_gateway, redis_address
    from shopplan.client.status import status_of
    from shopplan.tables.operation import render_status

    address, redis = kafka_address(None, args.data), None
    # The local stack's Redis says nothing about another Kafka.
    if os.environ.get("SHOPPLAN_REDIS") or not os.environ.get("SHOPPLAN_KAFKA"):
        redis = redis_address(None, args.data)
    with terminal.plain_warnings():
        status = kafka.run(address, status_of(address, redis, local_gateway(args.data)))
    if args.json:
        terminal.print_json(status)
    else:
        terminal.print_table(render_status(status))
    return 0 if status.ok else 1


def _print_topics(as_json: bool) -> None:
    from shopplan_shared.live.topics import CONFIGS, REPLICAS, Cluster, new_topic

    for name in CONFIGS:
        topic = new_topic(name, Cluster(brokers=REPLICAS))
        layout = {
            "topic": topic.name,
            "partitions": topic.num_partitions,
            "replication_factor": topic.replication_factor,
        }
        flags = [f"--{key.replace('_', '-')} {value}" for key, value in layout.items()]
        flags += [f"--config {key}={value}" for key, value in topic.topic_configs.items()]
        print(json.dumps({**layout, "config": topic.topic_configs}) if as_json else " ".join(flags))
