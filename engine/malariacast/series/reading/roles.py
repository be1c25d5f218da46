"""Sorts the label columns into those that name a place, those that say what is counted, and the rest."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from malariacast.language import _
from malariacast.series.reading import numbers, words
from malariacast.series.reading.answers import Question
from malariacast.series.reading.layout import PLACE
from malariacast.series.reading.records import Records, combined_codes, distinct_count


@dataclass(frozen=True)
class Roles:
    places: list[str]
    """Columns of names, from the largest unit to the smallest."""
    identifiers: list[str]
    level: str | None
    """The one of `places` that the user chose."""


def _rank(title: str) -> float | None:
    """How small a unit a heading names; None if it names no place."""
    text = words.folded(title)
    if level := words.DHIS2_LEVEL.search(text):
        return 2 + int(level[1]) / 100
    if title == PLACE:
        return 4
    if words.QUALIFIER.search(text) or words.IDENTIFIER.search(text):
        return None
    ranks = ((words.FACILITY, 3), (words.COUNTRY, 0), (words.REGION, 1), (words.AREA, 2))
    return next((rank for pattern, rank in ranks if pattern.search(text)), None)


def assign_roles(records: Records, level: str | None) -> tuple[Records, Roles]:
    """The records come back with the labels that say what is counted moved into their measures' names."""
    labels, folded = records.labels, {title: words.folded(title) for title in records.labels}
    sizes = {title: labels[title].nunique() for title in labels}
    chosen = next((title for title in labels if level and folded[title] == words.folded(level)), None)
    counted = [title for title in labels if title != chosen and _says_what_is_counted(folded[title], labels[title])]
    identifiers = [
        title for title in labels if words.IDENTIFIER.search(folded[title]) and title not in (*counted, chosen)
    ]
    coordinates = [
        title for pattern in (words.LATITUDE, words.LONGITUDE) for title in labels if pattern.fullmatch(folded[title])
    ]
    ranks = {title: rank for title in labels if title not in counted and (rank := _rank(title)) is not None}
    others = [
        title
        for title in labels
        if title not in (*counted, *identifiers, *coordinates, *ranks) and folded[title] != "version"
    ]

    def distinct(*titles: str) -> int:
        return distinct_count(
            records.measure, records.stamp, *(pd.factorize(labels[title])[0][records.row] for title in titles)
        )

    for title in sorted(others, key=lambda title: -sizes[title]):
        known = [*ranks, *counted]
        finest = max(ranks, key=lambda place: sizes[place], default=None)
        separates = title == chosen or distinct(*known, title) > 1.2 * distinct(*known)
        pairs = distinct_count(labels[title], labels[finest]) if finest else 0
        if separates and (finest is None or pairs <= 1.3 * sizes[title]):
            ranks[title] = max([2, *ranks.values()])
        elif (
            finest
            and sizes[title] > 1
            and pairs <= 1.2 * sizes[finest] + (not separates)
            and (title == chosen or distinct(*known, title) > distinct(*known))
            and (labels[title] != "").all()
        ):
            ranks[title] = min(2, ranks[finest]) - 0.5
        elif title == chosen:
            ranks[title] = 2
        elif separates:
            counted.append(title)
    if level and not chosen:
        prompt = _("There is no column of names called '{name}'. Which column names the district?").format(name=level)
        raise Question("level", prompt, [*ranks] or [*labels])

    places = sorted(ranks, key=lambda title: (ranks[title], sizes[title]))
    # Codes or coordinates name the places where nothing else does, or where they are finer than the names.
    if coordinates:
        labels = labels.assign(
            **{
                _("Coordinates"): labels[coordinates[0]].str.cat(labels[coordinates[1:]], ", ")
                if coordinates[1:]
                else labels[coordinates[0]]
            }
        )
    codes = sorted(identifiers, key=lambda title: "code" not in folded[title]) + [_("Coordinates")] * bool(coordinates)
    if all(sizes[place] == 1 for place in places) and not chosen:
        unique_rows = len(labels) if len(labels) > 1 and len(records) <= len(labels) * len(records.measures) else 0
        finer = [
            title
            for title in codes
            if labels[title].nunique() != unique_rows and (not places or labels[title].nunique() > 1)
        ]
        places += finer[:1]
    return _with_measures(replace(records, labels=labels), counted), Roles(places, codes, chosen)


def _says_what_is_counted(title: str, labels: pd.Series) -> bool:
    if words.MEASURE_LABEL.fullmatch(title) or words.GROUP_LABEL.search(title) or title.replace(" ", "") == "dataid":
        return True
    if _rank(title) is not None or words.IDENTIFIER.search(title):
        return False
    names = [name for name in labels.unique()[:50] if name and not words.TOTAL.fullmatch(words.folded(name))]
    return bool(names) and all(
        words.is_measure(name) and not numbers.is_number(name) and len(name) > 1 for name in names
    )


def _with_measures(records: Records, counted: list[str]) -> Records:
    if not counted:
        return records
    groups = combined_codes(*(records.labels[title] for title in counted))
    first_rows = records.labels[counted].iloc[np.unique(groups, return_index=True)[1]]
    group_names = [" ".join(filter(None, row)) for row in first_rows.itertuples(index=False)]
    codes, pairs = pd.factorize(groups[records.row] * len(records.measures) + records.measure)
    names = []
    for group, measure in zip(*np.divmod(pairs, len(records.measures)), strict=True):
        own = records.measures[measure]
        names.append(f"{'' if words.folded(own) in ('value', 'valeur', 'valor') else own} {group_names[group]}".strip())
    return replace(records, measure=codes.astype(np.int32), measures=names)
