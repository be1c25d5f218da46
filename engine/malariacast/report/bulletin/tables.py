"""The bulletin's tables: short ones for the page, and whole ones for the workbook."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from malariacast.analysis.bulletin import Findings
from malariacast.dataset.places import Place
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _, capitalised, listed
from malariacast.report.exports.workbook import workbook
from malariacast.report.tables import orders as order_tables
from malariacast.report.tables import results as result_tables
from malariacast.report.tables import standing as standing_tables
from malariacast.report.tables.follow_up import follow_up_rows
from malariacast.report.text import follow_up as follow_up_text
from malariacast.report.text import scenario, sentences
from malariacast.report.text import standing as standing_text
from malariacast.surveillance.doubts import DOUBTFUL
from malariacast.version import __version__


def _ranges(forecast: Forecast, low: float, high: float) -> list[str]:
    ends = zip(forecast.quantile(low), forecast.quantile(high), strict=True)
    return [sentences.from_to(*pair) for pair in ends]


def coming_rows(forecast: Forecast) -> pd.DataFrame:
    names = [forecast.calendar.name(period) for period in forecast.periods]
    rows = pd.DataFrame(
        {
            _("Period"): list(map(capitalised, names)),
            _("Expected cases"): forecast.point.round().astype(np.int64),
            _("8 times in 10"): _ranges(forecast, 0.1, 0.9),
            _("19 times in 20"): _ranges(forecast, 0.025, 0.975),
        }
    )
    return scenario.marked(rows, forecast.rain_factor)


def _judged(findings: Findings, places: Sequence[Place]) -> pd.DataFrame:
    return findings.standing.table.loc[[place.id for place in places]].reset_index(drop=True)


def _statuses(findings: Findings, places: Sequence[Place]) -> list[str]:
    """A doubt goes wherever the status does."""
    titles = standing_text.status_titles(findings.standing)
    rows = _judged(findings, places)
    return [
        _("{status}, doubtful").format(status=titles[status]) if verdict == DOUBTFUL else titles[status]
        for status, verdict in zip(rows["status"], rows["verdict"], strict=True)
    ]


def child_rows(findings: Findings) -> pd.DataFrame:
    """The Overview's ranking, narrowed to fit a page."""
    rows = standing_tables.ranked_rows(findings.standing, findings.children)
    rows[_("Status")] = _statuses(findings, findings.ranked(findings.children))
    return rows.drop(columns=[_("Verdict"), _("Usual range"), _("Like for like (%)")], errors="ignore")


def _why(findings: Findings, place: Place) -> str:
    """Nobody need be asked about an alert whose cause has been found."""
    if place.id in findings.explained:
        return follow_up_text.finding(findings.explained[place.id])
    return standing_text.reason(findings.standing, place)


def alert_rows(findings: Findings, places: Sequence[Place]) -> pd.DataFrame:
    standing = findings.standing
    rows = _judged(findings, places)
    return pd.DataFrame(
        {
            findings.tree.level_of(places).title: [place.label for place in places],
            _("Cases"): rows["cases"],
            _("Threshold"): rows["threshold"] // 1,
            _("How long"): [capitalised(standing_text.duration(standing, place)) for place in places],
            _("Verdict"): rows["verdict"].map(standing_text.verdict_titles()),
            _("Why, and whom to ask"): [_why(findings, place) for place in places],
        }
    )


def low_rows(findings: Findings, places: Sequence[Place]) -> pd.DataFrame:
    rows = standing_tables.doubt_rows(findings.standing, places).drop(columns=_("Status"))
    return rows.rename(columns={_("Place"): findings.tree.level_of(places).title})


def summary_rows(findings: Findings) -> pd.DataFrame:
    """One line for each place covered, by name."""
    calendar = findings.panel.calendar
    places = sorted(findings.covered, key=lambda place: place.label.casefold())
    now = _judged(findings, places)
    totals = [findings.totals.get(place.id) for place in places]
    counts = {
        _("Cases"): now["cases"],
        _("Threshold"): now["threshold"] // 1,
        _("Expected next month") if calendar.unit == "month" else _("Expected next week"): now["expected"].round(),
        _("Expected over {span}").format(span=calendar.count(findings.horizon)): [
            one and one.expected for one in totals
        ],
        _("Enough 9 times in 10"): [one and one.enough for one in totals],
    }
    names = {findings.panel.level.title: [place.label for place in places], _("Status"): _statuses(findings, places)}
    return pd.DataFrame(names | counts).astype(dict.fromkeys(counts, "Int64"))


def _place_rows(findings: Findings) -> pd.DataFrame:
    """Every place at every level, from the top down."""
    tree, standing = findings.tree, findings.standing
    places = findings.ranked([one for one in tree.family(findings.place) if one.id not in standing.moved])
    rows = standing_tables.ranked_rows(standing, places)
    rows = rows.rename(columns={rows.columns[0]: _("Place")})
    rows.insert(1, _("Level"), [tree.levels[place.level].title for place in places])
    rows.insert(2, _("Where"), [tree.path_text(tree[place.parent]) if place.parent else "" for place in places])
    rows[_("Why, and whom to ask")] = [_why(findings, place) for place in places]
    return rows.iloc[np.argsort([place.level for place in places], kind="stable")]


