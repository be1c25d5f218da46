import threading

import pytest

from malariacast.forecasting import runner
from malariacast.forecasting.runner import Execution


@pytest.mark.parametrize("blocked", [0, 50])
def test_other_threads_join_a_run_that_lasts_and_the_order_holds(monkeypatch, blocked):
    monkeypatch.setattr(runner, "_SECONDS_ON_ONE_THREAD", 0.05)
    last_is_done = threading.Event()

    def square(number):
        if number == 99:
            last_is_done.set()
        if number == blocked:
            assert last_is_done.wait(60)
        return number**2

    assert list(Execution(workers=2).map(square, range(100))) == [number**2 for number in range(100)]
    assert list(Execution(workers=2).map(square, [])) == []
