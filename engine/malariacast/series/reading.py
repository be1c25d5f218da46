"""Reads tidy CSV: a row for each district and period."""

import csv
import io
import re
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from babel.dates import get_month_names

from malariacast.arrays import Floats, Ints
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.series.panel import Covariate, Panel, Series
from malariacast.series.periods import Calendar, Months, Weeks

MONTH_NUMBERS = {
    name.lower(): number for locale in ("en", "fr") for number, name in get_month_names(locale=locale).items()
}


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes


Source: TypeAlias = str | PathLike[str] | Upload | pd.DataFrame


def read(source: Source, *, rainfall: Source | None = None, blanks: str = "missing") -> Panel:
    """Read a tidy table of counts, and join a second one of rainfall. A blank count is `missing` or `zero`."""
    calendar, start, districts, columns = _grid(source, "cases")
    cases = columns.pop("cases")
    if (np.nan_to_num(cases) < 0).any() or (np.nan_to_num(cases) % 1).any():
        raise InputError(_("The cases column has negative or fractional counts. Correct them in the file."))
    if np.isnan(cases).all():
        raise InputError(_("The cases column is empty. Check that this is the right file."))
    cases = cases[:, : np.flatnonzero(~np.isnan(cases).all(axis=0))[-1] + 1]
    notes = []
    if count := int(np.isnan(cases).sum()):
        text = (
            _("Blank counts, read as zero: {count}.")
            if blanks == "zero"
            else _("Blank counts, kept as missing: {count}.")
        )
        notes.append(text.format(count=count))
    cases = np.nan_to_num(cases) if blanks == "zero" else cases
    series = [
        Series(name, calendar, start, cases[row], {key: Covariate(start, grid[row]) for key, grid in columns.items()})
        for row, name in enumerate(districts)
    ]
    if rainfall is not None:
        rain_calendar, rain_start, places, rain = _grid(rainfall, "rainfall")
        if rain_calendar != calendar:
            raise InputError(_("The two files must both be monthly or both weekly. Sum the rainfall to match."))
        by_place = {place: Covariate(rain_start, row) for place, row in zip(places, rain["rainfall"], strict=True)}
        for row, one in enumerate(series):
            if values := by_place.get(one.district, by_place.get(_("All"))):
                series[row] = replace(one, covariates={**one.covariates, "rainfall": values})
        if without := [one.district for one in series if "rainfall" not in one.covariates]:
            notes.append(_("The rainfall file has no place called: {names}.").format(names=listed(without)))
    return Panel(tuple(series), tuple(notes))


def _table(source: Source) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source.astype(object).where(source.notna(), "").astype(str)
    try:
        content = source.content if isinstance(source, Upload) else Path(source).read_bytes()
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252")
        return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(_("The file cannot be read ({error}). Save it as CSV.").format(error=error)) from None


def _grid(source: Source, wanted: str) -> tuple[Calendar, int, list[str], dict[str, Floats]]:
    table = _table(source).rename(columns=lambda name: re.sub(r"\W+", "_", name.strip().lower()))
    if not {"period", wanted} <= set(table) or table.empty:
        raise InputError(_("The file needs rows under the columns period and {name}.").format(name=wanted))
    rows, districts = pd.factorize(
        table["district"].str.strip() if "district" in table else np.full(len(table), _("All"))
    )
    calendar, periods = _periods(table["period"].str.strip().tolist())
    if pd.MultiIndex.from_arrays([rows, periods]).has_duplicates:
        raise InputError(_("A district has two rows for one period. Keep one of them."))
    grids = {}
    for name in table.columns.difference(["district", "period"], sort=False):
        values = pd.to_numeric(table[name], errors="coerce").to_numpy(float)
        wrong = ~np.isfinite(values) & (table[name].str.strip() != "").to_numpy()
        if wrong.any() and name == wanted:
            raise InputError(_("Line {line}: the value is not a number. Correct it.").format(line=wrong.argmax() + 2))
        if not wrong.any():
            grids[name] = np.full((len(districts), np.ptp(periods) + 1), np.nan)
            grids[name][rows, periods - periods.min()] = values
    return calendar, int(periods.min()), list(districts), grids


def _periods(labels: list[str]) -> tuple[Calendar, Ints]:
    calendar = Weeks() if re.search(r"\dW|-W", labels[0].upper()) else Months()
    known = {}
    for label in dict.fromkeys(labels):
        name, _space, year = label.lower().partition(" ")
        written = f"{year}-{MONTH_NUMBERS[name]}" if name in MONTH_NUMBERS else label
        known[label] = calendar.parse(written[:7] if re.fullmatch(r"\d{4}-\d\d-\d\d", written) else written)
    return calendar, np.array([known[label] for label in labels])


def read_rainfall(source: Source) -> pd.DataFrame:
    """The tidy table of a rainfall file."""
    calendar, start, places, grids = _grid(source, "rainfall")
    rows = [
        (place, calendar.label(start + step), value)
        for place, values in zip(places, grids["rainfall"], strict=True)
        for step, value in enumerate(values)
    ]
    return pd.DataFrame(rows, columns=["district", "period", "rainfall"])
