"""What is to be filled in for one period: the places, the columns, and the figures that are there already."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from malariacast.account.account import Account
from malariacast.arrays import Floats, known_medians
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, Indicator, respanned
from malariacast.dataset.places import Place, Tree, place_id
from malariacast.dataset.rulings import State
from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.intake.typed.sources import is_typed
from malariacast.project.reading import Data

_PERIODS_BACK = 2
_PERIODS_AHEAD = 8
_MONTHS_OF_USUAL = 3
LONGEST_NAME = 80


@dataclass(frozen=True)
class Sheet:
    """Each array has a row for each of its places and a column for each of its indicators. NaN is a blank."""

    dataset: Dataset
    period: int
    places: Sequence[Place]
    """A place that is being added is not yet in the dataset."""
    indicators: Sequence[Indicator]
    saved: Floats
    usual: Floats

    @property
    def label(self) -> str:
        return self.dataset.calendar.label(self.period)

    def columns_of(self, role: str) -> list[int]:
        """Gives the positions of the columns that add up to a role."""
        whole = self.dataset.with_role(role)
        keys = (whole.parts or (whole.key,)) if whole else ()
        return [position for position, one in enumerate(self.indicators) if one.key in keys]


def heading_of(indicator: Indicator) -> str:
    return indicator.heading or indicator.title


def sheet_of(dataset: Dataset, period: int, places: Sequence[Place], account: Account | None) -> Sheet:
    """There is no account before the first numbers are saved."""
    indicators = _typed_indicators(dataset)
    is_known = np.array([place.id in dataset.places for place in places], dtype=bool)
    rows = dataset.places.rows_of(place for place in places if place.id in dataset.places)
    saved = np.full((len(places), len(indicators)), np.nan)
    usual = saved.copy()
    for position, indicator in enumerate(indicators):
        saved[is_known, position] = _counts_in(dataset, indicator.key, period)[rows]
        if account:
            usual[is_known, position] = _usual(account, indicator.key, period, rows)
    return Sheet(dataset, period, places, indicators, saved, usual)


def _typed_indicators(dataset: Dataset) -> list[Indicator]:
    """Gives what the places count. A sum is worked out from its parts, and a column that has lapsed is left out."""
    of_cases = dataset.columns[CASES].indicator.parts or (CASES,)

    def has_lapsed(key: str) -> bool:
        is_blank = np.isnan(dataset.values(key))
        return bool(is_blank[:, -dataset.calendar.per_year :].all() and not is_blank.all())

    counted = (one for one in dataset.indicators if one.is_counted and not (one.parts or one.joined))
    return [one for one in counted if one.key in of_cases or not has_lapsed(one.key)]


def _counts_in(dataset: Dataset, key: str, period: int) -> Floats:
    return respanned(dataset.counts(key), dataset.start, period, period + 1)[:, 0]


def _usual(account: Account, key: str, period: int, rows: np.ndarray) -> Floats:
    """Gives the median of each place's latest three months of reports that the account believes, within a year."""
    dataset = account.dataset
    is_doubted = np.isin(account.states[rows], (State.TESTS_STOPPED, State.SUSPECT))
    counts = np.where(is_doubted, np.nan, account.comparable.counts(key)[rows])
    year = respanned(counts, dataset.start, period - dataset.calendar.per_year, period)[:, ::-1]
    is_latest = (~np.isnan(year)).cumsum(axis=1) <= dataset.calendar.periods_in(_MONTHS_OF_USUAL)
    return known_medians(np.where(is_latest, year, np.nan))


def places_due(data: Data, account: Account, within: Place) -> list[Place]:
    """Gives the lowest places under one that are open, or that were named by hand and have yet to report."""
    tree = data.dataset.places
    from_a_file = () if is_typed(data.inputs.downloads[0]) else data.reading.dataset.places
    has_begun = np.asarray(account.lives.is_open.any(axis=1))
    lowest = tree.at(None, within)
    due = [
        place
        for place, row in zip(lowest, tree.rows_of(lowest), strict=True)
        if account.lives.goes_on[row] or not (has_begun[row] or place.id in from_a_file)
    ]
    return due or lowest


def reported(dataset: Dataset, places: Sequence[Place], period: int) -> int:
    """Gives how many of the places have a count of cases in a period."""
    rows = dataset.places.rows_of(place for place in places if place.id in dataset.places)
    return int(np.count_nonzero(~np.isnan(_counts_in(dataset, CASES, period)[rows])))


def periods_on_offer(dataset: Dataset, today: date) -> range:
    """Gives the latest few, the next, and any that have begun since, because a week may have had no report at all."""
    last = min(dataset.calendar.containing(today), dataset.end + _PERIODS_AHEAD)
    return range(dataset.end + 1 - _PERIODS_BACK, max(last, dataset.end + 1) + 1)


def next_period(dataset: Dataset, places: Sequence[Place]) -> int:
    """Another district's numbers may have begun a period that is still the next one for these places."""
    return dataset.end + 1 if reported(dataset, places, dataset.end) else dataset.end


def checked_name(text: str) -> str:
    name = " ".join(text.split())
    if not name_key(name) or len(name) > LONGEST_NAME:
        message = _("'{name}' cannot be the name of a place. Use letters or digits, and at most {count} of them.")
        raise InputError(message.format(name=name[:LONGEST_NAME], count=LONGEST_NAME))
    return name


def place_called(name: str, parent: Place, tree: Tree) -> Place:
    """Gives the lowest place under the parent that has or had this name, as one that reopens, or else a new place."""
    for place in tree.at(None, parent):
        if name_key(name) in map(name_key, (place.name, *place.former_names)):
            return place
    path = (*parent.path, name)
    return Place(place_id(path), name, parent.id, parent.level + 1, path)
