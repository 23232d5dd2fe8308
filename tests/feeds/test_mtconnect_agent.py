"""Following an agent over HTTP."""

import asyncio
import base64

import pytest

from shopplan.feeds import tally
from shopplan.feeds.facts import Link
from shopplan.feeds.feed import Feed
from shopplan.feeds.following import follow
from shopplan.feeds.mapping import Mapping
from shopplan.feeds.mtconnect import agent as following
from shopplan.feeds.mtconnect.agent import Agent
from tests.feeds.agent import BUFFER, mock_agent


@pytest.fixture
def agent(monkeypatch):
    monkeypatch.setattr(following, "_POLL_SECONDS", 0.01)
    monkeypatch.setattr(following, "_RETRY_SECONDS", 0.01)
    with mock_agent() as running:
        running.observe("Availability", "AVAILABLE")
        running.observe("Execution", "ACTIVE")
        yield running


def play(agent, *steps, min_stop_seconds=0):
    """Each step is the state to wait for, or something to do to the agent."""
    feed = Feed("shop", Mapping(min_stop_seconds=min_stop_seconds, flap_seconds=0), tally.Tally())
    waiting, events = list(steps), []

    class DoneError(Exception):
        pass

    async def flush():
        for traced in feed.drain()[0]:
            assert traced.event.data.state == waiting.pop(0)
            events.append(traced)
        while waiting and callable(waiting[0]):
            with agent.lock:
                waiting.pop(0)()
        if not waiting:
            raise DoneError

    with pytest.raises(DoneError):
        asyncio.run(follow(Agent([f"{agent.url}/current"]), feed, flush, None, 60))
    assert len({traced.event.id for traced in events}) == len(events)
    return events, "\n".join(feed.tally.lines())


def test_faults_accumulate_across_samples(agent):
    events, _ = play(
        agent,
        "running",
        lambda: agent.observe("Fault", "Hot", nativeCode="1"),
        "down",
        lambda: agent.observe("Fault", "Dry", nativeCode="2"),
        lambda: agent.observe("Normal", nativeCode="1"),
        lambda: agent.observe("Execution", "READY"),
        lambda: agent.observe("Normal", nativeCode="2"),
        "idle",
    )
    assert events[-1].origin == f"{agent.url} sequence 7"


def test_a_fault_that_cleared_in_a_gap_does_not_stay(agent):
    agent.observe("Fault", "Hot", nativeCode="1")
    _, told = play(
        agent,
        "down",
        lambda: agent.observe("Normal", nativeCode="1"),
        lambda: [agent.observe("Line", str(n)) for n in range(BUFFER)],
        "running",
    )
    assert "dropped observations" in told


def test_a_stop_is_sent_though_every_request_finds_a_gap(agent):
    answer = agent.answer

    def overrun(path, query):
        for line in range(BUFFER + 1):
            agent.observe("Line", str(line))
        return answer(path, query)

    agent.answer = overrun
    play(agent, "running", lambda: agent.observe("Fault"), "down", min_stop_seconds=0.1)


def test_a_restart_is_noticed_even_if_the_sequence_fits(agent):
    _, told = play(
        agent,
        "running",
        agent.restart,
        lambda: agent.observe("EmergencyStop", "TRIGGERED"),
        lambda: agent.observe("Execution", "STOPPED"),
        "down",
    )
    assert "restarted" in told


def test_a_lost_agent_is_unknown_and_what_it_buffered_is_read_later(agent):
    play(
        agent,
        "running",
        lambda: setattr(agent, "broken", True),
        "unknown",
        lambda: agent.observe("Fault", "Hot", nativeCode="1"),
        lambda: setattr(agent, "broken", False),
        "running",
        "down",
    )


def test_a_password_is_sent_and_never_shown(agent, dry_run, monkeypatch):
    samples = following._Following._samples

    async def last_samples(*args):
        return [*await samples(*args), Link.ENDED]

    monkeypatch.setattr(following._Following, "_samples", last_samples)
    agent.authorization = f"Basic {base64.b64encode(b'ann:hunter2/').decode()}"
    right = agent.url.replace("//", "//ann:hunter2%2F@")
    ran = dry_run("mtconnect", None, name=right)
    refused = dry_run("mtconnect", None, name=right.replace("%2F", ""))
    assert (ran.code, ran.states, refused.code) == (0, ["running"], 1)
    assert "refuses this user" in refused.err
    assert "hunter2" not in f"{ran}{refused}"


def test_a_wrong_address_ends_the_feed_at_once(agent, dry_run):
    ran = dry_run("mtconnect", None, name=f"{agent.url}/nothing")
    assert ran.code == 1
    assert "answers /current with HTTP 404" in ran.err
