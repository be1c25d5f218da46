"""Turns a covariate term into columns, for the periods fitted and for those to come."""

from dataclasses import dataclass, field, replace

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.indicators import NEIGHBOURS, RAINFALL
from malariacast.dataset.panel import Covariate, Series
from malariacast.errors import FitError
from malariacast.language import _
from malariacast.models.base import Future, Note
from malariacast.models.earlier_years import RUNS, runs_of
from malariacast.models.settings import Term

MISSING_CODES = (-999.0, -9999.0, -99.9, -999.9, -99.0)
_FAR_IN_RANGES = 10
"""A value this many times the range of the middle 90% from that range's centre is taken for a likely typing error."""


def measured(values: Floats) -> Floats:
    """With the codes for 'not measured' made blank."""
    return np.where(np.isin(values, MISSING_CODES), np.nan, values)


def column_name(names: list[str], wanted: str) -> str | None:
    """The column that a model string means, ignoring case."""
    return wanted if wanted in names else next((name for name in names if name.lower() == wanted.lower()), None)


def known_at(series: Series, origin: int) -> Series:
    """The counts up to an origin, with each covariate as far ahead of them as it is at the series' end.

    With cases to October and rain to December, every origin has two more months of rain, and no more.
    """
    cut = series.until(origin)
    ahead = {}
    for name, whole in series.covariates.items():
        if whole.start + len(whole.values) - 1 <= series.end:
            continue
        leads = whole.periods[~np.isnan(measured(whole.values))] - series.end
        if (leads > 0).any():
            kept = whole.until(cut.end + leads[-1])
            known = (kept.periods <= cut.end) | np.isin(kept.periods - cut.end, leads)
            ahead[name] = Covariate(kept.start, np.where(known, kept.values, np.nan))
    return replace(cut, covariates={**cut.covariates, **ahead}) if ahead else cut


def measured_at(series: Series, column: str, periods: Ints) -> Floats:
    """The column's values, with any that were measured after the last count; NaN where there is none."""
    name = column_name(list(series.covariates), column)
    return measured(series.covariates[name].at(periods)) if name else np.full(len(periods), np.nan)


def history_of(series: Series, column: str) -> Covariate:
    """The column up to the series' end, which is all that a fit may learn from."""
    name = column_name(list(series.covariates), column)
    history = series.covariates[name].until(series.end) if name else None
    if history is None or np.isnan(history.values).all():
        if column.lower() == NEIGHBOURS:
            raise FitError(_("This place has no neighbours. Add a map, or choose them by hand."))
        message = _("This place has no {column} values. Add them, or leave {column} out of the model.")
        raise FitError(message.format(column=column))
    return history


def supplied(future: Future, column: str, periods: Ints) -> Floats:
    """The values given for periods after the origin; NaN elsewhere."""
    name = column_name(list(future.known), column)
    values = future.known[name].at(periods) if name else np.full(len(periods), np.nan)
    return np.where(periods >= future.periods[0], measured(values), np.nan)


