"""Sorts the label columns into those that name a place, those that say what is counted, and the rest."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from malariacast.language import _, listed
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.checks import second_names
from malariacast.sources.files.layout.records import PLACE, Records, combined_codes, distinct_count, first_rows
from malariacast.sources.files.meaning import measures, numbers, words
from malariacast.sources.files.meaning.level_kinds import level_kind

_SEPARATES = 1.2
_OF_AN_INSTITUTION = re.compile(
    r"\b(cent(re|er|ro)|clinic|clinica|post[eo]?|unit|unidade?|institut\w*|program\w*|lab\w*)\b"
)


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


def assign_roles(records: Records, answers: Answers, notes: list[str]) -> tuple[Records, Roles]:
    """The records come back with the labels that say what is counted moved into their measures' names."""
    assigned, roles = _assigned(records, answers.level, diseases=None)
    for title in [] if records.tidy else roles.places:
        malaria = _malaria_among(assigned.labels[title], title)
        if malaria is None or title == roles.level:
            continue
        by_disease, other_roles = _assigned(records, answers.level, diseases=title)
        # An answer that names only a column of figures does not say which disease.
        if not set(answers.value) <= set(assigned.measures):
            return _where_reported(by_disease, other_roles, answers.value, notes), other_roles
        prompt = _(
            "'{column}' seems to list diseases and not places, since it holds '{name}'. Which are the malaria "
            "cases? If it does list places, give it as the column of places."
        )
        choices = sorted(by_disease.measures, key=lambda name: malaria not in name)
        raise Question("value", prompt.format(column=title, name=malaria), choices, as_read={"level": title})
    return assigned, roles


def _where_reported(records: Records, roles: Roles, wanted: tuple[str, ...], notes: list[str]) -> Records:
    """Without the places that are in the file only for another disease."""
    chosen = measures.case_measures(records.measures, wanted, records.tables[0])
    if not roles.places:
        return records
    places = combined_codes(*(records.labels[title] for title in roles.places))
    keep = np.isin(places, places[records.row[np.isin(records.measure, chosen)]])
    if others := records.labels[roles.places[-1]][~keep].unique().tolist():
        notes.append(_("Left out, as they have rows only for other diseases: {names}.").format(names=listed(others)))
    return records.with_rows(keep)


def _malaria_among(names: pd.Series, title: str) -> str | None:
    """The first name that is the disease's, and not a place's as "Malaria Research Centre" is."""
    is_headed_as_places = _rank(words.VAGUE_PLACE.sub("", words.folded(title))) is not None
    for name in names.unique() if names.nunique() > 1 else ():
        text = words.folded(name)
        if not words.MALARIA.search(text) or _OF_AN_INSTITUTION.search(text) or words.FACILITY.search(text):
            continue
        if not is_headed_as_places or not words.CASES.sub("", text).strip():
            return str(name)
    return None


def _assigned(records: Records, level: str | None, diseases: str | None) -> tuple[Records, Roles]:
    """`diseases` is a column that says what is counted, whatever it looks like."""
    labels = records.labels
    folded = {title: words.folded(title) for title in records.labels}
    chosen = next((title for title in labels if level and words.same_heading(title, level)), None)
    counted = [title for title in labels if title != chosen and _says_what_is_counted(folded[title], labels[title])]
    counted += filter(None, [diseases])
    rest = [title for title in labels if title not in counted]
    identifiers = [title for title in rest if words.IDENTIFIER.search(folded[title]) and title != chosen]
    axes = [title for axis in (words.LATITUDE, words.LONGITUDE) for title in labels if axis.fullmatch(folded[title])]
    ranks = {title: rank for title in rest if (rank := _rank(title)) is not None}
    unknown = [title for title in rest if title not in (*identifiers, *axes, *ranks) and folded[title] != "version"]
    for title in sorted(unknown, key=lambda title: -labels[title].nunique()):
        gain = _distinct(records, [*ranks, *counted, title]) / _distinct(records, [*ranks, *counted])
        rank = _rank_by_content(labels, title, ranks, np.inf if title == chosen else gain)
        if rank is not None or title == chosen:
            ranks[title] = 2 if rank is None else rank
        elif gain > _SEPARATES:
            counted.append(title)
    if level and not chosen:
        prompt = _("There is no column of names called '{name}'. Which column names the places?").format(name=level)
        raise Question("level", prompt, [*ranks] or [*labels])

    places = sorted(ranks, key=lambda title: (ranks[title], labels[title].nunique()))
    for title in [title for title in places if title != chosen]:
        if _names_no_place(records, title, places, counted):
            places.remove(title)
    for title in [title for title in places if title != chosen]:
        if _names_places_again(records, title, places, counted, ranks):
            places.remove(title)
    if places and places[-1] != chosen:
        spare = [title for title in unknown if title not in (*ranks, *counted)]
        identifiers += _replace_codes_by_names(labels, places, spare)
    codes = sorted(identifiers, key=lambda title: "code" not in folded[title])
    if axes:
        codes.append("Coordinates")
        points = labels[axes[0]].str.cat(labels[axes[1:]], ", ") if axes[1:] else labels[axes[0]]
        records = replace(records, labels=labels.assign(**{codes[-1]: points}))
    if not chosen and all(labels[place].nunique() == 1 for place in places):
        places += [title for title in codes if _can_name_places(records, title, named=bool(places))][:1]
    return _with_measures(records, counted), Roles(places, codes, chosen)


