"""The same services on the memory-only broker."""

from contextlib import closing

import pytest

from shopplan.local.system import local_system
from tests.live.outsider import KINDS, Outsider, orders_in, workshop

pytestmark = pytest.mark.live


def test_plans_flow_on_the_memory_only_broker(tmp_path):
    with local_system(tmp_path, memory=True) as system, closing(Outsider(system)) as erp:
        load = erp.load(workshop())
        for kind in KINDS:
            assert erp.plan(kind, load)["status"] in ("optimal", "feasible")
        assert orders_in(erp.plan("scheduling", erp.send(erp.order("C")))) == {"A", "B", "C"}
