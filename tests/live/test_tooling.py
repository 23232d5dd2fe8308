"""A tooling proposal, from the order that calls for it to the plans that use it."""

from contextlib import closing

import pytest

from tests.allocation.plants import add_order, plant
from tests.live.outsider import Outsider
from tests.waiting import eventually

pytestmark = pytest.mark.live


def test_a_proposal_takes_effect_only_once_it_is_accepted(system):
    machines, due = {"M1": 1, "M2": 1}, "2026-03-02T12:00"
    data = plant({"a": 0.1}, machines, today={"M1": ["a"], "M2": ["b"]}, under_use=1)
    with closing(Outsider(system)) as erp:
        load = erp.load(add_order(data, "B", "b", machines, 0.7, due=due))
        assert erp.plan("allocation", load)["result"]["decision"] == "keep"

        order = {"id": "B2", "product": "B", "quantity": 1, "due": due}
        more = erp.send(erp.event("order.updated", order=order))
        proposal = erp.plan("allocation", more)["result"]
        assert proposal["changes"] == [{"machine": "M1", "add": ["b"], "remove": []}]
        assert erp.plan("capacity", more)["result"]["system_load"] == pytest.approx(1.4)
        assert machines_for_b(erp.plan("scheduling", more)) == {"M2"}

        event = erp.event("tooling.accepted", machines=proposal["machines"])
        accepted = erp.send(event, topic="shopplan.master-data")
        after = erp.plan("allocation", accepted)["result"]
        assert (after["decision"], after["changes"]) == ("keep", [])
        assert erp.plan("capacity", accepted)["result"]["system_load"] == pytest.approx(0.75)
        eventually(
            lambda: machines_for_b(erp.cached("plan:scheduling")) == {"M1", "M2"},
            "a schedule that uses the new tooling",
        )


def machines_for_b(schedule):
    return {row["machine"] for row in schedule["result"]["operations"] if row["order"] != "o"}
