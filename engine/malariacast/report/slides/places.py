"""The slides that compare places: the burden with its map, and the scorecard."""

from collections.abc import Sequence

import pandas as pd

from malariacast.analysis.presenting import Presentation
from malariacast.dataset.places import Place
from malariacast.language import _, listed
from malariacast.report.charts import maps, style
from malariacast.report.charts.review import BAND_COLOURS, stratum_shades
from malariacast.report.slides import area_map, charts, sentences
from malariacast.report.slides.deck import PALE, Slide
from malariacast.report.slides.table import Look, SlideTable
from malariacast.report.tables import review as review_tables
from malariacast.report.text.review import burden_findings, definitions, ranking
from malariacast.report.text.sentences import number, percent
from malariacast.surveillance.review.standards import BANDED

_FEWEST_TO_CHART = 5
_MOST_BARS = 12
_MOST_BARS_BESIDE_A_MAP = 10
_MOST_NAMES_IN_A_NOTE = 3
_MAP_SHARE = 0.6
_WHOLE_FROM = 20
"""Bars are labelled in whole numbers if the longest reaches this."""


def _charted(shown: Presentation) -> tuple[Sequence[Place], maps.Outlines | None]:
    """Gives the listed places, or those under them if they are very few. A level that the map has is preferred."""
    entries, review = shown.findings.entries, shown.review
    levels = review.levels_under(shown.place)
    own = shown.places[0].level
    choices = [shown.places]
    if len(shown.places) < _FEWEST_TO_CHART:
        finer = [levels[level] for level in sorted(levels) if level > own and len(levels[level]) >= _FEWEST_TO_CHART]
        choices = [*finer[:1], shown.places]
    choices += [levels[level] for level in sorted(levels, reverse=True) if level < own]
    if entries.map and entries.map_matches:
        for places in choices:
            drawn = maps.outlines_of(entries.map, entries.map_matches, review.tree, places)
            if len(set(drawn.joined.values())) > 1:
                return places, drawn
    return choices[0], None


def _shades(shown: Presentation, rows: pd.DataFrame) -> tuple[str, list[maps.Shade]]:
    """Gives the legend's title and its classes: the strata, or else the cases."""
    places = shown.review.places_of(rows)
    if rows["stratum"].notna().any():
        return _("Strata: adjusted cases a year per 1,000 people"), stratum_shades(shown.review, places)
    return _("Cases"), maps.value_shades({place.label: rows.at[place.id, "cases"] for place in places})


def burden(slide: Slide, shown: Presentation) -> None:
    review = shown.review
    places, drawn = _charted(shown)
    rows = review.ranked(places)
    by_incidence = review.ranked_by(places) != "cases"
    if by_incidence:
        titles = {"adjusted_incidence": _("Adjusted incidence"), "incidence": _("Incidence")}
    else:
        titles = {"cases": _("Cases"), "cases_before": _("A year before")}
    measure = rows[review.ranked_by(places)]
    charted = rows[measure.notna()][: _MOST_BARS_BESIDE_A_MAP if drawn else _MOST_BARS]
    unknown = [place.label for place in review.places_of(rows[measure.isna()])]
    lacking = [place.label for place in places if drawn and place.label not in drawn.joined]
    most_cases = "" if by_incidence else sentences.most_cases(review.places_of(rows[measure > 0]))
    slide.lead(most_cases, *burden_findings(review, places))
    slide.remark(
        definitions()["adjustment"] * by_incidence,
        _("The chart has the first {count} of {total}.").format(count=len(charted), total=number(len(rows)))
        * (len(charted) + len(unknown) < len(rows)),
        _("Not known: {names}.").format(names=listed(unknown, _MOST_NAMES_IN_A_NOTE)) if unknown else "",
        _("Not on the map: {names}.").format(names=listed(lacking, _MOST_NAMES_IN_A_NOTE)) if lacking else "",
    )
    room = slide.room
    labels = [place.label for place in review.places_of(rows)]
    if drawn:
        for_map, room = room.split(_MAP_SHARE)
        title, shades = _shades(shown, rows)
        area_map.draw(slide, for_map, drawn, shades, title, labels)
    decimals = 0 if not by_incidence or measure.max() >= _WHOLE_FROM else 2
    bars = {title: charted[key].round(decimals).to_numpy() for key, title in titles.items() if charted[key].count()}
    names = [place.label for place in review.places_of(charted)]
    charts.bar_chart(slide, room, names, bars, _("Cases per 1,000 people") if by_incidence else _("Cases"))


def scorecard_table(shown: Presentation) -> SlideTable:
    """The place itself heads the ranked places under it."""
    review = shown.review
    ranked = review.ranked(shown.places)
    figures = review.table.loc[[shown.place.id, *ranked.index]]
    columns = [column for column in review_tables.SCORECARD if figures[column].notna().any()]
    names = {review.tree.level_of(shown.places).title: [place.label for place in review.places_of(figures)]}
    texts = {review_tables.short_title(review, one): review_tables.cell_texts(review, figures, one) for one in columns}
    rows = pd.DataFrame(names | texts)
    # A place that lacks the figure comes last, which does not make it the lowest.
    known = int(ranked[review.ranked_by(shown.places)].notna().sum())
    rows.insert(0, _("Rank"), ["", *range(1, known + 1), *[""] * (len(ranked) - known)], allow_duplicates=True)
    looks = {(0, column): Look(PALE, style.NAVY, bold=True) for column in range(rows.shape[1])}
    for position, column in enumerate(columns, rows.shape[1] - len(columns)):
        for row, rate in enumerate(figures[column] if column in BANDED else ()):
            if band := review.standards.band(rate):
                looks[row, position] = Look(BAND_COLOURS[band], bold=row == 0)
    return SlideTable(rows, looks)


def scorecard_remarks(shown: Presentation) -> list[str]:
    rows = shown.review.ranked(shown.places)
    has_bands = bool(rows[list(BANDED)].notna().any(axis=None))
    standards = shown.review.standards
    bands = _("Green is {good} or more, orange is under {poor}, and yellow is between them.")
    return [
        ranking(shown.review, shown.places),
        _("Like for like compares with a year before, over the units that reported both times.")
        * bool(rows["like_for_like"].notna().any()),
        bands.format(good=percent(standards.good_from), poor=percent(standards.poor_under)) * has_bands,
    ]
