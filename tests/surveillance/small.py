"""Datasets small enough to work out by hand."""

import numpy as np

from malariacast.account.account import account_of
from malariacast.dataset import adding_up
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import OTHER_COUNT, Column, Indicator
from malariacast.dataset.levels import Level
from malariacast.dataset.periods import Months, Weeks
from malariacast.dataset.places import Place, Tree
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.standing import standing

BLANK = np.nan
TOP = "Top"


def dataset_of(cases=None, weekly=False, parts=None, **by_role):
    """Each indicator holds rows by path, such as `North/A`. A path is its place's id. The data begin in 2015."""
    parts = parts or {}
    cases = cases or {path: np.sum([rows[path] for rows in parts.values()], axis=0) for path in parts["first"]}
    places = {TOP: Place(TOP, TOP, None, 0)}
    for path in [path for path in cases if path != TOP]:
        names = path.split("/")
        for level in range(1, len(names) + 1):
            key = "/".join(names[:level])
            places[key] = Place(key, names[level - 1], "/".join(names[: level - 1]) or TOP, level)
    depth = max(place.level for place in places.values()) + 1
    tree = Tree(tuple(places.values()), tuple(Level(f"level{level}") for level in range(depth)))
    calendar = Weeks() if weekly else Months()
    blank = [BLANK] * len(next(iter(cases.values())))

    def column(indicator, rows):
        own = np.array([rows.get(place.id, blank) for place in tree], dtype=float)
        stored = adding_up.as_differences(tree, own) if indicator.is_summed else own
        return Column(indicator, calendar.period(2015, 1), stored)

    columns = {"cases": column(Indicator("cases", "cases", parts=tuple(parts)), cases)}
    columns |= {name: column(Indicator(name, OTHER_COUNT, name), rows) for name, rows in parts.items()}
    columns |= {role: column(Indicator(role, role, role), rows) for role, rows in by_role.items()}
    return Dataset(calendar, tree, columns)


def steady(usual, *last):
    """Four years of one figure, and then these."""
    return [usual] * 48 + list(last)


def standing_of(*arguments, rule="mean2sd", **indicators):
    return standing(account_of(dataset_of(*arguments, **indicators)), Rule(rule))
