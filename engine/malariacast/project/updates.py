"""Next month's download, laid over the earlier data; and how issued forecasts turned out."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from malariacast.dataset.calendars import NumberedWeeks
from malariacast.dataset.panel import Covariate, Panel, Series
from malariacast.dataset.periods import Calendar, Weeks
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _, listed
from malariacast.project.work import Issued
from malariacast.sources.files import limits, loading
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.cases import Reading


@dataclass(frozen=True)
class Revision:
    district: str
    period: str
    before: float
    """NaN for a report that came late."""
    after: float


def _read(upload: Upload, answers: Answers, if_asked: dict[str, Any], calendar: Calendar) -> Panel:
    try:
        return loading.load_cases(upload, answers, calendar).panel
    except Question as question:
        if not (given := if_asked.pop(question.option, None)):
            raise
        return _read(upload, replace(answers, **{question.option: given}), if_asked, calendar)


def read_later(uploads: Sequence[Upload], answers: Answers, first: Reading) -> list[Panel]:
    """With what the first file showed and one period cannot: the calendar, the order of dates, and the totals."""
    calendar, panels = first.panel.calendar, []
    totals = first.totals - {name for series in first.panel for name in (series.district, series.code)}
    for upload in uploads:
        panel = _read(upload, replace(answers, sheet=()), {"sheet": answers.sheet, "dates": first.date_order}, calendar)
        places = tuple(series for series in panel if not {series.district, series.code} & totals) or panel.series
        # Earlier downloads' notes have been seen.
        notes = [note for note in panel.notes if note not in first.panel.notes and upload is uploads[-1]]
        panels.append(Panel(places, tuple(f"{upload.name}: {note}" for note in notes)))
        calendar = panel.calendar
    return panels


def _renumbered(panel: Panel, weeks: Weeks) -> Panel:
    """The same labels, on a calendar that has a week 53 more."""

    def moved(values: Covariate) -> Covariate:
        periods = np.array([weeks.period(*panel.calendar.split(period)) for period in values.periods.tolist()])
        spread = np.full(np.ptp(periods) + 1, np.nan)
        spread[periods - periods[0]] = values.values
        return Covariate(int(periods[0]), spread)

    def one(series: Series) -> Series:
        cases, covariates = moved(Covariate(series.start, series.cases)), series.covariates.items()
        others = {name: moved(values) for name, values in covariates}
        return replace(series, calendar=weeks, start=cases.start, cases=cases.values, covariates=others)

    return replace(panel, series=tuple(map(one, panel)))


def _over(old: Covariate, new: Covariate) -> Covariate:
    """A blank in the newer leaves the older value."""
    periods = np.arange(min(old.start, new.start), max(old.start + len(old.values), new.start + len(new.values)))
    newer = new.at(periods)
    return Covariate(int(periods[0]), np.where(np.isnan(newer), old.at(periods), newer))


def overlaid(old: Panel, new: Panel) -> tuple[Panel, list[Revision]]:
    """Districts are matched by their id in the file, or else by name."""
    if isinstance(old.calendar, Weeks) and isinstance(weeks := new.calendar, NumberedWeeks) and old.calendar != weeks:
        with suppress(ValueError):
            old = _renumbered(old, weeks) if weeks.start_day == old.calendar.start_day else old
    if old.calendar != new.calendar:
        raise InputError(_("The new download has another kind of period. Download the same months or weeks as before."))
    periods = np.arange(min(old.start, new.start), max(old.end, new.end) + 1)
    limits.require(len(periods) / old.calendar.per_year, limits.YEARS, _("years"))
    known = {series.code: series.district for series in old if series.code}
    fresh = {known.get(series.code, series.district): series for series in new}
    if not fresh.keys() & set(old.districts):
        raise InputError(_("The new download has none of these districts. To start afresh, upload it as the cases."))
    merged, revisions = [], []
    for name in dict.fromkeys([*old.districts, *fresh]):
        nothing = Series(name, old.calendar, old.start, np.empty(0))
        earlier, later = old[name] if name in old.districts else nothing, fresh.get(name, nothing)
        before, after = earlier.at(periods), later.at(periods)
        changed = (
            ~np.isnan(after) & (after != before) & (periods >= old.start) & (periods <= old.end) & bool(len(earlier))
        )
        revisions += [
            Revision(name, old.calendar.label(periods[i]), before[i], after[i]) for i in np.flatnonzero(changed)
        ]
        covariates = {**earlier.covariates, **later.covariates}
        covariates |= {
            key: _over(earlier.covariates[key], later.covariates[key])
            for key in earlier.covariates.keys() & later.covariates.keys()
        }
        cases = np.where(np.isnan(after), before, after)
        merged.append(
            replace(earlier, start=int(periods[0]), cases=cases, covariates=covariates, code=earlier.code or later.code)
        )
    added = [name for name in fresh if name not in old.districts]
    notes = [_("New in the later download: {names}.").format(names=listed(added))] * bool(added)
    return Panel(tuple(merged), (*old.notes, *new.notes, *notes)), revisions


def with_issued(issued: Sequence[Issued], forecasts: Sequence[Forecast]) -> tuple[Issued, ...]:
    """A forecast replaces one kept earlier for the same district, origin and model."""
    new = [
        Issued(
            date.today().isoformat(),
            one.district,
            one.model,
            one.calendar.label(one.origin),
            one.calendar.label(period),
            *values,
        )
        for one in forecasts
        for period, *values in zip(
            one.periods,
            *(np.round(part).tolist() for part in (one.point, one.quantile(0.1), one.quantile(0.9))),
            strict=True,
        )
    ]
    replaced = {(one.district, one.model, one.origin) for one in new}
    return (*(one for one in issued if (one.district, one.model, one.origin) not in replaced), *new)


def outcomes(issued: Sequence[Issued], series: Series) -> list[tuple[Issued, float]]:
    """The district's issued forecasts, each with the count that came, or NaN."""
    counts = dict(zip(series.labels, series.cases.tolist(), strict=True))
    return [(one, counts.get(one.period, np.nan)) for one in issued if one.district == series.district]
