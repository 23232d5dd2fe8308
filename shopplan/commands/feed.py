"""`shopplan feed`: turn what a shop floor sends into events."""

import argparse
import os

from shopplan.commands._options import Subparsers, add_data

_KINDS = ("mtconnect", "mqtt", "kafka", "b2mml", "json")
_PRESETS = ("packml", "machinery", "e10", "umh")
_SOURCES = """\
KIND       SOURCE
mtconnect  an agent, as http://HOST:5000; or saved responses, adapter logs and Devices.xml
mqtt       a broker and topic filter, as 'mqtt://USER@HOST:1883/plant/+/state' or mqtts://
kafka      a topic on shopplan's Kafka; or on another, as kafka://HOST:9092/TOPIC or kafkas://
b2mml      XML files of schedules and performances
json       files of JSON messages, one on each line; a pipe that stays open is followed

A file may be - for standard input, or a folder. A password goes in SHOPPLAN_FEED_PASSWORD."""


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "feed",
        help="turn MTConnect, MQTT, Kafka, B2MML or JSON messages into events",
        description="Turn a shop floor's own messages into events, and send them.",
        epilog=_SOURCES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    # No `choices`: argparse would repeat an address given in this place, with its password.
    parser.add_argument("kind", metavar="KIND", help=", ".join(_KINDS))
    parser.add_argument("sources", metavar="SOURCE", nargs="+", help="see below")
    parser.add_argument("--plant", metavar="ID", required=True, help="the plant's id")
    parser.add_argument("--mapping", metavar="FILE", help="a mapping, as YAML or JSON")
    parser.add_argument("--preset", choices=_PRESETS, help="what JSON messages' states mean")
    parser.add_argument("--machine", metavar="ID", help="the machine, for messages that name none")
    parser.add_argument(
        "--dry-run", action="store_true", help="print the events as JSON Lines, and send nothing"
    )
    parser.add_argument("--seconds", type=float, metavar="N", help="stop a live feed after N s")
    add_data(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import terminal
    from shopplan.client.endpoints import kafka_address
    from shopplan.feeds import tally
    from shopplan.feeds.mapping import Mapping, read_mapping
    from shopplan.feeds.running import Job, run_job

    _check(args)
    mapping = read_mapping(args.mapping) if args.mapping else Mapping()
    saved = args.dry_run and all(name == "-" or os.path.isfile(name) for name in args.sources)
    job = Job(
        kind="json" if saved and args.kind in ("mqtt", "kafka") else args.kind,
        sources=args.sources,
        plant=args.plant,
        mapping=mapping.model_copy(update={"preset": args.preset or mapping.preset}),
        machine=args.machine,
        dry_run=args.dry_run,
        seconds=args.seconds,
        kafka=lambda: kafka_address(None, args.data),
    )
    counts = tally.Tally()
    with terminal.plain_warnings():
        run_job(job, counts)
    for line in counts.lines():
        terminal.note(line)
    useful = counts.counts[tally.CHANGES] or counts.counts[tally.NOTICES]
    return 2 if counts.counts[tally.REFUSED] and not (useful or job.live) else 0


def _check(args: argparse.Namespace) -> None:
    from shopplan import InputError

    faults = []
    if args.kind not in _KINDS:
        faults.append(f"KIND must be one of {', '.join(_KINDS)}; write it before SOURCE")
    for flag, name in (("--plant", args.plant), ("--machine", args.machine)):
        if name is not None and not (0 < len(name) <= 500 and name.isprintable()):
            faults.append(f"{flag} is no id; write 1 to 500 printable characters")
    if args.seconds is not None and not 0 < args.seconds < 1e9:
        faults.append(f"--seconds is {args.seconds:g}; write a number above 0")
    if args.preset and args.kind in ("mtconnect", "b2mml"):
        faults.append(f"--preset is for JSON messages; leave it out for {args.kind}")
    if faults:
        raise InputError(faults)
