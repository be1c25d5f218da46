"""A review as tables: for people, and as `review.csv` and `seasons.csv`."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from malariacast.analysis.reviewing import SEASONS_OF, Review
from malariacast.dataset.indicators import IMPORTED, LOCAL, role_titles
from malariacast.dataset.places import Place
from malariacast.language import _, capitalised, local_number, speaking
from malariacast.report.text.review import (
    SHARED_MARK,
    band_names,
    season_titles,
    span_title,
    stratum_title,
    trend_title,
)
from malariacast.report.text.sentences import number, percent
from malariacast.report.text.standing import KeyFigure, reporting_title, signed_percent
from malariacast.surveillance.review.standards import BANDED

_FILE_COLUMNS = (
    *("level", "place", "parent", "cases", "change", "like_for_like", "incidence", "adjusted_incidence", "stratum"),
    *("trend", "positivity", "testing_rate", "treatment_rate", "malaria_share", "deaths", "completeness", "timeliness"),
    *("span", "cases_before", "suspected", "tested", "treated", "adjusted_cases", "adjustment", "stratum_before"),
    *("trend_years", "trend_p", "shared_population", LOCAL, IMPORTED),
)
_PER_CENT = (
    "like_for_like",
    "positivity",
    "testing_rate",
    "treatment_rate",
    "malaria_share",
    "completeness",
    "timeliness",
    "adjustment",
    "trend",
)
SCORECARD = (
    "cases",
    "like_for_like",
    "incidence",
    "adjusted_incidence",
    LOCAL,
    IMPORTED,
    "positivity",
    "testing_rate",
    "treatment_rate",
    "malaria_share",
    "deaths",
    "completeness",
    "timeliness",
)


def burden_columns(review: Review, places: Sequence[Place]) -> list[str]:
    """The adjustment is a share of the adjusted figure, so that must stand before it."""
    adjusted = "adjusted_cases" if review.ranked_by(places) == "cases" else "adjusted_incidence"
    return ["cases", "incidence", adjusted, "adjustment", "stratum", "stratum_before", "trend", "trend_p"]


def column_titles(review: Review) -> dict[str, str]:
    return {
        "cases": _("Cases"),
        "like_for_like": _("Like for like (%)"),
        "incidence": _("Incidence"),
        LOCAL: role_titles()[LOCAL],
        IMPORTED: role_titles()[IMPORTED],
        "positivity": _("Positivity (%)"),
        "testing_rate": _("Suspects tested (%)"),
        "treatment_rate": _("Cases treated (%)"),
        "malaria_share": _("Of all visits (%)"),
        "deaths": _("Deaths"),
        "completeness": f"{reporting_title(review.dataset)} (%)",
        "timeliness": _("On time (%)"),
        "adjusted_incidence": _("Adjusted incidence"),
        "adjusted_cases": _("Adjusted cases"),
        "adjustment": _("Of which adjustment (%)"),
        "stratum": _("Stratum"),
        "stratum_before": _("A year before"),
        "trend": _("Trend (% a year)"),
        "trend_p": _("Trend"),
    }


def short_title(review: Review, column: str) -> str:
    """For figures that carry their own sign of per cent."""
    return column_titles(review)[column].removesuffix("(%)").strip() if column != "trend" else _("Change a year")


def cell_texts(review: Review, rows: pd.DataFrame, column: str) -> list[str]:
    """Gives a column of the review's table as it is read on a page."""
    if column.startswith("stratum") or column == "trend_p":
        return list(_shown(review, rows, column))
    values = rows[column]
    write: Callable[[float], str] = percent if column in _PER_CENT else number
    if column in ("like_for_like", "trend"):
        write = signed_percent
    elif column.endswith("incidence"):
        write = partial(local_number, spec=",.1f" if values.max() >= 10 else ",.2f")
    elif column == "adjustment":
        # Adding zero turns -0 into 0.
        values = values.round(2) + 0
    texts = {value: write(value) for value in values.dropna().unique()}
    is_shared = (rows["shared_population"] != "") & values.notna() & column.endswith("incidence")
    return [SHARED_MARK * shared + texts.get(value, "") for value, shared in zip(values, is_shared, strict=True)]


