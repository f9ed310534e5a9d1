import signal
import threading
import time

import pytest

from sewpoly.jit import clock
from sewpoly.threads import Cancelled, map_in_threads


def test_values_come_in_order():
    assert map_in_threads(lambda i: i * i, range(3, 300, 7), 3) == [i * i for i in range(3, 300, 7)]


@pytest.mark.parametrize("cause", [KeyboardInterrupt, ValueError])
def test_workers_stop_in_mid_search(cause):
    begun, searching, stopped = [], threading.Event(), threading.Event()

    def search(index):
        begun.append(index)
        if index == 0:
            searching.wait(30)
            if cause is ValueError:
                raise cause
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        deadline = clock() + 30
        try:
            while clock() < deadline:
                searching.set()
                time.sleep(0.001)
        except Cancelled:
            stopped.set()
            raise

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(cause):
            map_in_threads(search, range(1000), 2)
    finally:
        signal.signal(signal.SIGINT, before)
    assert stopped.wait(20) and len(begun) <= 3
    assert clock() > 0  # the caller's own thread goes on
