"""Streams numbered events for several plants through real Apache Kafka while things break.

After each part, the state must equal a plain fold of the acknowledged events, the dead letters must
be exactly the bad records, Redis must equal the newest plan on each topic, and a reader of Redis
must never have seen a plan go back. The seed fixes the events and the order of the faults.

  recovery   times a kill of each service and the refill of Redis, with nothing else wrong
  storm      overlapping faults of every kind
  cleanup    starts everything afresh after compaction, and after the log has expired
  cluster    three brokers lose each of them in turn
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from benchmarks.faults import scenarios
from benchmarks.faults.run import BrokenPromiseError, Run, started_run
from benchmarks.faults.storm import Storm, seeded_faults
from benchmarks.stack import SERVICES
from shopplan_services.precompile import precompile

_CALM_RATE = 100
_BEGAN = time.monotonic()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    on_one_broker = {"recovery": _recovery, "storm": _storm, "cleanup": _cleanup}
    parts = [*on_one_broker, "cluster"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--events", type=int, default=100_000, help="at least, in the storm")
    parser.add_argument("--gap", type=float, default=3.0, help="mean seconds between faults")
    parser.add_argument("--plants", type=int, default=6)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    precompile()
    folder, workers = Path(tempfile.mkdtemp(prefix="shopplan-faults-")), dict.fromkeys(SERVICES, 1)
    shape = {"plants": options.plants, "seed": options.seed}
    try:
        if chosen := [part for name, part in on_one_broker.items() if name in options.parts]:
            with started_run(folder / "one", workers, events=options.events, **shape) as run:
                for part in chosen:
                    part(run, options)
        if "cluster" in options.parts:
            with started_run(folder / "three", workers, events=10_000, nodes=3, **shape) as run:
                _cluster(run)
    except (BrokenPromiseError, TimeoutError) as error:
        raise SystemExit(f"FAILED: {error}\nThe logs and Kafka's data are in {folder}") from None
    shutil.rmtree(folder)
    _say("Every promise held.")


def _recovery(run: Run, options: argparse.Namespace) -> None:
    # The planners do not wait for each other, so they can be timed together.
    rounds = [["intake"], ["state"], ["scheduling"], ["cache"]]
    rounds += [["capacity", "balancing"], ["allocation", "cells"]]
    with run.sender.streaming(_CALM_RATE):
        for services in rounds:
            for service, seconds in scenarios.time_kills(run, services).items():
                _say(f"Plans flowed {seconds:.1f} s after {service} was killed.")
        scenarios.wake_into_empty_redis(run)
        _say("An outdated cache woke up to an empty Redis.")
    _audit(run)
    for restart, how in ((False, "emptied"), (True, "restarted empty")):
        seconds = scenarios.time_refill(run, restart=restart)
        _say(f"Redis was full {seconds:.1f} s after it was {how}.")
    _audit(run)


def _storm(run: Run, options: argparse.Namespace) -> None:
    storm, before = Storm(run, options.seed, lambda fault: _say(f"  {fault}")), run.sender.count
    with run.sender.streaming(options.events / (options.faults * options.gap)):
        storm.blow(seeded_faults(options.faults, SERVICES, options.seed), options.gap)
        while run.sender.count - before < options.events:
            time.sleep(0.1)
    kinds = ", ".join(f"{name.replace('_', ' ')} {n}" for name, n in storm.struck.most_common())
    _say(f"{storm.struck.total()} faults over {run.sender.count - before:,} events: {kinds}.")
    _say(f"Processes that ended by themselves: {', '.join(storm.exits) or 'none'}.")
    _audit(run)


def _cleanup(run: Run, options: argparse.Namespace) -> None:
    with run.sender.streaming(_CALM_RATE):
        removed, written = scenarios.compact(run)
    _say(f"Compaction removed {removed:,} of {written:,} snapshot records and schedules.")
    scenarios.start_from_nothing(run)
    _audit(run)
    _say(f"Retention deleted all {scenarios.expire(run):,} records of the inputs and the log.")
    scenarios.start_from_nothing(run)
    _audit(run)


def _cluster(run: Run) -> None:
    with run.sender.streaming(_CALM_RATE):
        for number, seconds in enumerate(scenarios.lose_each_broker(run), 1):
            _say(f"Plans flowed {seconds:.1f} s after broker {number} of 3 was killed.")
    _audit(run)


def _audit(run: Run) -> None:
    run.audit()
    sender = run.sender
    _say(
        f"Audit passed: {sum(map(len, sender.acknowledged.values())):,} events, {sender.repeats:,} "
        f"repeats, {len(sender.garbage):,} bad records, {run.watcher.changes:,} plans seen so far."
    )


def _say(text: str) -> None:
    print(f"{time.monotonic() - _BEGAN:5.0f} s  {text}", flush=True)


if __name__ == "__main__":
    main()
