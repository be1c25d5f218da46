"""Where places stand, as tables: for people, and `places.csv` for scripts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from malariacast.dataset.places import PATH_MARK, Place
from malariacast.language import _
from malariacast.report.text import standing as standing_text
from malariacast.report.text.sentences import from_to
from malariacast.surveillance.standing import Standing

FILE_COLUMNS = (
    *("level", "place", "parent", "period", "cases", "reports", "expected_reports"),
    *("adjusted", "adjusted_low", "adjusted_high", "change", "like_for_like", "difference"),
    *("positivity", "incidence", "threshold", "status", "periods_in_alert", "verdict", "reason"),
    *("rule", "usual_low", "usual_high", "just_ended", "alert_if_complete", "since_last_period"),
    *("year_to_date", "year_to_date_change", "year_to_date_like_for_like"),
    *("testing_rate", "under_five_share", "deaths", "inpatient_fatality", "cases_allowing_for_testing"),
)


def _whole(values: pd.Series) -> pd.Series:
    return values.round().astype("Int64")


def _places(standing: Standing, rows: pd.DataFrame) -> list[Place]:
    return [standing.dataset.places[one] for one in rows.index]


def _without_empty_columns(columns: dict[str, object], rows: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(columns, index=rows.index)
    is_empty = (table.isna() | (table.astype(str) == "")).all() & (not table.empty)
    return table.loc[:, ~is_empty].reset_index(drop=True)


def places_file(standing: Standing, places: Sequence[Place]) -> pd.DataFrame:
    """From the top down."""
    places = sorted(places, key=lambda place: place.level)
    rows = standing.table.loc[[place.id for place in places]]
    rows = rows.assign(rule=standing.rule.name, reason=[standing_text.reason(standing, place) for place in places])
    flags = {name: rows[name].map({True: "true", False: "false"}) for name in ("just_ended", "alert_if_complete")}
    return rows.assign(**flags)[list(FILE_COLUMNS)]


def ranked_rows(standing: Standing, places: Sequence[Place]) -> pd.DataFrame:
    """In whole cases, and only the columns that the data fill.

    The threshold is rounded down, which changes no alert.
    """
    rows = standing.ranked(list(places))
    ranges = zip(rows["usual_low"], rows["usual_high"], strict=True)
    columns: dict[str, object] = {
        standing.dataset.places.level_of(places).title: [place.label for place in _places(standing, rows)],
        _("Status"): rows["status"].map(standing_text.status_titles(standing)),
        _("Verdict"): rows["verdict"].map(standing_text.verdict_titles()),
        _("Alerts inside"): _whole(rows["alerts_within"].where(rows["alerts_within"] > 0)),
        _("Cases"): _whole(rows["cases"]),
        _("Threshold"): _whole(rows["threshold"] // 1),
        _("Usual range"): ["" if np.isnan(low) else from_to(low, high) for low, high in ranges],
        _("Like for like (%)"): _whole(100 * rows["like_for_like"]),
        _("Difference"): _whole(rows["difference"]),
        _("Reports in (%)"): _whole((100 * rows["reporting_rate"] + 1e-9) // 1),
        _("Positivity (%)"): _whole(100 * rows["positivity"]),
        _("Incidence"): rows["incidence"].round(1),
    }
    return _without_empty_columns(columns, rows)


def driver_rows(standing: Standing, place: Place, places: Sequence[Place]) -> pd.DataFrame:
    """Those that moved as the place did since last year, the largest first."""
    rows = standing.drivers(place, list(places))
    columns: dict[str, object] = {
        standing.dataset.places.level_of(places).title: [one.label for one in _places(standing, rows)],
        _("Cases"): _whole(rows["cases"]),
        _("A year before"): _whole(rows["cases_last_year"]),
        _("Difference"): _whole(rows["difference"]),
    }
    return _without_empty_columns(columns, rows)


def chase_rows(standing: Standing, place: Place) -> pd.DataFrame:
    """The units whose report is due, the largest first."""
    tree = standing.dataset.places
    rows = standing.to_chase(place)
    units = _places(standing, rows)
    # The place itself, and all above it, would start every path.
    depth = len(tree.lineage(place))
    paths = [PATH_MARK.join(one.label for one in tree.lineage(unit)[depth:-1]) for unit in units]
    columns: dict[str, object] = {
        tree.level_of(units or [place]).title: [unit.label for unit in units],
        _("Where"): paths,
        _("Cases expected"): _whole(rows["absent"]),
    }
    return _without_empty_columns(columns, rows)


def doubt_rows(standing: Standing, places: Sequence[Place]) -> pd.DataFrame:
    """Each with its verdict and the reason."""
    rows = standing.table.loc[[place.id for place in places]]
    columns: dict[str, object] = {
        _("Place"): [place.label for place in places],
        _("Status"): rows["status"].map(standing_text.status_titles(standing)),
        _("Cases"): _whole(rows["cases"]),
        _("Usual, at least"): _whole(rows["usual_low"]),
        _("Verdict"): rows["verdict"].map(standing_text.verdict_titles()),
        _("Why, and whom to ask"): [standing_text.reason(standing, place) for place in places],
    }
    return _without_empty_columns(columns, rows)
