import threading
import time

import malariacast
from malariacast.project.result_cache import ResultCache
from malariacast.server.job_queue import Queue
from tests.helpers import SIMULATED


def test_a_queue_serves_the_earliest_asked_and_says_how_many_are_ahead():
    queue, told, served, threads = Queue(1), {}, [], []

    def wait(ticket, asked):
        queue.join(ticket, lambda ahead: told.update({ticket: ahead}), asked)
        served.append(ticket)
        queue.leave(ticket)

    queue.join("being served", print, 5.0)
    for ticket, asked in (("late", 9.0), ("early", 1.0)):
        threads.append(threading.Thread(target=wait, args=(ticket, asked), daemon=True))
        threads[-1].start()
        while ticket not in told:
            time.sleep(0.05)
    assert served == [] and told["early"] == 1
    queue.leave("being served")
    for thread in threads:
        thread.join()
    assert served == ["early", "late"]


def test_the_oldest_paths_make_room_and_small_results_stay():
    forecasts = malariacast.forecast(malariacast.read(SIMULATED), "seasonal_naive")
    size = 8 * 4000 * 6 * 4
    for room, kept in ((2 * size, ["small", "a", "c"]), (size // 2, ["small", "c"])):
        cache = ResultCache(room)
        cache.get("small", lambda: 1)
        for key in "abac":
            cache.get(key, lambda: forecasts)
        assert [key for key in ("small", *"abc") if cache.peek(key)] == kept


def test_a_result_is_made_once_until_many_newer_ones_push_it_out():
    cache, made = ResultCache(0), []
    for key in (0, 0, *range(1, 49), 0):
        cache.get(key, lambda key=key: made.append(key))
    assert made == [0, *range(1, 49), 0]
