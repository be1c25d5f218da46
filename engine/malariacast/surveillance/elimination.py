"""Near elimination: which cases are local, and how long each place has gone without one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from malariacast.account.account import Account
from malariacast.account.judging import is_sound
from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import IMPORTED, LOCAL
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.evaluation.low_counts import RECENT_YEARS, are_rare
from malariacast.surveillance.rule import ANY_CASE, Rule

FREE_YEARS = 3
"""WHO certifies a country after this many years in a row without a local case."""


def origin_role(dataset: Dataset) -> str:
    """Names the role that tells local cases from imported ones. It is empty if the data have neither."""
    return next((role for role in (LOCAL, IMPORTED) if dataset.with_role(role)), "")


def local_counts(account: Account) -> Floats:
    """Gives the role `local`. Where that is blank, every case that is not known to be imported is taken as local."""
    dataset = account.dataset
    if not origin_role(dataset):
        return account.counts
    stated = dataset.of_role(LOCAL)
    not_imported = np.maximum(account.counts - np.fmax(dataset.of_role(IMPORTED), 0), 0)
    return np.where((stated >= 0) & ~np.isnan(account.counts), stated, not_imported)


def judged_counts(account: Account, rule: Rule) -> Floats:
    """Gives the counts that a rule sets against its threshold."""
    return local_counts(account) if rule.name == ANY_CASE else account.counts


class QuietRun(NamedTuple):
    """The periods since a place's last case, or since its first report if it has had none."""

    last_case: int | None
    periods: int
    unknown: int
    """How many of them lack a full report, and so may have had a case."""
    clear: int
    """How many of them, counting back from the last, are known to have had none."""


def quiet_runs(account: Account, counts: Floats, places: Sequence[Place]) -> list[QuietRun]:
    """A place that took over from others has their past."""
    dataset = account.dataset
    known = np.where(is_sound(account.states) | (counts > 0), counts, np.nan)
    known = np.where(account.states == State.NOT_OPEN, account.lives.inheriting(known), known)
    runs = []
    for row in known[dataset.places.rows_of(places)]:
        with_cases = np.flatnonzero(row > 0)
        last_case = dataset.start + int(with_cases[-1]) if len(with_cases) else None
        first = with_cases[-1] + 1 if len(with_cases) else np.argmax(row == 0)
        is_unknown = np.isnan(row[first:])
        clear = np.argmax(is_unknown[::-1]) if is_unknown.any() else len(is_unknown)
        runs.append(QuietRun(last_case, len(is_unknown), int(is_unknown.sum()), int(clear)))
    return runs


def quiet_run(account: Account, place: Place) -> QuietRun:
    """Gives the run without any case, local or not."""
    return quiet_runs(account, account.counts, [place])[0]


def has_rare_cases(account: Account, local: Floats) -> list[bool]:
    """Says, for every place, whether its local cases have been rare of late."""
    recent = np.s_[:, -RECENT_YEARS * account.dataset.calendar.per_year :]
    return [are_rare(row) for row in np.where(is_sound(account.states[recent]), local[recent], np.nan)]


def without_cases(runs: dict[Place, QuietRun], per_year: int) -> tuple[list[Place], list[Place]]:
    """Gives the places with no case for three years, and then those of which that is not known for want of reports."""
    needed = FREE_YEARS * per_year
    free = [place for place, run in runs.items() if run.clear >= needed]
    unproven = [place for place, run in runs.items() if run.clear < needed <= run.periods and run.unknown < run.periods]
    return free, unproven
