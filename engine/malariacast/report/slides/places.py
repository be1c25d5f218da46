"""The slides that compare places: the burden with its map, and the scorecard."""

from collections.abc import Sequence

import pandas as pd

from malariacast.analysis.presenting import Presentation
from malariacast.dataset.places import Place
from malariacast.language import _, listed
from malariacast.report.charts import maps, style
from malariacast.report.slides import area_map, charts, sentences
from malariacast.report.slides.deck import PALE, Slide
from malariacast.report.slides.table import Look, Table
from malariacast.report.tables import review as review_tables
from malariacast.report.text.review import stratum_title
from malariacast.report.text.sentences import number
from malariacast.surveillance.review.standards import BANDED, BELOW_STANDARD, GOOD, POOR

_FEWEST_TO_CHART = 4
_MOST_BARS = 12
_MOST_BARS_BESIDE_A_MAP = 10
_MOST_NAMES_IN_A_NOTE = 3
_MAP_SHARE = 0.6
_WHOLE_FROM = 20
"""Bars are labelled in whole numbers if the longest reaches this."""
_BAND_COLOURS = {GOOD: "#BFE6D4", BELOW_STANDARD: "#FBEBB0", POOR: "#F5BFA3"}


def _charted(shown: Presentation) -> tuple[Sequence[Place], maps.Outlines | None]:
    """Gives the listed places, or those under them if they are very few. A level that the map has is preferred."""
    entries, review = shown.findings.entries, shown.review
    levels = review.levels_under(shown.place)
    own = shown.places[0].level
    choices = [shown.places]
    if len(shown.places) < _FEWEST_TO_CHART and len(levels.get(own + 1, ())) > len(shown.places):
        choices.insert(0, levels[own + 1])
    choices += [levels[level] for level in sorted(levels, reverse=True) if level < own]
    if entries.map and entries.map_matches:
        for places in choices:
            drawn = maps.outlines_of(entries.map, entries.map_matches, review.tree, places)
            if len(set(drawn.joined.values())) > 1:
                return places, drawn
    return choices[0], None


def _ranked_by(rows: pd.DataFrame) -> str:
    return "adjusted_incidence" if rows["adjusted_incidence"].notna().any() else "cases"


def _shades(shown: Presentation, rows: pd.DataFrame) -> tuple[str, list[maps.Shade]]:
    """Gives the legend's title and its classes: the strata, or else the cases."""
    labels = [place.label for place in shown.review.places_of(rows)]
    if rows["stratum"].isna().all():
        return _("Cases"), maps.value_shades(dict(zip(labels, rows["cases"], strict=True)))
    standards = shown.review.standards
    *known, unknown = maps.value_shades(dict(zip(labels, rows["yearly_incidence"], strict=True)), standards.cutoffs)
    strata = [shade._replace(title=stratum_title(standards, stratum)) for stratum, shade in enumerate(known)]
    return _("Adjusted incidence in 12 months, per 1,000"), [*strata, unknown]


def burden(slide: Slide, shown: Presentation) -> None:
    review = shown.review
    places, drawn = _charted(shown)
    rows = review.ranked(places)
    by_incidence = _ranked_by(rows) != "cases"
    if by_incidence:
        titles = {"adjusted_incidence": _("Adjusted incidence"), "incidence": _("Incidence")}
    else:
        titles = {"cases": _("Cases"), "cases_before": _("A year before")}
    measure = rows[_ranked_by(rows)]
    charted = rows[measure.notna()][: _MOST_BARS_BESIDE_A_MAP if drawn else _MOST_BARS]
    unknown = [place.label for place in review.places_of(rows[measure.isna()])]
    lacking = [place.label for place in places if drawn and place.label not in drawn.joined]
    slide.lead(
        sentences.highest(review.places_of(rows[measure > 0]), by_incidence), sentences.changed_stratum(shown, places)
    )
    slide.remark(
        _("Adjusted incidence is an estimate that allows for missing reports and untested patients.") * by_incidence,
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
    charts.bar_chart(slide, room, names, bars, _("Per 1,000 people") if by_incidence else _("Cases"))


def scorecard_table(shown: Presentation) -> Table:
    """The place itself heads the ranked places under it."""
    review = shown.review
    columns = list(review_tables.SCORECARD)
    columns.insert(columns.index("incidence") + 1, "adjusted_incidence")
    ranked = review.ranked(shown.places)
    rows = review_tables.review_rows(review, [*shown.places, shown.place], columns).loc[[shown.place.id, *ranked.index]]
    rows = rows.set_axis([review.tree.level_of(shown.places).title, *rows.columns[1:]], axis="columns")
    # A place that lacks the figure comes last, which does not make it the lowest.
    known = int(ranked[_ranked_by(ranked)].notna().sum())
    rows.insert(0, _("Rank"), ["", *range(1, known + 1), *[""] * (len(ranked) - known)])
    looks = {(0, column): Look(PALE, style.NAVY, bold=True) for column in range(rows.shape[1])}
    titles = review_tables.column_titles()
    for column in (one for one in BANDED if titles[one] in rows):
        for row, rate in enumerate(review.table.loc[rows.index, column]):
            if band := review.standards.band(rate):
                looks[row, list(rows).index(titles[column])] = Look(_BAND_COLOURS[band], bold=row == 0)
    return Table(rows, looks)


def scorecard_remarks(shown: Presentation) -> list[str]:
    rows = shown.review.ranked(shown.places)
    by_incidence = _ranked_by(rows) != "cases"
    return [
        _("Ranked by adjusted incidence, per 1,000 people.") if by_incidence else _("Ranked by cases."),
        _("Like for like compares with a year before, over the units that reported both times.")
        * bool(rows["like_for_like"].notna().any()),
        sentences.bands(shown) * bool(rows[list(BANDED)].notna().any(axis=None)),
    ]
