"""Keeps Linux's C library, glibc, from holding on to memory that pages have finished with.

Windows needs none of this: its threads share one heap, which gives large blocks back at once.
"""

import ctypes
import platform
import threading

from cachetools import TTLCache, cached

_GLIBC = ctypes.CDLL(None) if platform.system() == "Linux" and platform.libc_ver()[0] == "glibc" else None
_M_ARENA_MAX = -8
"""The setting's number in glibc's `malloc.h`."""
_SECONDS_BETWEEN_RETURNS = 2


def share_one_heap() -> None:
    """Every page runs in a new thread, and glibc gives threads separate heaps, each of which stays at its peak."""
    if _GLIBC:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)


@cached(TTLCache(1, _SECONDS_BETWEEN_RETURNS), lock=threading.Lock())
def give_back() -> None:
    """Returns the heap's free parts to the system, unless that has just been done."""
    if _GLIBC:
        _GLIBC.malloc_trim(0)
