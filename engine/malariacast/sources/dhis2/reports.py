"""The reports that were due and that came. DHIS2 expects whatever is assigned today, of every form and period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset import adding_up
from malariacast.dataset.places import Tree

_STRAY_SHARE = 0.2
"""A form whose reporting rate is under this share of the best form's was not in use in that period."""
_LEAST_SHARE_MARKED = 0.5
"""Of the places with cases. Where fewer have marked a form complete, the marks do not say who reported."""
_SAME_REPORTERS = 0.8
"""A form that is due just as another is, in this share of its places, is another edition of it."""


@dataclass(frozen=True)
class Reports:
    """Each has a row for every place, with the top first, and a column for every period."""

    due: Floats
    received: Floats
    on_time: Floats

    def where(self, is_kept: np.ndarray) -> "Reports":
        return Reports(self.due * is_kept, self.received * is_kept, self.on_time * is_kept)


def own_part(tree: Tree, sent: Floats) -> Floats:
    """What each place has apart from the places under it. No row is 0."""
    return np.maximum(np.nan_to_num(adding_up.as_differences(tree, sent)), 0)


def periods_in_use(forms: Sequence[Reports], has_cases: np.ndarray) -> np.ndarray:
    """Marks, with a row for each form, the periods in which its reports say who reported."""
    received = np.array([form.received.sum(axis=0) for form in forms])
    due = np.array([np.maximum(form.due, form.received).sum(axis=0) for form in forms])
    rates = received / np.maximum(due, 1)
    is_due = np.any([form.due + form.received > 0 for form in forms], axis=0)
    is_marked = np.any([form.received > 0 for form in forms], axis=0)
    marked = (has_cases & is_marked).sum(axis=0)
    are_kept_up = marked >= _LEAST_SHARE_MARKED * (has_cases & is_due).sum(axis=0)
    is_stray = (rates < _STRAY_SHARE * rates.max(axis=0)) | _is_isolated(received, rates)
    return np.asarray((rates > 0) & ~is_stray & are_kept_up)


def _is_isolated(received: Floats, rates: Floats) -> np.ndarray:
    """Marks a lesser form's reports with none before or after. Where few places have it, one gives a high rate."""
    padded = np.pad(received, ((0, 0), (1, 1)))
    is_lesser = (received < received.max(axis=0)) & (rates < rates.max(axis=0))
    return np.asarray(is_lesser & (padded[:, :-2] + padded[:, 2:] == 0))


def together(forms: Sequence[Reports], in_use: np.ndarray) -> Reports:
    """A place owes one report for all the editions of a form. One that came was due, even if it no longer is."""
    due = np.zeros(forms[0].due.shape)
    received = np.zeros(due.shape)
    on_time = np.zeros(due.shape)
    for positions in _editions(forms):
        editions = [forms[at].where(in_use[at]) for at in positions]
        owed = np.max([np.maximum(one.due, one.received) for one in editions], axis=0)
        came = np.minimum(sum(one.received for one in editions), owed)
        due += owed
        received += came
        on_time += np.minimum(sum(one.on_time for one in editions), came)
    return Reports(due, received, on_time)


def _editions(forms: Sequence[Reports]) -> list[list[int]]:
    """Groups the positions of the forms that the same places are asked for."""
    assigned = [form.due.max(axis=1) for form in forms]
    groups: list[list[int]] = []
    for at in sorted(range(len(forms)), key=lambda at: -assigned[at].sum()):
        is_asked = assigned[at] > 0
        for group in groups:
            agreeing = (assigned[group[0]] == assigned[at])[is_asked].sum()
            if agreeing >= _SAME_REPORTERS * is_asked.sum():
                group.append(at)
                break
        else:
            groups.append([at])
    return groups