@dataclass
class CovariateTerm:
    """One term bound to one series. Everything it learns comes from the series' own periods."""

    term: Term
    series: Series
    notes: list[Note] = field(default_factory=list)

    def __post_init__(self) -> None:
        history = history_of(self.series, self.term.column)
        coded = np.isin(history.values, MISSING_CODES)
        if coded.any():
            text = _("{column} holds {code:g}, a code for 'not measured'. It was treated as blank.")
            self.notes.append(Note(text.format(column=self.term.column, code=history.values[coded][0]), warning=True))
        self._history = Covariate(history.start, measured(history.values))
        self._refuse_unusable()
        self._usual = self.series.calendar.usual(self._history.periods, self._history.values)
        seen = self._history.at(self.series.periods[~np.isnan(self.series.cases)] - self.term.lag)
        self._seen = seen[~np.isnan(seen)]

    def _refuse_unusable(self) -> None:
        values = self._history.at(self.series.periods - self.term.lag)
        if np.isnan(values + self.series.cases).all():
            message = _("{column} has no values in the periods that have counts. Add them, or leave it out.")
            raise FitError(message.format(column=self.term.column))
        if self.term.form == "log" and np.nanmin(self._history.values) <= -1:
            message = _("{column} has negative values, so it has no logarithm. Use it without log().")
            raise FitError(message.format(column=self.term.column))

    @property
    def first_period(self) -> int:
        """The first period for which the lagged value exists."""
        return self._history.start + int(np.argmax(~np.isnan(self._history.values))) + self.term.lag

    @property
    def names(self) -> list[str]:
        if self.term.form == "quintiles":
            return [f"{self.term}:q{fifth}" for fifth in range(2, 6)]
        if self.term.form == "bymonth":
            return [f"{self.term}:month{month}" for month in range(1, 13)]
        return [self.term.text]

    def past(self, periods: Ints) -> Floats:
        values = self._history.at(periods - self.term.lag)
        if holes := int(np.isnan(values).sum()):
            text = _("{column} was blank in {count}. Its usual value for that time of year was used.")
            self.notes.append(Note(text.format(column=self.term.column, count=self.series.calendar.count(holes))))
        low, high = np.quantile(self._seen, [0.05, 0.95])
        far = np.abs(self._seen - (low + high) / 2) > _FAR_IN_RANGES * (high - low)
        if high > low and far.any():
            text = _("{column} has a value of {value:g}, far from all its others. Check it in the file.")
            self.notes.append(Note(text.format(column=self.term.column, value=self._seen[far][0]), warning=True))
        return self._columns(self._or_usual(values, periods), periods)

    def future(self, future: Future) -> tuple[Floats, list[Note]]:
        """The columns, with the median of the runs wherever no value is known, and what was used."""
        known = self._known(future)
        unknown = np.isnan(known)
        values = known.copy()
        if unknown.any():
            values[unknown] = np.median(self._runs(future, unknown), axis=0)
        notes = self._sources(future, known)
        # A coefficient says little about values far from those it was fitted on.
        low = self._seen.min()
        high = self._seen.max()
        far = (values < low - (high - low)) | (values > high + (high - low))
        if far.any():
            text = _(
                "{column} of {value:g} is far outside what the model has seen ({low:g} to {high:g}), "
                "so the nearest value seen was used. Check it."
            )
            text = text.format(column=self.term.column, value=values[far][0], low=low, high=high)
            notes.append(Note(text, warning=True))
        return self._columns(np.where(far, np.clip(values, low, high), values), future.periods), notes

    def departures(self, future: Future) -> Floats:
        """How far each run's columns lie from those of `future`, by run, period and column. 0 where it is known."""
        central, _notes = self.future(future)
        unknown = np.isnan(self._known(future))
        departures = np.zeros((RUNS, *central.shape))
        if unknown.any():
            periods = future.periods[unknown]
            width = np.ptp(self._seen)
            runs = np.clip(self._runs(future, unknown), self._seen.min() - width, self._seen.max() + width)
            columns = self._columns(runs.ravel(), np.tile(periods, RUNS))
            departures[:, unknown] = columns.reshape(RUNS, len(periods), -1) - central[unknown]
        return departures

    def _runs(self, future: Future, unknown: np.ndarray) -> Floats:
        # Cases, unlike weather, drift: their runs start from the level of late.
        drifts = self.term.column.lower() == NEIGHBOURS
        lagged = future.periods[unknown] - self.term.lag
        return self._factor(future) * runs_of(self._history, self.series.calendar, lagged, self.series.end + 1, drifts)

    def _given(self, future: Future) -> Floats:
        lagged = future.periods - self.term.lag
        if self.term.lag < future.lead:
            return np.full(len(lagged), np.nan)
        return supplied(future, self.term.column, lagged)

    def _known(self, future: Future) -> Floats:
        """The lagged value that was given, or else measured; NaN where there is neither."""
        given = self._given(future)
        on_record = measured_at(self.series, self.term.column, future.periods - self.term.lag)
        return np.where(np.isnan(given), on_record, given)

    def _factor(self, future: Future) -> float:
        return future.rain_factor if self.term.column.lower() == RAINFALL else 1.0

    def _sources(self, future: Future, known: Floats) -> list[Note]:
        """Which values were measured, which given and which assumed."""
        column = self.term.column
        name = self.series.calendar.name
        lagged = future.periods - self.term.lag
        given = ~np.isnan(self._given(future))
        unknown = np.isnan(known)
        texts = []
        if len(ahead := lagged[(lagged > self.series.end) & ~given & ~unknown]):
            text = _("The {column} measured after the last case report was used, up to {period}.")
            texts.append(text.format(column=column, period=name(ahead[-1])))
        if given.any():
            if future.observed:
                text = _("The {column} that was later observed was used. A real forecast would not know it.")
            else:
                text = _("The {column} of your scenario was used.")
            texts.append(text.format(column=column))
        if unknown.any():
            text = _(
                "From {period} on, {column} is not known. It was assumed to vary as in earlier years, "
                "and the bands allow for that."
            )
            texts.append(text.format(column=column, period=name(lagged[unknown][0])))
            if self._factor(future) != 1:
                text = _("In your scenario, the rain that is not known is {share:.0%} of that in earlier years.")
                texts.append(text.format(share=future.rain_factor))
        return [Note(text) for text in texts]

    def _or_usual(self, values: Floats, periods: Ints) -> Floats:
        return np.where(np.isnan(values), self._usual[self.series.calendar.seasons(periods - self.term.lag)], values)

    def _columns(self, values: Floats, periods: Ints) -> Floats:
        if self.term.form == "log":
            return np.log1p(np.maximum(values, -0.999))[:, None]
        if self.term.form == "quintiles":
            fifths = np.searchsorted(np.quantile(self._seen, [0.2, 0.4, 0.6, 0.8]), values)
            return (fifths[:, None] == np.arange(1, 5)).astype(float)
        if self.term.form == "bymonth":
            return values[:, None] * (self.series.calendar.months(periods)[:, None] == np.arange(12))
        return values[:, None]


def log_offset(series: Series, column: str, periods: Ints, future: Future | None = None) -> Floats:
    """A population changes slowly: gaps are interpolated, and the last value carries on."""
    history = history_of(series, column)
    known = history.values > 0
    if not known.any():
        raise FitError(_("The offset {column} has no value above zero. Correct it in the file.").format(column=column))
    values = np.interp(periods, history.periods[known], history.values[known])
    if future is not None:
        given = supplied(future, column, periods)
        values = np.where(given > 0, given, values)
    return np.log(values)
