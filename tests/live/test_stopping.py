"""A service may be stopped at any moment."""

import threading

from shopplan_services.serving import _Deadline


def test_stopping_waits_for_a_thread_that_is_just_starting():
    listed, go, done = threading.Event(), threading.Event(), threading.Event()

    class SlowStarter(threading.Thread):
        def _bootstrap(self):
            listed.set()
            go.wait()
            super()._bootstrap()

    deadline = _Deadline(lambda: None)
    threading.Thread(target=SlowStarter(target=done.set).start, daemon=True).start()
    listed.wait()
    release = threading.Timer(0.1, go.set)
    release.daemon = True
    release.start()
    deadline.meet()
    assert done.is_set()
