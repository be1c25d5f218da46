"""Tables with headings for people. The command line's files keep their fixed column names instead."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from malariacast.dataset.changes.overlaying import Revision
from malariacast.dataset.levels import Level
from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Calendar
from malariacast.evaluation.low_counts import chances_of_any, may_have_none
from malariacast.evaluation.scores import BANDS
from malariacast.forecasting.forecasts import Forecast, Forecasts, forecast_table
from malariacast.language import _, local_number, retranslate
from malariacast.report.text import scenario
from malariacast.report.text.sentences import given_settings, model_title, number, p_value, percent
from malariacast.report.text.terms import parameter_title, statistic_title
from malariacast.sources.files.cases import Invalid
from malariacast.sources.files.layout.tables import Repeat
from malariacast.surveillance.quality import Suspect


def _with_bands(forecasts: pd.DataFrame) -> pd.DataFrame:
    counts = {"point": _("Expected")}
    for width, (low, high) in BANDS.items():
        counts |= {low: _("{width}% from").format(width=width), high: _("{width}% to").format(width=width)}
    table = forecasts[list(counts)].round().astype(np.int64).rename(columns=counts)
    table.insert(0, _("Period"), forecasts["period"])
    return table


def forecast_rows(forecast: Forecast) -> pd.DataFrame:
    table = _with_bands(forecast_table([forecast]))
    if may_have_none(forecast):
        table.insert(
            1, _("Chance of any (%)"), np.clip(np.round(100 * chances_of_any(forecast)), 1, 99).astype(np.int64)
        )
    return scenario.marked(table, forecast.rain_factor)


def district_rows(panel: Panel) -> pd.DataFrame:
    rows = []
    for series in panel:
        reported = series.periods[~np.isnan(series.cases)]
        span = [series.calendar.label(period) for period in reported[[0, -1]]] if len(reported) else [None, None]
        total = series.reported.sum() if len(reported) else None
        rows.append((series.district, *span, total, len(reported), len(series) - len(reported)))
    headings = [
        panel.level.title,
        _("First report"),
        _("Last report"),
        _("Cases"),
        _("Periods reported"),
        _("Periods blank"),
    ]
    return pd.DataFrame(rows, columns=headings).astype({_("Cases"): "Int64"})


def rainfall_rows(effects: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    changes = {
        "change": _("Change in the error (%)"),
        "lower": _("{width}% from").format(width=95),
        "upper": _("{width}% to").format(width=95),
    }
    table = (100 * effects[list(changes)]).round(1).rename(columns=changes)
    table.insert(0, _("Cases follow rain after"), [calendar.count(lag) for lag in effects["lag"]])
    return table


def score_rows(scores: pd.DataFrame) -> pd.DataFrame:
    """From side-by-side scores."""
    shares = ["mape", "mare", "cover80", "cover95"]
    columns = {name: scores[name].to_numpy() for name in scores}
    columns |= {name: (100 * columns[name]).round(1) for name in shares}
    columns |= {name: columns[name].round(decimals) for name, decimals in (("mae", 1), ("rmse", 1), ("wis", 3))}
    columns["model"] = np.array([model_title(model) for model in scores["model"]], object)
    columns["settings"] = np.array([given_settings(model) for model in scores["model"]], object)
    headings = {
        "model": _("Model"),
        "horizon": _("Periods ahead"),
        "mape": _("MAPE (%)"),
        "mae": _("Error (cases)"),
        "cover80": _("In 80% band (%)"),
        "cover95": _("In 95% band (%)"),
        "mare": _("MARE (%)"),
        "rmse": _("RMSE"),
        "wis": _("WIS"),
        "n": _("Forecasts"),
        "zeros_left_out": _("Zeros"),
        "settings": _("Settings"),
    }
    return pd.DataFrame({title: columns[name] for name, title in headings.items() if name in columns}, scores.index)


def fitted_rows(fitted: pd.DataFrame) -> pd.DataFrame:
    table = fitted.round({"fitted": 1, "pit": 3}).astype(dict.fromkeys(["observed", "lower", "upper"], "Int64"))
    band = [_("{width}% from").format(width=95), _("{width}% to").format(width=95)]
    return table.set_axis([_("Period"), _("Reported"), _("Fitted"), *band, _("PIT")], axis="columns")


def parameter_rows(parameters: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """From a fit's `parameters` or `derived`, without the columns that it leaves blank."""
    headings = {
        "parameter": _("Parameter"),
        "estimate": _("Estimate"),
        "se": _("Standard error"),
        "lower": _("{width}% from").format(width=95),
        "upper": _("{width}% to").format(width=95),
        "ess": _("Effective sample size"),
        "rhat": _("R-hat"),
    }
    table = parameters.dropna(axis="columns", how="all").round({"ess": 0, "rhat": 3})
    titles = [parameter_title(name, calendar) for name in parameters["parameter"]]
    return table.assign(parameter=titles).rename(columns=headings)