def _distinct(records: Records, titles: list[str]) -> int:
    """How many of the records these labels tell apart."""
    labels = (pd.factorize(records.labels[title])[0][records.row] for title in titles)
    return distinct_count(records.measure, records.stamp, *labels)


def _rank_by_content(labels: pd.DataFrame, title: str, ranks: dict[str, float], gain: float) -> float | None:
    """For a heading that is not known. `gain` is how many times more records are told apart with its labels."""
    separates = gain > _SEPARATES
    finest = max(ranks, key=lambda place: labels[place].nunique(), default=None)
    if finest is None:
        return 2 if separates else None
    size = labels[title].nunique()
    pairs = distinct_count(labels[title], labels[finest])
    lies_within_finest = pairs <= 1.3 * size
    if separates and lies_within_finest:
        return max([2, *ranks.values()])
    groups_finest = size > 1 and pairs <= 1.2 * labels[finest].nunique() + (not separates)
    if gain > 1 and groups_finest and (labels[title] != "").all():
        return min(2, ranks[finest]) - 0.5
    return None


def _names_no_place(records: Records, title: str, places: list[str], counted: list[str]) -> bool:
    """Whether a column headed like a place only describes those that the other columns name."""
    labels = records.labels
    others = [place for place in places if place != title]
    if not others:
        return False
    if labels[title].nunique() == 1:
        position = list(labels).index
        larger = places[: places.index(title)]
        # A study's one "Site" stands before its districts, though a site is usually the smaller.
        spans_several = any(labels[place].nunique() > 1 and position(place) > position(title) for place in larger)
        return spans_several or bool(words.TOTAL.fullmatch(words.folded(labels[title].iloc[0])))
    # Such as "Unit" or "Reporter name".
    is_vague = _rank(words.VAGUE_PLACE.sub("", words.folded(title))) is None and _rank(title) == 2
    if not is_vague or _distinct(records, [*places, *counted]) > _distinct(records, [*others, *counted]):
        return False
    above = [labels[place] for place in others]
    return distinct_count(*above, labels[title]) > max(distinct_count(*above), labels[title].nunique())


def _names_places_again(
    records: Records, title: str, places: list[str], counted: list[str], ranks: dict[str, float]
) -> bool:
    """Whether a second column of names would cut a place's series in two, and tells no two records apart."""
    labels = records.labels
    others = [place for place in places if place != title]
    # The gaps in a parent's column are filled later.
    if ranks[title] < ranks[places[-1]] and (labels[title] == "").any():
        return False
    splits = any(
        second_names.is_second_name(labels[title], labels[other], same_level=_same_kind(title, other))
        for other in others
    )
    return splits and _distinct(records, [*places, *counted]) == _distinct(records, [*others, *counted])


def _same_kind(one: str, other: str) -> bool:
    """Such as `district` and `district_hmis`."""
    kind = level_kind(one, [])
    return kind != "place" and kind == level_kind(other, [])


def _replace_codes_by_names(labels: pd.DataFrame, places: list[str], spare: list[str]) -> list[str]:
    """If the last of `places` holds codes that another column names, it is taken out and returned."""
    for title in (*reversed(places[:-1]), *spare):
        if second_names.are_codes_for(labels[places[-1]], labels[title]):
            codes = places.pop()
            if title in spare:
                places.append(title)
            return [codes]
    return []


def _can_name_places(records: Records, title: str, named: bool) -> bool:
    """Codes or coordinates name the places where nothing else does, or where they are finer than the names."""
    rows = len(records.labels)
    size = records.labels[title].nunique()
    one_period_a_row = len(records) <= rows * len(records.measures)
    numbers_the_rows = one_period_a_row and size == rows > 1
    return not numbers_the_rows and (size > 1 or not named)


def _says_what_is_counted(title: str, labels: pd.Series) -> bool:
    if words.is_measure_heading(title):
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
    examples = records.labels[counted].iloc[first_rows(groups)]
    group_names = [" ".join(filter(None, row)) for row in examples.itertuples(index=False)]
    codes, pairs = pd.factorize(groups[records.row] * len(records.measures) + records.measure)
    names = []
    for group, measure in zip(*np.divmod(pairs, len(records.measures)), strict=True):
        own = records.measures[measure]
        names.append(f"{'' if words.folded(own) in ('value', 'valeur', 'valor') else own} {group_names[group]}".strip())
    return replace(records, measure=codes.astype(np.int32), measures=names)
