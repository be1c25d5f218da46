"""A series described, part by part, and a panel's descriptions as tables."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from malariacast.arrays import Floats
from malariacast.dataset.panel import Panel, Series
from malariacast.errors import FitError
from malariacast.exploration import covariate_screening, identification, seasonality, suggesting
from malariacast.forecasting.blas import one_thread
from malariacast.forecasting.runner import Failure, Progress, failure_table
from malariacast.language import _, retranslate
from malariacast.models import defaults
from malariacast.models.base import FEWEST_REPORTS

Result = TypeVar("Result")

COLUMNS = {
    "statistics": ["statistic", "value"],
    "seasonal_index": ["season", "index"],
    "years": ["year", "season", "cases"],
    "seasons": ["season", "years", "min", "max", "mean"],
    "correlogram": ["form", "lag", "acf", "acf_bound", "pacf", "pacf_bound"],
    "rainfall_lags": ["lag", "correlation", "bound"],
    "vif": ["step", "column", "vif", "removed"],
    "suggestions": ["model"],
    "notes": ["kind", "text"],
}
"""Of each table, after `district`."""


def part_title(part: str) -> str:
    name, _colon, form = part.partition(":")
    return {
        "anova": _("The test for a season"),
        "index": _("The seasonal index"),
        "box_cox": _("The Box-Cox power"),
        "adf": _("The ADF test ({form})"),
        "correlogram": _("The correlogram ({form})"),
        "rain": _("The correlation with rainfall"),
        "vif": _("The table of variance inflation factors"),
        "model": _("The suggested model"),
    }[name].format(form=form)


class SeriesSummary:
    """One district. A part is computed when asked for. One that does not apply is None, and `why_not` says why."""

    def __init__(self, series: Series) -> None:
        if not len(series.reported):
            raise FitError(_("This place has no counts. Add them, or choose another."))
        self.series = series.from_first_report()
        self.years = seasonality.year_table(self.series)
        self.seasons = seasonality.season_summary(self.years)
        self._why_not: dict[str, str] = {}
        self._parts: dict[str, Any] = {}

    @property
    def why_not(self) -> dict[str, str]:
        reasons: dict[str, str] = retranslate(self._why_not)
        return reasons

    def _part(self, name: str, compute: Callable[[Series], Result]) -> Result | None:
        if name not in self._parts:
            try:
                self._parts[name] = compute(self.series)
            except FitError as error:
                text = _("{part} is left out. {reason}")
                self._why_not[name] = text.format(part=part_title(name), reason=str(error))
                self._parts[name] = None
        result: Result | None = self._parts[name]
        return result

    @property
    def anova(self) -> seasonality.Anova | None:
        return self._part("anova", seasonality.two_way_anova)

    @property
    def index(self) -> Floats | None:
        return self._part("index", seasonality.seasonal_index)

    @property
    def box_cox(self) -> identification.BoxCox | None:
        return self._part("box_cox", identification.box_cox)

    @property
    def rain(self) -> covariate_screening.RainLags | None:
        return self._part("rain", covariate_screening.rainfall_lags)

    @property
    def vif(self) -> pd.DataFrame | None:
        return self._part("vif", covariate_screening.stepwise_vif)

    @property
    def model(self) -> str | None:
        """The model string that the other parts suggest. It has been tried, and gives a usable forecast."""
        return self._part("model", self._suggestion)

    def adf(self, form: str) -> identification.Adf | None:
        return self._part(f"adf:{form}", lambda series: identification.adf_test(identification.prepared(series, form)))

    def over_time(self, form: str) -> identification.Transformed | None:
        """A form that has a correlogram, or `boxcox`."""
        if form == "boxcox":
            return identification.box_cox_series(self.series, self.box_cox.power) if self.box_cox else None
        return None if self.correlogram(form) is None else identification.over_time(self.series, form)

    def correlogram(self, form: str) -> pd.DataFrame | None:
        return self._part(
            f"correlogram:{form}",
            lambda series: identification.correlogram(identification.prepared(series, form), series.calendar.per_year),
        )

    @property
    def form(self) -> str:
        """The form from which orders are read: differenced, unless the ADF test finds a steady level."""
        test = self.adf("adjusted")
        return "adjusted" if test and test.stationary else "diff"

    @property
    def gaps(self) -> str | None:
        """What the ADF test and the correlogram did about blanks."""
        stretch = identification.longest_stretch(self.series)
        if len(stretch) == len(stretch.reported) == len(self.series.reported):
            return None
        text = _(
            "The ADF test and the correlogram need an unbroken series, so they use {first} to {last}. "
            "Blanks in it that were bridged by a straight line: {count}."
        )
        name = stretch.calendar.name
        return text.format(
            first=name(stretch.start), last=name(stretch.end), count=len(stretch) - len(stretch.reported)
        )

    def _suggestion(self, series: Series) -> str:
        seasonality.require_periods(series, FEWEST_REPORTS)
        rain = f" covariates=rainfall@{self.rain.best}" if self.rain and self.rain.best else ""
        indicated = self._indicated(series)
        # A level that wanders can give bands too wide to use. These two return to a steady level.
        steady = [] if defaults.is_sparse(series) else [f"sarima diff=0 ar=1 season={defaults.suitable_season(series)}"]
        return suggesting.first_usable(series, [indicated + rain, indicated, *steady, "glm"])

    def _indicated(self, series: Series) -> str:
        """What the tests and the correlogram point to."""
        if defaults.is_sparse(series):
            return "gsarima"
        correlogram = self.correlogram(self.form)
        if correlogram is None:
            return "sarima"
        # With few years the test misses a real season too often for its silence to count.
        no_season = self.anova and not self.anova.seasonal and defaults.years(series) >= 5
        settings = [
            f"transform={self.box_cox.transform if self.box_cox else 'log1p'}",
            f"diff={identification.FORMS[self.form][0]}",
            *suggesting.read_orders(correlogram, self.form, series),
            f"season={'none' if no_season else defaults.suitable_season(series)}",
        ]
        return " ".join(["sarima", *settings])


def _statistics(summary: SeriesSummary) -> dict[str, float]:
    counts = summary.series.reported
    values = {"n": len(counts), "blanks": len(summary.series) - len(counts), "total": counts.sum()}
    values |= {"min": counts.min(), "max": counts.max(), "mean": counts.mean()}
    for source, effect in summary.anova._asdict().items() if summary.anova else ():
        values |= {f"anova_{source}_{key}": value for key, value in effect._asdict().items() if not np.isnan(value)}
    if summary.box_cox:
        values |= {f"boxcox_{key}": value for key, value in summary.box_cox._asdict().items()}
    for form in identification.FORMS:
        if test := summary.adf(form):
            values |= {f"adf_{form}": test.statistic, f"adf_{form}_p": test.p, f"adf_{form}_lags": test.lags}
    if "rainfall" in summary.series.covariates and summary.rain and summary.rain.best:
        values["rainfall_lag"] = summary.rain.best
    if len(covariate_screening.screened_columns(summary.series)) > 1 and summary.vif is not None:
        values |= {f"vif_{row.column}": row.vif for row in summary.vif.itertuples()}
    return {name: float(value) for name, value in values.items()}


def _tables(summary: SeriesSummary) -> list[tuple[str, pd.DataFrame]]:
    tables = [
        ("statistics", pd.DataFrame(_statistics(summary).items(), columns=COLUMNS["statistics"])),
        ("years", summary.years.unstack().dropna().astype(np.int64).rename("cases").reset_index()),
        ("seasons", summary.seasons.reset_index()),
    ]
    if (index := summary.index) is not None:
        tables.append(("seasonal_index", pd.DataFrame({"season": np.arange(1, len(index) + 1), "index": index})))
    for form in identification.FORMS:
        if (correlogram := summary.correlogram(form)) is not None:
            tables.append(("correlogram", correlogram.assign(form=form)))
    if summary.rain:
        tables.append(("rainfall_lags", summary.rain.table))
    if summary.vif is not None:
        tables.append(("vif", summary.vif))
    if summary.model:
        tables.append(("suggestions", pd.DataFrame({"model": [summary.model]})))
    if texts := list(filter(None, [*summary.why_not.values(), summary.gaps])):
        tables.append(("notes", pd.DataFrame({"kind": "note", "text": texts})))
    return tables


@dataclass(frozen=True)
class Description:
    tables: dict[str, pd.DataFrame]
    """By file stem: those of `COLUMNS`, and `failures`. Each is there even when it has no rows."""


def describe_panel(panel: Panel, progress: Progress | None = None) -> Description:
    """A part that does not apply to a district is a row of `notes`; a district with no counts is one of `failures`."""
    pieces: dict[str, list[pd.DataFrame]] = {stem: [] for stem in COLUMNS}
    failures = []
    with one_thread():
        for done, series in enumerate(panel, 1):
            try:
                for stem, table in _tables(SeriesSummary(series)):
                    pieces[stem].append(table.assign(district=series.place.name))
            except FitError as error:
                failures.append(Failure(series.place, "describe", panel.calendar.label(panel.end), str(error)))
            if progress:
                progress(done, len(panel))
    tables = {
        stem: pd.concat(pieces[stem] or [pd.DataFrame()], ignore_index=True).reindex(columns=["district", *columns])
        for stem, columns in COLUMNS.items()
    }
    return Description(tables | {"failures": failure_table(failures)})
