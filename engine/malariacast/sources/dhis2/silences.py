"""A report with no row is usually a zero. But DHIS2 also sends none for a figure that is unapproved or unused."""

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.places import Tree
from malariacast.sources.dhis2.metadata import Approval

_RECENT_PERIODS = 3
_TOO_MANY_TO_VANISH = 10
"""A place that had at least this many in each of its recent periods does not fall to none at once."""
_SEVERAL_REPORTS = 2


def unapproved(tree: Tree, figures: Floats, reports: Floats, approval: Approval) -> np.ndarray:
    """Marks the places and periods whose reports came while their figures seem to be held back.

    `figures` is the sum of all that was fetched from one form. The first row is the top's. The server does not say
    which figures it hides, so less evidence is asked for unless it is known to hide none.
    """
    is_silent = np.isnan(figures) & (reports > 0)
    is_latest = _after_last_figure(figures)
    is_top = np.arange(len(figures))[:, None] == 0
    are_several = reports >= _SEVERAL_REPORTS
    if approval is Approval.SHOWS:
        may_be_hidden = are_several & (is_top | is_latest)
    else:
        may_be_hidden = are_several | is_latest | _lasts(is_silent)
    is_hidden = _sudden(figures, is_silent, may_be_hidden)
    if approval is Approval.HIDES:
        is_hidden |= is_silent & is_latest & is_top & ~np.isnan(figures[0]).all()
    for children, parents in reversed(tree.generations):
        is_hidden[children] |= is_hidden[parents]
    return is_hidden


def periods_in_use(figures: Floats, reports: Floats) -> np.ndarray:
    """Of one item, from the top's figures and reports. The day that it was made says nothing of its first use."""
    has_begun = np.logical_or.accumulate(~np.isnan(figures))
    is_silent = np.isnan(figures) & (reports > 0)
    has_lapsed = _sudden(figures[None], is_silent[None], reports[None] >= _SEVERAL_REPORTS)[0]
    return np.asarray(has_begun & ~has_lapsed)


def _after_last_figure(figures: Floats) -> np.ndarray:
    return np.logical_and.accumulate(np.isnan(figures)[:, ::-1], axis=1)[:, ::-1]


def _lasts(is_silent: np.ndarray) -> np.ndarray:
    """Marks the silences that have another beside them. One empty report between two full ones is a zero."""
    padded = np.pad(is_silent, ((0, 0), (1, 1)))
    return np.asarray(is_silent & (padded[:, :-2] | padded[:, 2:]))


def _sudden(figures: Floats, is_silent: np.ndarray, is_suspect: np.ndarray) -> np.ndarray:
    """Marks the suspect silences that follow too many cases to be zeros. The other silences count as zeros."""
    recent = np.full((len(figures), _RECENT_PERIODS), np.nan)
    is_sudden = np.zeros(figures.shape, dtype=bool)
    for step in range(figures.shape[1]):
        was_busy = np.fmin.reduce(recent, axis=1) >= _TOO_MANY_TO_VANISH
        is_sudden[:, step] = is_silent[:, step] & is_suspect[:, step] & was_busy
        counts = np.where(is_silent[:, step] & ~is_sudden[:, step], 0, figures[:, step])
        is_known = ~np.isnan(counts)
        recent[is_known] = np.column_stack([recent[is_known, 1:], counts[is_known]])
    return is_sudden
