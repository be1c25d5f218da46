"""Where places stand, as tables: for people, and `places.csv` for scripts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from malariacast.account.account import Account, Marks
from malariacast.dataset.indicators import CASES
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import PATH_MARK, Place
from malariacast.dataset.rulings import State
from malariacast.language import _
from malariacast.report.text import standing as standing_text
from malariacast.report.text.sentences import from_to
from malariacast.surveillance.outlook import chance_columns
from malariacast.surveillance.standing import ALERT, Standing

FILE_COLUMNS = (
    *("level", "place", "parent", "period", "cases", "reports", "expected_reports"),
    *("adjusted", "adjusted_low", "adjusted_high", "change", "like_for_like", "difference"),
    *("positivity", "incidence", "threshold", "status", "periods_in_alert", "verdict", "reason"),
    *("rule", "usual_low", "usual_high", "just_ended", "alert_if_complete", "since_last_period"),
    *("year_to_date", "year_to_date_change", "year_to_date_like_for_like"),
    *("testing_rate", "under_five_share", "deaths", "inpatient_fatality", "cases_allowing_for_testing"),
    *("state", "estimate", "watch_line", "to_watch"),
)
_FLAGS = ("just_ended", "alert_if_complete", "to_watch")
_SITUATION_COLUMNS = (
    "district",
    "status",
    "cases",
    "usual_low",
    "usual_high",
    "threshold",
    "excess",
    "incidence",
    "years",
    "expected",
)


def _whole(values: pd.Series) -> pd.Series:
    return values.round().astype("Int64")


def _without_empty_columns(columns: dict[str, object], rows: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(columns, index=rows.index)
    is_empty = (table.isna() | (table.astype(str) == "")).all() & (not table.empty)
    return table.loc[:, ~is_empty].reset_index(drop=True)


def places_file(standing: Standing, places: Sequence[Place]) -> pd.DataFrame:
    """From the top down. A place that moved stands once, where it is now."""
    places = sorted((place for place in places if place.id not in standing.moved), key=lambda place: place.level)
    rows = standing.table.loc[[place.id for place in places]]
    rows = rows.assign(rule=standing.rule.name, reason=[standing_text.reason(standing, place) for place in places])
    flags = {name: rows[name].map({True: "true", False: "false"}) for name in _FLAGS}
    return rows.assign(**flags)[list(FILE_COLUMNS)].reset_index(drop=True)


def situation_file(standing: Standing, places: Sequence[Place]) -> pd.DataFrame:
    """Ranked, with any chances to come."""
    rows = standing.ranked(list(places))
    rows = rows.assign(district=rows["place"], excess=rows["cases"] - rows["threshold"])
    return rows.reindex(columns=[*_SITUATION_COLUMNS, *chance_columns(rows)]).reset_index(drop=True)


def counts_file(account: Account, places: Sequence[Place]) -> pd.DataFrame:
    """The account, by place and period. `reported` is blank wherever the file is."""
    dataset = account.dataset
    rows = dataset.places.rows_of(places)
    labels = [dataset.calendar.label(period) for period in range(dataset.start, dataset.end + 1)]
    words = np.array([state.word for state in State], dtype=object)
    return pd.DataFrame(
        {
            "place": np.repeat(np.array([place.name for place in places], dtype=object), len(labels)),
            "period": labels * len(places),
            "reported": pd.array(dataset.counts(CASES)[rows].ravel(), dtype="Int64"),
            "estimate": pd.array(account.estimates[rows].ravel(), dtype="Int64"),
            "state": words[account.states[rows].ravel()],
        }
    )


def mark_rows(marks: Mapping[Place, Marks], calendar: Calendar) -> pd.DataFrame:
    """The counts that are not taken as reported, the latest first."""
    rows = [
        (place.label, calendar.label(period), reported, estimate, state.label)
        for place, own in marks.items()
        for period, reported, estimate, state in zip(own.periods.tolist(), *own[1:], strict=True)
    ]
    rows.sort(key=lambda row: row[1], reverse=True)
    table = pd.DataFrame(rows, columns=[_("Place"), _("Period"), _("Reported"), _("Estimate"), _("Taken as")])
    return table.astype({_("Reported"): "Int64", _("Estimate"): "Int64"})


def alert_sheet_rows(standing: Standing, places: Sequence[Place]) -> pd.DataFrame:
    """Ranked, in whole cases, with the chances to come. The threshold is rounded down, so that the columns add up."""
    rows = standing.ranked(list(places))
    dataset = standing.dataset
    limits = rows["threshold"] // 1
    ranges = zip(rows["usual_low"], rows["usual_high"], strict=True)
    columns = {
        dataset.places.level_of(places).title: [place.label for place in standing.places_of(rows)],
        _("Status"): rows["status"].map(standing_text.status_titles(standing)),
        _("Cases"): _whole(rows["cases"]),
        _("Usual range"): ["" if np.isnan(low) else from_to(low, high) for low, high in ranges],
        _("Threshold"): _whole(limits),
        _("Excess"): _whole((rows["cases"] - limits).where(rows["status"] == ALERT)),
    }
    if rows["incidence"].notna().any():
        columns[_("Incidence")] = rows["incidence"].round(1)
    for step, column in enumerate(chance_columns(rows), 1):
        if rows[column].notna().any():
            heading = _("Chance in {when} (%)").format(when=dataset.calendar.label(dataset.end + step))
            # A simulation cannot show that anything is certain.
            columns[heading] = _whole(100 * rows[column].clip(0.01, 0.99))
    columns[_("Verdict")] = rows["verdict"].map(standing_text.verdict_titles())
    columns[_("Why, and whom to ask")] = [standing_text.reason(standing, place) for place in standing.places_of(rows)]
    return pd.DataFrame(columns, index=rows.index).reset_index(drop=True)


def ranked_rows(standing: Standing, places: Sequence[Place]) -> pd.DataFrame:
    """In whole cases, and only the columns that the data fill.

    The threshold is rounded down, which changes no alert.
    """
    rows = standing.ranked(list(places))
    ranges = zip(rows["usual_low"], rows["usual_high"], strict=True)
    columns: dict[str, object] = {
        standing.dataset.places.level_of(places).title: [place.label for place in standing.places_of(rows)],
        _("Status"): rows["status"].map(standing_text.status_titles(standing)),
        _("Verdict"): rows["verdict"].map(standing_text.verdict_titles()),
        _("Alerts inside"): _whole(rows["alerts_within"].where(rows["alerts_within"] > 0)),
        _("Cases"): _whole(rows["cases"]),
        _("Threshold"): _whole(rows["threshold"] // 1),
        _("Usual range"): ["" if np.isnan(low) else from_to(low, high) for low, high in ranges],
        _("Like for like (%)"): _whole(100 * rows["like_for_like"]),
        _("Difference"): _whole(rows["difference"]),
        f"{standing_text.reporting_title(standing.dataset)} (%)": _whole((100 * rows["reporting_rate"] + 1e-9) // 1),
        _("Positivity (%)"): _whole(100 * rows["positivity"]),
        _("Incidence"): rows["incidence"].round(1),
    }
    return _without_empty_columns(columns, rows)


def driver_rows(standing: Standing, place: Place, places: Sequence[Place]) -> pd.DataFrame:
    """Those that moved as the place did since last year, the largest first."""
    rows = standing.drivers(place, list(places))
    columns: dict[str, object] = {
        standing.dataset.places.level_of(places).title: [one.label for one in standing.places_of(rows)],
        _("Cases"): _whole(rows["cases"]),
        _("A year before"): _whole(rows["cases_last_year"]),
        _("Difference"): _whole(rows["difference"]),
    }
    return _without_empty_columns(columns, rows)


def chase_rows(standing: Standing, place: Place) -> pd.DataFrame:
    """The units whose report is due, the largest first."""
    tree = standing.dataset.places
    rows = standing.to_chase(place)
    units = standing.places_of(rows)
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
