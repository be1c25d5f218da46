"""Sends tasks to a Dask cluster, where each worker has the same Malariacast installed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from malariacast.errors import InputError
from malariacast.forecasting.blas import one_thread
from malariacast.language import _

Item = TypeVar("Item")
Result = TypeVar("Result")
_BATCH, _PATIENCE = 8, 15


def _run_batch(work: Callable[[Any], Any], batch: Sequence[Any]) -> list[Any]:
    with one_thread():
        return [work(item) for item in batch]


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(_("--scheduler needs Dask. Install it with: pip install distributed")) from None
    try:
        with Client(address, timeout=_PATIENCE, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=_PATIENCE)
            yield client
    except (OSError, ValueError, KilledWorker, ModuleNotFoundError) as error:
        if isinstance(error, InputError):
            raise
        message = _("The Dask cluster at {address} cannot be used ({reason}). Check its scheduler and its workers.")
        raise InputError(message.format(address=address, reason=error)) from None


def map_on_cluster(address: str, work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Results in order. The scheduler gives a lost worker's batches to the others."""
    with _client(address) as client:
        batches = (items[start : start + _BATCH] for start in range(0, len(items), _BATCH))
        futures = [client.submit(_run_batch, work, tuple(batch), pure=False) for batch in batches]
        futures.reverse()
        while futures:
            yield from futures.pop().result()
