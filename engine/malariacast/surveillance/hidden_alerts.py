"""Alerts that a suspect count in an earlier year hides, by lifting the threshold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from malariacast.account.account import Account
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.surveillance.standing import USUAL, Standing
from malariacast.surveillance.thresholds import Histories, thresholds_by_formula


@dataclass(frozen=True)
class HiddenAlert:
    """Had this count been as estimated, its place would be above the threshold now."""

    place: Place
    period: int
    count: float
    estimate: float


def hidden_alerts(account: Account, standing: Standing, places: Sequence[Place]) -> list[HiddenAlert]:
    dataset = account.dataset
    if not standing.rule.uses_earlier_years:
        return []
    found = []
    for place in standing.with_status(list(places), USUAL):
        row = dataset.places.rows[place.id]
        for step in np.flatnonzero(account.states[row, :-1] == State.SUSPECT).tolist():
            counts = account.counts[row].copy()
            counts[step] = account.estimates[row, step]
            history = Histories(dataset.calendar, dataset.start, counts)
            as_reported = thresholds_by_formula(
                replace(history, cases=account.counts[row]), standing.rule, [dataset.end]
            )
            if as_reported[0] >= counts[-1] > thresholds_by_formula(history, standing.rule, [dataset.end])[0]:
                found.append(HiddenAlert(place, dataset.start + step, account.counts[row, step], counts[step]))
    return found
