import asyncio
import os
import time
from functools import partial

import pytest

from shopplan_services.gateway.refusals import RefusalError
from shopplan_services.gateway.worker import Worker


def test_a_worker_outlives_jobs_that_overrun_crash_print_or_crowd_it():
    async def status_of(job, seconds=60):
        with pytest.raises(RefusalError) as caught:
            await worker.run(job, seconds)
        return caught.value.status

    async def scenario():
        first = await worker.run(os.getpid, 60)
        assert await worker.run(partial(os.write, 1, b"noise"), 60) == 5
        with pytest.raises(RuntimeError, match="ValueError"):
            await worker.run(partial(int, "x"), 60)
        assert await worker.run(os.getpid, 60) == first != os.getpid()

        crowd = [status_of(partial(time.sleep, 600), 0.1), status_of(partial(os._exit, 1))]
        assert await asyncio.gather(*crowd, status_of(os.getpid)) == [422, 503, 429]
        assert await worker.run(os.getpid, 60) != first

    async def run():
        try:
            await scenario()
        finally:
            await worker.stop()

    worker = Worker(most_waiting=1)
    asyncio.run(run())
