"""Keeps the C library from holding on to memory that pages have finished with."""

import ctypes
import platform

_M_ARENA_MAX = -8
"""The setting's number in glibc's `malloc.h`."""


def share_one_heap() -> None:
    """Every page runs in a new thread, and Linux's glibc gives threads separate heaps, each of which stays at its peak.

    On Windows all threads share one heap already.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
