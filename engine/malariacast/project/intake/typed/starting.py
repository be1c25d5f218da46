"""The empty dataset of a district that has no file, and starts by typing."""

import numpy as np
from msgspec import Struct

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, COUNTED, Column, Indicator
from malariacast.dataset.levels import Level
from malariacast.dataset.periods import Calendar, Months, Weeks
from malariacast.dataset.places import ALL, UNNAMED, Place, Tree, place_id
from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.intake.typed.sheet import checked_name

CALENDARS: dict[str, Calendar] = {"monday": Weeks(0), "sunday": Weeks(6), "months": Months()}
OTHER_ROLES = tuple(role for role in COUNTED if role != CASES)
_MOST_PLACES = 500


class Start(Struct, frozen=True):
    """The officer's answers, as they were typed."""

    district: str = ""
    names: str = ""
    """One on each line."""
    calendar: str = "monday"
    first: str = ""
    """The label of the first period."""
    roles: tuple[str, ...] = ("tested",)
    """Those of the columns beside the cases."""


def empty_dataset(start: Start) -> Dataset:
    """It has the first period, all blank. Raises InputError for an answer that cannot be used."""
    calendar = CALENDARS.get(start.calendar, Months())
    tree = _tree(start)
    first = calendar.parse(start.first)
    roles = [CASES, *(role for role in OTHER_ROLES if role in start.roles)]
    blank = np.full((len(tree), 1), np.nan)
    return Dataset(
        calendar, tree, {role: Column(Indicator(role, role, covariate=False), first, blank) for role in roles}
    )


def _tree(start: Start) -> Tree:
    names = [checked_name(line) for line in start.names.splitlines() if line.strip()]
    if not 0 < len(names) <= _MOST_PLACES:
        raise InputError(_("Name from 1 to {count} places, one on each line.").format(count=_MOST_PLACES))
    keys = [name_key(name) for name in names]
    if twice := [name for position, name in enumerate(names) if keys[position] in keys[:position]]:
        raise InputError(_("'{name}' is in the list twice. Give each place a name of its own.").format(name=twice[0]))
    top = Place(ALL, UNNAMED, None, 0)
    top_level = Level("")
    if start.district.strip():
        district = checked_name(start.district)
        top = Place(place_id([district]), district, None, 0, (district,))
        top_level = Level("district", "district")
    units = (Place(place_id([*top.path, name]), name, top.id, 1, (*top.path, name)) for name in names)
    return Tree((top, *units), (top_level, Level("facility", "facility")))
