"""The cases that went unconfirmed in the units whose tests stopped."""

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset import adding_up
from malariacast.dataset.places import Tree
from malariacast.surveillance.completeness import lowest_only
from malariacast.surveillance.nowcasting.shortfall import Shortfall
from malariacast.surveillance.stock_outs import StockOuts

_VARIATION = 0.5
"""The coefficient of variation of what a place lost."""


def by_lost_tests(tree: Tree, counts: Floats, found: StockOuts) -> Shortfall:
    """Such a unit would have had its usual cases, changed as those of the units beside it did."""
    usual = lowest_only(tree, found.usual_cases)
    is_guide = ~found.stopped & ~np.isnan(counts + usual)
    now = adding_up.summed(tree, np.where(is_guide, counts, np.nan))
    before = adding_up.summed(tree, np.where(is_guide, usual, np.nan))
    change = np.nan_to_num(now / np.where(before > 0, before, np.nan), nan=1)
    lost = np.maximum(usual * change[tree.parent_rows] - np.nan_to_num(counts), 0)
    lacking = np.nan_to_num(adding_up.summed(tree, np.where(found.stopped, lost, np.nan)))
    return Shortfall(lacking, (_VARIATION * lacking[:, -1]) ** 2)