def key_figures(review: Review, place: Place) -> list[KeyFigure]:
    """Gives the place's own row of the scorecard, as reported."""
    rows = review.table.loc[[place.id]]
    row = rows.iloc[0]
    bands = band_names()
    details = {name: bands.get(review.standards.band(row[name]), "") for name in BANDED}
    details["like_for_like"] = _("On a year before")
    details["incidence"] = _("Per 1,000 people")
    if pd.notna(row["cases_before"]):
        details["cases"] = _("{count} a year before").format(count=number(row["cases_before"]))
    return [
        KeyFigure(short_title(review, name), cell_texts(review, rows, name)[0], details.get(name, ""))
        for name in SCORECARD
        if pd.notna(row[name]) and name != "adjusted_incidence"
    ]


def _shown(review: Review, rows: pd.DataFrame, column: str) -> pd.Series:
    values = rows[column]
    if column.startswith("stratum"):
        titles = {stratum: stratum_title(review.standards, stratum) for stratum in values.dropna().unique()}
        return pd.Series([titles.get(stratum, "") for stratum in values], rows.index)
    if column == "trend_p":
        return pd.Series(list(map(trend_title, rows["trend"], values)), rows.index)
    if column.endswith("incidence"):
        return values.round(1 if values.max() >= 10 else 2)
    return (100 * values if column in _PER_CENT else values).round().astype("Int64")


def review_rows(review: Review, places: Sequence[Place], columns: Sequence[str]) -> pd.DataFrame:
    """Ranked, by id, and with only those of the columns that the data fill."""
    rows = review.ranked(places)
    titles = column_titles(review)
    names = {review.tree.level_of(places).title: [place.label for place in review.places_of(rows)]}
    filled = {titles[column]: _shown(review, rows, column) for column in columns if rows[column].notna().any()}
    return pd.DataFrame(names | filled, rows.index)


def season_rows(review: Review, places: Sequence[Place]) -> pd.DataFrame:
    """It has the seasons of the cases, and those of the under-fives and the rain where the data have them."""
    columns: dict[str, object] = {review.tree.level_of(places).title: [place.label for place in places]}
    for role in SEASONS_OF:
        found = review.seasons(places, role)
        if found["seasonal"].notna().any():
            columns[role_titles()[role]] = season_titles(review.dataset.calendar, found)
    return pd.DataFrame(columns)


def review_file(review: Review, places: Sequence[Place]) -> pd.DataFrame:
    """From the top down."""
    places = sorted(review.open_among(places), key=lambda place: place.level)
    rows = review.table.loc[[place.id for place in places]]
    with speaking("en"):
        strata = {
            name: [str(text).replace(",", "") for text in _shown(review, rows, name)]
            for name in ("stratum", "stratum_before")
        }
    rows = rows.assign(
        level=[place.level for place in places],
        place=[place.name for place in places],
        parent=[review.tree[place.parent].name if place.parent else "" for place in places],
        span=review.span.label,
        **strata,
    )
    return rows[list(_FILE_COLUMNS)].reset_index(drop=True)


def seasons_file(review: Review, places: Sequence[Place]) -> pd.DataFrame:
    table = review.seasons(places).astype({"start": "Int64", "months": "Int64"})
    table["seasonal"] = table["seasonal"].map({True: "true", False: "false"})
    table.insert(0, "place", [place.name for place in places])
    return table.reset_index(drop=True)


def sheets(review: Review, tops: Sequence[Place]) -> dict[str, pd.DataFrame]:
    """The whole tables, for every level under these places."""
    family = [one for top in tops for one in review.tree.family(top)]
    places = sorted(review.open_among(family) or tops, key=lambda one: one.level)
    parents = {place.id: review.tree[place.parent].label if place.parent else "" for place in places}
    levels = {place.id: review.tree.levels[place.level].title for place in places}
    order = [
        key
        for level in sorted({one.level for one in places})
        for key in review.ranked([one for one in places if one.level == level]).index
    ]
    tables = {}
    for title, columns in {_("Scorecard"): SCORECARD, _("Burden and trend"): burden_columns(review, places)}.items():
        rows = review_rows(review, places, columns).loc[order]
        rows = rows.set_axis([_("Place"), *rows.columns[1:]], axis="columns")
        rows.insert(1, _("Level"), rows.index.map(levels))
        rows.insert(2, _("Where"), rows.index.map(parents))
        rows.insert(3, _("Period"), capitalised(span_title(review)))
        shared = review.table.loc[order, "shared_population"]
        if shared.any():
            rows[_("Shares the population of")] = shared
        tables[title] = rows.reset_index(drop=True)
    seasons = season_rows(review, places)
    if len(seasons.columns) > 1:
        tables[_("Seasons")] = seasons.set_axis([_("Place"), *seasons.columns[1:]], axis="columns")
    return tables
