"""Takes turns at the processor, so that a room's work queues instead of slowing to a crawl."""

import os
import threading
import time
from bisect import insort
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LONG_AFTER_SECONDS = 4.0


class Queue:
    """The earliest asked is served first. Those being served keep their places."""

    def __init__(self, places: int) -> None:
        self._places = places
        self._tickets: list[object] = []
        self._changed = threading.Condition()
        self._asked: dict[object, float] = {}

    def join(self, ticket: object, waiting: Callable[[int], None], asked: float | None = None) -> None:
        """Returns when it is this ticket's turn. `waiting` is told how many are ahead, and may raise."""
        with self._changed:
            self._asked[ticket] = time.monotonic() if asked is None else asked
            insort(self._tickets, ticket, min(self._places, len(self._tickets)), key=self._asked.__getitem__)
        while True:
            with self._changed:
                if self._changed.wait_for(lambda: self._tickets.index(ticket) < self._places, 0.3):
                    return
                ahead = self._tickets.index(ticket) - self._places + 1
            waiting(ahead)

    def leave(self, ticket: object) -> None:
        with self._changed:
            if ticket in self._tickets:
                self._tickets.remove(ticket)
                del self._asked[ticket]
                self._changed.notify_all()


_quick = Queue(max(2, (os.cpu_count() or 2) // 2))
_long = Queue(1)
_inside = threading.local()


def begin_page() -> None:
    """A page has several jobs. Each waits from this moment, so that pages finish one by one, and not all at the end."""
    _inside.asked = time.monotonic()


@contextmanager
def turn(waiting: Callable[[int], None]) -> Iterator[Callable[[], None]]:
    """Gives a function to call as the work goes on. Work that proves long moves to a queue of its own."""
    if getattr(_inside, "turn", False):
        yield lambda: None
        return
    ticket = object()
    deadline = float("inf")

    def going_on() -> None:
        nonlocal deadline
        if time.monotonic() > deadline:
            deadline = float("inf")
            _quick.leave(ticket)
            _long.join(ticket, waiting)

    try:
        _inside.turn = True
        _quick.join(ticket, waiting, getattr(_inside, "asked", None))
        deadline = time.monotonic() + _LONG_AFTER_SECONDS
        yield going_on
    finally:
        _inside.turn = False
        _quick.leave(ticket)
        _long.leave(ticket)
