"""The bulletin's tables: short ones for the page, and whole ones for the workbook."""

import numpy as np
import pandas as pd

from malariacast.analysis.bulletin import Findings
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _, capitalised, listed
from malariacast.report.exports.workbook import workbook
from malariacast.report.tables import results as result_tables
from malariacast.report.tables import surveillance as surveillance_tables
from malariacast.report.text import sentences
from malariacast.report.text.planning import plan_rows
from malariacast.version import __version__


def _ranges(forecast: Forecast, low: float, high: float) -> list[str]:
    ends = zip(forecast.quantile(low), forecast.quantile(high), strict=True)
    return [_("{low} to {high}").format(low=sentences.number(a), high=sentences.number(b)) for a, b in ends]


def coming_rows(forecast: Forecast) -> pd.DataFrame:
    names = [forecast.calendar.name(period) for period in forecast.periods]
    return pd.DataFrame(
        {
            _("Period"): list(map(capitalised, names)),
            _("Expected cases"): forecast.point.round().astype(np.int64),
            _("8 times in 10"): _ranges(forecast, 0.1, 0.9),
            _("19 times in 20"): _ranges(forecast, 0.025, 0.975),
        }
    )


def standing_rows(findings: Findings, steps: int) -> pd.DataFrame:
    """In the order of the ranking, with the chances for the first steps."""
    later = [f"chance{step}" for step in range(steps + 1, findings.horizon + 1)]
    now = findings.situation.drop(columns=later, errors="ignore")
    return surveillance_tables.situation_rows(now, findings.panel)


def summary_rows(findings: Findings) -> pd.DataFrame:
    """One line for each district, by name."""
    now, calendar = findings.situation, findings.panel.calendar
    plans, span = [findings.plans[name] for name in now["district"]], calendar.count(findings.horizon)
    rows = standing_rows(findings, 0)[[findings.panel.level.title, _("Status"), _("Cases"), _("Threshold")]]
    rows[_("Expected next month") if calendar.unit == "month" else _("Expected next week")] = now["expected"].round()
    rows[_("Expected over {span}").format(span=span)] = [one and one.expected for one in plans]
    rows[_("Enough 9 times in 10")] = [one and one.enough for one in plans]
    rows = rows.astype(dict.fromkeys(rows.columns[2:], "Int64"))
    return rows.sort_values(findings.panel.level.title, key=lambda names: names.str.casefold())


def gap_rows(findings: Findings) -> pd.DataFrame:
    label = findings.panel.calendar.label
    rows = [
        (name, len(periods), listed([label(period) for period in periods], 3))
        for name, periods in findings.missing_reports.items()
    ]
    return pd.DataFrame(rows, columns=[findings.panel.level.title, _("Missing reports"), _("Periods")])


def setting_rows(findings: Findings) -> pd.DataFrame:
    panel, model = findings.panel, findings.model
    if len(panel) == 1 and findings.usable:
        model = findings.usable[panel.districts[0]].settings
    rows = {
        _("Source"): listed(list(findings.sources)),
        _("Data"): sentences.what_was_read(panel),
        _("Corrections"): listed(list(findings.corrections)),
        _("Threshold rule"): findings.rule.title,
        _("Model"): f"{sentences.model_title(findings.model)} ({model})",
        _("Forecast"): _("{span} ahead").format(span=panel.calendar.count(findings.horizon)),
        _("Software"): _("Malariacast {version}, seed {seed}").format(version=__version__, seed=findings.seed),
    }
    return pd.DataFrame([row for row in rows.items() if row[1]], columns=[_("Setting"), _("Value")])


def sheets(findings: Findings) -> dict[str, pd.DataFrame]:
    panel, notes = findings.panel, findings.result.notes
    plans = plan_rows(findings.plans, panel.level, findings.unusable)
    remarks = [*notes[["district", "text"]].itertuples(index=False, name=None), *findings.unusable.items()]
    counts = panel.to_frame()[["district", "period", "cases"]]
    every = {
        _("Alerts"): standing_rows(findings, findings.horizon),
        _("Forecasts"): result_tables.all_forecast_rows(findings.result, panel.level),
        _("Total forecast"): result_tables.forecast_rows(findings.overall)
        if findings.overall and len(panel) > 1
        else None,
        _("Planning"): plans if findings.supplies else plans.drop(columns=[_("Stock"), _("Treatments to order")]),
        _("Past accuracy"): result_tables.score_rows(findings.record.scores),
        _("Reporting"): result_tables.district_rows(panel),
        _("Gaps in the last year"): gap_rows(findings),
        _("Cases"): counts.set_axis([findings.panel.level.title, _("Period"), _("Cases")], axis="columns"),
        _("Notes"): pd.DataFrame(remarks, columns=[findings.panel.level.title, _("Note")]),
        _("Settings"): setting_rows(findings),
    }
    return {title: rows for title, rows in every.items() if rows is not None and not rows.empty}


def excel(findings: Findings) -> bytes:
    return workbook(sheets(findings))
