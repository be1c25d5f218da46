"""Keeps linear algebra on one thread. The matrices are small, so its own threads would only compete with ours."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> ThreadpoolController:
    """Finding them takes longer than some fits. numpy's and scipy's are both loaded with the models."""
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    limit: AbstractContextManager[object] = _libraries().limit(limits=1)
    return limit