def _plan_rows(findings: Findings) -> pd.DataFrame:
    doubt = _("This rests on a doubtful count. Verify that count before you order.")
    remarks = findings.unusable | dict.fromkeys(findings.resting_on_doubt, doubt)
    places = findings.covered
    totals = [findings.totals.get(place.id) for place in places]
    counts = {
        _("Expected cases"): [one and one.expected for one in totals],
        _("Enough 9 times in 10"): [one and one.enough for one in totals],
    }
    names = {findings.panel.level.title: [place.label for place in places]}
    columns = names | counts | {_("Warning"): [remarks.get(place, "") for place in places]}
    return scenario.marked(pd.DataFrame(columns).astype(dict.fromkeys(counts, "Int64")), findings.rain_factor)


def _note_rows(findings: Findings) -> pd.DataFrame:
    """A model's settings are a note only where they say more than its name."""
    remarks = [
        (name, _("Settings: ") + text if kind == "settings" else text)
        for name, kind, text in findings.result.notes.itertuples(index=False)
        if kind != "settings" or len(text.split()) > 1
    ]
    remarks += [(place.label, reason) for place, reason in findings.unusable.items()]
    return pd.DataFrame(remarks, columns=[findings.panel.level.title, _("Note")])


def gap_rows(findings: Findings) -> pd.DataFrame:
    label = findings.panel.calendar.label
    rows = [
        (place.label, len(periods), listed([label(period) for period in periods], 3))
        for place, periods in findings.missing_reports.items()
    ]
    return pd.DataFrame(rows, columns=[findings.panel.level.title, _("Missing reports"), _("Periods")])


def settings(findings: Findings) -> dict[str, str]:
    """Those that a reader of the bulletin needs."""
    panel = findings.panel
    rows = {
        _("Source"): listed(list(dict.fromkeys(findings.entries.sources))),
        _("Data"): sentences.what_was_read(findings.history),
        _("Corrections"): listed(list(findings.entries.corrections)),
        _("Threshold rule"): findings.rule.title,
        _("Model"): sentences.model_title(findings.model),
        _("Forecast"): _("{span} ahead").format(span=panel.calendar.count(findings.horizon)),
        _("Rain to come"): scenario.sentence(findings.rain_factor),
    }
    return {name: value for name, value in rows.items() if value}


def _setting_rows(findings: Findings) -> pd.DataFrame:
    """All that is needed to get the same numbers again."""
    model = findings.model
    if len(findings.panel) == 1 and findings.usable:
        model = findings.usable[findings.covered[0].id].settings
    rows = settings(findings) | {
        _("Model"): f"{sentences.model_title(findings.model)} ({model})",
        _("Software"): _("Malariacast {version}, seed {seed}").format(version=__version__, seed=findings.seed),
    }
    return pd.DataFrame(list(rows.items()), columns=[_("Setting"), _("Value")])


def _count_rows(findings: Findings) -> pd.DataFrame:
    """Names and periods are categories, because a country's weeks make a million rows."""
    history = findings.history
    names = pd.Categorical([place.name for place in history.places])
    periods = pd.Categorical([history.calendar.label(period) for period in range(history.start, history.end + 1)])
    return pd.DataFrame(
        {
            findings.panel.level.title: names.repeat(len(periods)),
            _("Period"): periods[np.tile(np.arange(len(periods)), len(names))],
            _("Cases"): history.cases.ravel(),
        }
    )


def sheets(findings: Findings) -> dict[str, pd.DataFrame]:
    panel = findings.panel
    every = {
        _("Alerts"): scenario.marked(
            standing_tables.alert_sheet_rows(findings.standing, findings.covered), findings.rain_factor
        ),
        _("Forecasts"): result_tables.all_forecast_rows(findings.result, panel.level),
        _("Total forecast"): result_tables.forecast_rows(findings.overall)
        if findings.overall and len(panel) > 1
        else None,
        _("Planning"): _plan_rows(findings),
        _("Past accuracy"): result_tables.score_rows(findings.record.scores),
        _("Reporting"): result_tables.district_rows(findings.history),
        _("Gaps in the last year"): gap_rows(findings),
        _("Cases"): _count_rows(findings),
        _("Notes"): _note_rows(findings),
        _("Settings"): _setting_rows(findings),
        _("Every place"): _place_rows(findings) if findings.children else None,
        _("Reports to chase"): standing_tables.chase_rows(findings.standing, findings.place),
        _("Stock and orders"): order_tables.order_rows(findings.plan) if findings.plan else None,
        _("Moves"): order_tables.move_rows(findings.plan) if findings.plan else None,
        _("Not taken as reported"): standing_tables.mark_rows(findings.marks, panel.calendar),
        _("Follow-up"): follow_up_rows(findings.follow_ups, panel.calendar, panel.end),
    }
    return {title: rows for title, rows in every.items() if rows is not None and not rows.empty}


def excel(findings: Findings) -> bytes:
    return workbook(sheets(findings))
