"""Tables with headings for people. The command line's files keep their fixed column names instead."""

import numpy as np
import pandas as pd

from malariacast.evaluation.forecasting import Forecast, Forecasts, forecast_table
from malariacast.evaluation.scores import BANDS
from malariacast.language import _
from malariacast.report.sentences import model_title
from malariacast.series.panel import Panel


def _with_bands(forecasts: pd.DataFrame) -> pd.DataFrame:
    counts = {"point": _("Expected")}
    for width, (low, high) in BANDS.items():
        counts |= {low: _("{width}% from").format(width=width), high: _("{width}% to").format(width=width)}
    table = forecasts[list(counts)].round().astype(np.int64).rename(columns=counts)
    table.insert(0, _("Period"), forecasts["period"])
    return table


def forecast_rows(forecast: Forecast) -> pd.DataFrame:
    return _with_bands(forecast_table([forecast]))


def district_rows(panel: Panel) -> pd.DataFrame:
    rows = []
    for series in panel:
        reported = series.periods[~np.isnan(series.cases)]
        span = [series.calendar.label(period) for period in reported[[0, -1]]] if len(reported) else [None, None]
        total = series.reported.sum() if len(reported) else None
        rows.append((series.district, *span, total, len(reported), len(series) - len(reported)))
    headings = [
        _("District"),
        _("First report"),
        _("Last report"),
        _("Cases"),
        _("Periods reported"),
        _("Periods blank"),
    ]
    return pd.DataFrame(rows, columns=headings).astype({_("Cases"): "Int64"})


def score_rows(scores: pd.DataFrame) -> pd.DataFrame:
    """From side-by-side scores."""
    shares = ["mape", "mare", "cover80", "cover95"]
    table = scores.assign(model=scores["model"].map(model_title), **{name: 100 * scores[name] for name in shares})
    headings = {
        "model": _("Model"),
        "horizon": _("Periods ahead"),
        "mape": _("MAPE (%)"),
        "mae": _("Error (cases)"),
        "cover80": _("In 80% band (%)"),
        "cover95": _("In 95% band (%)"),
        "mare": _("MARE (%)"),
        "rmse": _("RMSE"),
        "wis": _("Interval score"),
        "n": _("Forecasts"),
        "zeros_left_out": _("Zeros not in MAPE"),
    }
    rounded = table.round(dict.fromkeys([*shares, "mae", "rmse"], 1) | {"wis": 3})
    return rounded[[name for name in headings if name in table]].rename(columns=headings)


def statistic_rows(statistics: dict[str, float]) -> pd.DataFrame:
    return pd.DataFrame({"statistic": list(statistics), "value": np.array(list(statistics.values()), dtype=float)})


def all_forecast_rows(result: Forecasts) -> pd.DataFrame:
    """Every district's forecast, with its warnings beside it."""
    warnings = result.notes[result.notes["kind"] == "warning"].groupby("district")["text"].agg(" ".join)
    table, districts = _with_bands(result.forecasts), result.forecasts["district"]
    table.insert(0, _("District"), districts)
    return table.assign(**{_("Warning"): districts.map(warnings).fillna("")})
