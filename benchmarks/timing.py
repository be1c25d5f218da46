"""What the benchmarks share."""

import time
from collections.abc import Callable
from typing import TypeVar

from threadpoolctl import threadpool_limits

Result = TypeVar("Result")


def cpu_seconds(work: Callable[[], Result], repeats: int = 5) -> tuple[float, Result]:
    """The median CPU time after one warming call, with BLAS on one thread for us and the peer alike."""
    with threadpool_limits(1):
        result, times = work(), []
        for _repeat in range(repeats):
            start = time.process_time()
            result = work()
            times.append(time.process_time() - start)
    return sorted(times)[repeats // 2], result


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
