"""Steadies an estimate that rests on usual growth, which cannot know who is late this time."""

import numpy as np
import pandas as pd

from malariacast.account.nowcasting.shortfall import Shortfall
from malariacast.arrays import Floats
from malariacast.dataset import adding_up
from malariacast.dataset.adding_up import lowest_only
from malariacast.dataset.dataset import Dataset

_FEWEST_PLACES = 4
_FEWEST_CHANGES = 6
_YEARS = 2
_SD_PER_MEAN_ERROR = 1.25


def steadied(dataset: Dataset, counts: Floats, shortfall: Shortfall) -> Shortfall:
    """The last period's estimate is averaged with the one before it, changed as most places' did.

    Each weighs by its precision, on the log scale.
    """
    tree = dataset.places
    logs = np.log1p(lowest_only(tree, counts + shortfall.cases))[:, -_YEARS * dataset.calendar.per_year :]
    changes = pd.DataFrame(np.diff(logs))
    if changes.shape[1] <= _FEWEST_CHANGES or changes.iloc[:, -1].count() < _FEWEST_PLACES:
        return shortfall
    departures = changes - changes.median()
    earlier = departures.iloc[:, :-1].abs()
    usual_variance = (_SD_PER_MEAN_ERROR * earlier.mean(axis=1).where(earlier.count(axis=1) >= _FEWEST_CHANGES)) ** 2
    own_variance = shortfall.variance / np.exp(2 * logs[:, -1])
    weight = (own_variance / (own_variance + usual_variance)).fillna(0).to_numpy()
    final = np.expm1(logs[:, -1] - weight * departures.iloc[:, -1].fillna(0).to_numpy())
    moved = np.maximum(final - counts[:, -1], 0) - shortfall.cases[:, -1]

    cases = shortfall.cases.copy()
    cases[:, -1] += np.nan_to_num(adding_up.summed(tree, moved[:, None])[:, 0])
    return Shortfall(cases, shortfall.variance * (1 - weight))
