"""Sums a population that is given by sex or by age, in columns or in rows, counting nobody twice."""

import math
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

from malariacast.sources.files.meaning import words
from malariacast.sources.files.meaning.subgroups import ALL_AGES, subgroup_of

_UNSTATED_SEX = "unstated"
_UNSTATED_AGES = (-1.0, -1.0)
_OVERLAP = 1
"""In years. People write 0-5 and 5-15 for bands that meet at five."""


class Group(NamedTuple):
    sex: str = ""
    """It is empty for both."""
    ages: tuple[float, float] = ALL_AGES

    def within(self, other: "Group") -> "Group":
        return Group(self.sex or other.sex, other.ages if self.ages == ALL_AGES else self.ages)


EVERYONE = Group()


@lru_cache(maxsize=1024)
def group_in(label: str, is_of_ages: bool = False) -> Group | None:
    """Reads a cell such as `F`, `5-14` or `Total`. It is None for any other text."""
    text = words.folded(label)
    if not text or words.TOTAL.fullmatch(text) or words.TOTAL.fullmatch(text.partition(" ")[0]):
        return EVERYONE
    if words.UNSTATED.fullmatch(text):
        return Group(ages=_UNSTATED_AGES) if is_of_ages else Group(_UNSTATED_SEX)
    if is_of_ages and label.strip().isdecimal():
        return Group(ages=(int(label), int(label) + 1))
    found = subgroup_of(label)
    # H is for homme or homem.
    group = Group(found.sex or ("male" if text == "h" else ""), found.ages)
    return None if group == EVERYONE else group


def _bands_of_all_ages(groups: Collection[Group], sex: str) -> list[Group]:
    """Gives the fewest that follow each other from birth to an open end. It is empty if they leave a gap."""
    bands = sorted((group for group in groups if group.sex == sex), key=lambda group: group.ages)
    # By the age that it reaches, the best run so far. The empty one reaches birth.
    runs: dict[float, list[Group]] = {0: []}
    for band in bands:
        first, stop = band.ages
        before = [
            run
            for reached, run in runs.items()
            if reached == first or (run and run[-1].ages[0] < first < reached <= first + _OVERLAP < stop)
        ]
        if before and (stop not in runs or min(map(len, before)) + 1 < len(runs[stop])):
            runs[stop] = [*min(before, key=len), band]
    run = runs.get(math.inf, [])
    return run + [band for band in bands if band.ages == _UNSTATED_AGES and len(run) > 1]


def making_up_everyone(groups: Collection[Group]) -> list[Group]:
    """Gives those that hold each person once: a total if there is one. It is empty if some people are in none."""
    both, males, females, unstated = (_bands_of_all_ages(groups, sex) for sex in ("", "male", "female", _UNSTATED_SEX))
    return both or ([*males, *females, *unstated] if males and females else [])


def everyone(people: Mapping[Group, float]) -> float:
    """It is 0 if the groups leave some people out."""
    return sum(people[group] for group in making_up_everyone(people))
