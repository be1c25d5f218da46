import threading
import time

from malariacast.server.job_queue import Queue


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