def statistic_rows(statistics: dict[str, float]) -> pd.DataFrame:
    """The values are text, since counts, shares and p-values cannot share one number of decimals."""
    values = [_statistic(name, value) for name, value in statistics.items()]
    return pd.DataFrame({_("Statistic"): list(map(statistic_title, statistics)), _("Value"): values})


def _statistic(name: str, value: float) -> str:
    if not np.isfinite(value):
        return ""
    if name.endswith("_p"):
        return p_value(value)
    if name in ("mape", "mare", "r2"):
        return percent(value)
    return number(value, 3 if abs(value) < 10 else 1)


def candidate_rows(candidates: pd.DataFrame) -> pd.DataFrame:
    """The models that a search or a selection tried."""
    headings = {
        "horizon": _("Periods ahead"),
        "rank": _("Rank"),
        "model": _("Model"),
        "aic": _("AIC"),
        "dic": _("DIC"),
        "mare": _("MARE (%)"),
    }
    table = candidates[[name for name in headings if name in candidates]]
    if "mare" in table:
        table = table.assign(mare=100 * table["mare"])
    return table.round(1).rename(columns=headings)


def failure_rows(failures: pd.DataFrame) -> pd.DataFrame:
    headings = {"district": _("Place"), "model": _("Model"), "origin": _("Data up to"), "reason": _("Reason")}
    return failures.rename(columns=headings)


def all_forecast_rows(result: Forecasts, level: Level) -> pd.DataFrame:
    """Every district's forecast, with its warnings beside it."""
    notes = result.notes
    warnings = notes[notes["kind"] == "warning"].groupby("district")["text"].agg(" ".join)
    table, districts = _with_bands(result.forecasts), result.forecasts["district"]
    table.insert(0, level.title, districts)
    table[_("Warning")] = districts.map(warnings).astype(object).fillna("")
    return scenario.marked(table, next((one.rain_factor for one in result.by_id.values()), 1.0))


def suspect_rows(suspects: Sequence[Suspect], calendar: Calendar) -> pd.DataFrame:
    rows = [
        (one.place.label, calendar.label(one.period), int(one.value), round(one.expected), round(one.statistic, 1))
        for one in suspects
    ]
    return pd.DataFrame(
        rows, columns=[_("Place"), _("Period"), _("Reported"), _("Expected"), _("Standard errors away")]
    )


def revision_rows(revisions: Sequence[Revision], calendar: Calendar) -> pd.DataFrame:
    rows = [(one.place.label, calendar.label(one.period), one.before, one.after) for one in revisions]
    table = pd.DataFrame(rows, columns=[_("Place"), _("Period"), _("Before"), _("Now")])
    return table.astype(dict.fromkeys([_("Before"), _("Now")], "Int64"))


def invalid_rows(invalid: Sequence[Invalid]) -> pd.DataFrame:
    rows = [(one.district, one.period, one.value) for one in invalid]
    return pd.DataFrame(rows, columns=[_("Place"), _("Period"), _("In the file")])


def repeat_rows(repeats: Sequence[Repeat]) -> pd.DataFrame:
    rows = [
        (one.place, one.period, "; ".join(local_number(value, ".10g") for value in one.values), retranslate(one.where))
        for one in repeats
    ]
    return pd.DataFrame(rows, columns=[_("Place"), _("Period"), _("In the file"), _("Where")])


def winner_rows(winners: pd.DataFrame) -> pd.DataFrame:
    errors = {"mare": _("MARE (%)"), "unseen_mare": _("Unseen (%)"), "unseen_naive_mare": _("Last year's, unseen (%)")}
    names = (
        winners[["horizon", "model"]]
        .replace({"horizon": {"all": _("All")}})
        .set_axis([_("Periods ahead"), _("Model")], axis=1)
    )
    return names.join((100 * winners[list(errors)].astype(float)).round(1).rename(columns=errors))


def template() -> pd.DataFrame:
    """Made-up rows in the layout that needs no question."""
    rows = [(f"Example {name}", f"2024-0{month}", 100 + 10 * month, 80.5) for name in "AB" for month in (1, 2, 3)]
    return pd.DataFrame(rows, columns=["district", "period", "cases", "rainfall"])
