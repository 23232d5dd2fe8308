"""The data folder of any release opens, and its plant goes on from where it was."""

import tarfile
from contextlib import ExitStack, closing

import pytest

from shopplan.local.brokers import local_brokers
from shopplan.local.system import System
from tests.formats.samples import FOLDERS, lines_of
from tests.live.outsider import Outsider, orders_in


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: path.name)
def test_a_stored_data_folder_goes_on(brokers, tmp_path, folder):
    if not brokers.real_kafka:
        pytest.skip("the data is Apache Kafka's")
    with tarfile.open(folder / "data-folder.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    with ExitStack() as stack:
        system = System(stack.enter_context(local_brokers(tmp_path)))
        stack.callback(system.stop)
        system.start("intake", "state", "scheduling", "cache")
        with closing(Outsider(system)) as erp:
            erp.plant = lines_of(folder / "events.jsonl")[0]["data"]["plant"]
            closed, new = erp.order("00420", "housing"), erp.order("new", "bush")
            schedule = erp.plan("scheduling", erp.send(closed, new))
            assert {"00417", "=Süd 7", "new"} <= orders_in(schedule)
            assert "00420" not in orders_in(schedule)
            assert erp.cached("plan:capacity")["result"]["work_centers"]
