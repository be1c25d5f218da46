"""Paths that are made when they are asked for. Kept, those of 5,000 places would take 480 MB."""

import threading
from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache, cached

from malariacast.arrays import Floats
from malariacast.forecasting.blas import one_thread
from malariacast.forecasting.runner import Task
from malariacast.models.base import PredictiveDistribution

_LATEST_BYTES = 72 * 2**20
"""Enough for six months of 750 places, whose paths a page may read several times."""


def whole_counts(paths: Floats) -> np.ndarray:
    return np.rint(paths, out=np.empty_like(paths, np.float32))


@dataclass(frozen=True, eq=False)
class Recipe:
    """It gives the same paths every time."""

    task: Task
    predictive: PredictiveDistribution
    count: int

    def margins(self) -> Floats:
        """The paths' counts, in a sorted row for each step."""
        if self.task.has_estimate_error:
            return np.sort(self.simulated().T, axis=1)
        return self.predictive.margins(self.count)

    def simulated(self) -> Floats:
        return self.task.with_estimate_error(self.predictive.simulate(self.count, self.task.rng("paths")).paths)


@cached(LRUCache(_LATEST_BYTES, lambda paths: paths.nbytes), lock=threading.Lock())
def paths_of(recipe: Recipe) -> np.ndarray:
    with one_thread():
        return whole_counts(recipe.simulated())
