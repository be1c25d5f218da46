"""Where cases are rare: the last local case, and the places that have had none, in plain words."""

from collections.abc import Sequence

from malariacast.dataset.indicators import IMPORTED, LOCAL
from malariacast.dataset.places import Place
from malariacast.language import _, join
from malariacast.report.text.sentences import lacking_reports, named
from malariacast.surveillance.elimination import FREE_YEARS, origin_role, without_cases
from malariacast.surveillance.rule import ANY_CASE
from malariacast.surveillance.standing import Standing

_MOST_NAMED = 12


def is_near_elimination(standing: Standing, place: Place) -> bool:
    return bool(standing.table.at[place.id, "is_rare"])


def what_counts_as_local(standing: Standing) -> str:
    role = origin_role(standing.dataset)
    if role and standing.dataset.from_register:
        return _("Every case that the register does not call imported counts as local.")
    return {
        LOCAL: _("Local cases are those that the data call local."),
        IMPORTED: _("Local cases are all cases less the imported ones."),
        "": _("The data do not say which cases were imported, so every case counts as local."),
    }[role]


def notes(standing: Standing, place: Place, watched: Sequence[Place]) -> list[str]:
    """Gives all that is to be said under the key figures. It is nothing where cases are common everywhere."""
    below = [one for one in watched if one != place]
    calendar = standing.dataset.calendar
    runs = {one: standing.quiet_runs[one.id] for one in below or [place]}
    free, unproven = without_cases(runs, calendar.per_year)
    lists = [
        (_("No local case for {years} years: {names}."), free),
        (_("No local case known for {years} years, but reports are lacking: {names}."), unproven),
    ]
    said = [text.format(years=FREE_YEARS, names=named(places, _MOST_NAMED)) for text, places in lists if places]
    if is_near_elimination(standing, place):
        # After the lists, it would seem to be said of their places.
        said.insert(0, lacking_reports(standing.quiet_runs[place.id], calendar))
    tells_of_cases = standing.rule.name == ANY_CASE or standing.with_unalerted_cases(below)
    if said or tells_of_cases:
        return [text for text in [*said, what_counts_as_local(standing)] if text]
    return []


def paragraph(standing: Standing, place: Place, watched: Sequence[Place]) -> str:
    said = notes(standing, place, watched)
    return join(" ", said) if said else ""
