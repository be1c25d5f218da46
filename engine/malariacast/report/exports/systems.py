"""Files for other systems: DHIS2, a Hubverse hub and CHAP."""

import codecs
import json
import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from malariacast.dataset.indicators import NEIGHBOURS
from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Calendar, Months, Weeks
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import LEVELS, Forecast
from malariacast.language import _, listed
from malariacast.report.exports import downloads

_WEEK_STARTS = ("", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_DHIS2_COLUMNS = ["dataelement", "period", "orgunit", "categoryoptioncombo", "attributeoptioncombo", "value"]


class Export(NamedTuple):
    files: dict[str, bytes]
    notes: list[str]
    """What was left out, and how to import the rest."""


class DataElements(NamedTuple):
    """Where DHIS2 keeps the expected count and the ends of its 80% band. An empty one is not exported."""

    expected: str = "MALARIACAST_EXPECTED"
    low: str = "MALARIACAST_LOW"
    high: str = "MALARIACAST_HIGH"


def _csv(table: pd.DataFrame) -> bytes:
    """Without the byte-order mark, which a program would take for part of the first heading."""
    return downloads.csv_bytes(table).removeprefix(codecs.BOM_UTF8)


def _is_uid(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9]{10}", text))


def _last_day(calendar: Calendar, period: int) -> date:
    return calendar.first_day(period + 1) - timedelta(days=1)


def _usable(forecasts: Sequence[Forecast]) -> tuple[list[Forecast], list[str]]:
    usable, absurd = [one for one in forecasts if not one.absurd], [one.district for one in forecasts if one.absurd]
    if not usable:
        raise InputError(_("There is no usable forecast to export. Add data, or try another model."))
    note = _("Left out, because the forecast is too wide to use: {names}.").format(names=listed(absurd))
    return usable, [note] * bool(absurd)


def dhis2_period(calendar: Calendar, period: int) -> str:
    year, number = calendar.split(period)
    if isinstance(calendar, Weeks):
        return f"{year}{_WEEK_STARTS[calendar.start_day]}W{number}"
    return f"{year}{number:02d}"


def org_units(panel: Panel) -> dict[str, str]:
    """The upload's own id for each district that has one."""
    codes = {series.district: series.code for series in panel if series.code}
    # A file with ids alone has them as its names. Capitals inside a word tell them from names of eleven letters.
    if not codes and all(map(_is_uid, panel.districts)) and re.search("[a-z0-9][A-Z]", " ".join(panel.districts)):
        codes = {name: name for name in panel.districts}
    if not codes:
        raise InputError(
            _(
                "The file has no organisation unit ids, so DHIS2 could not tell which place a forecast is for. "
                "Download the data from DHIS2 again with the ids, or add a column named organisationunitid."
            )
        )
    return codes


def dhis2(panel: Panel, forecasts: Sequence[Forecast], elements: DataElements) -> Export:
    """A dataValueSet, as JSON and as CSV."""
    codes, given = org_units(panel), [element for element in elements if element]
    if not given or len(set(given)) < len(given) or len({_is_uid(element) for element in given}) > 1:
        raise InputError(_("Name at least one data element, each a different one: all by id, or all by code."))
    usable, notes = _usable(forecasts)
    rows = [
        (element, dhis2_period(one.calendar, period), codes[one.district], "", "", str(round(value)))
        for one in usable
        if one.district in codes
        for element, values in zip(elements, (one.point, one.quantile(0.1), one.quantile(0.9)), strict=True)
        if element
        for period, value in zip(one.periods, values.tolist(), strict=True)
    ]
    if unknown := [one.district for one in usable if one.district not in codes]:
        notes.append(_("Left out, because the file gives no id: {names}.").format(names=listed(unknown)))
    if not _is_uid(given[0]):
        text = _("Create data elements with the codes {codes}, and import with the data element ID scheme 'Code'.")
        notes.append(text.format(codes=listed(given)))
    if not all(map(_is_uid, codes.values())):
        notes.append(_("The file's places have codes, not DHIS2 ids: import with the org unit ID scheme 'Code'."))
    values = [{"dataElement": row[0], "period": row[1], "orgUnit": row[2], "value": row[-1]} for row in rows]
    files = {
        "dhis2.json": json.dumps({"dataValues": values}, indent=1).encode("utf-8"),
        "dhis2.csv": _csv(pd.DataFrame(rows, columns=_DHIS2_COLUMNS)),
    }
    return Export(files, notes)


def hubverse(forecasts: Sequence[Forecast]) -> Export:
    """The 23 quantiles. The reference date is the last day of the data."""
    usable, notes = _usable(forecasts)
    calendar, model = usable[0].calendar, usable[0].model.split()[0].lower()
    reference = _last_day(calendar, usable[0].origin).isoformat()
    target = f"{calendar.unit} inc malaria cases"
    rows = [
        (reference, target, step, _last_day(calendar, period).isoformat(), one.district, "quantile", level, value)
        for one in usable
        for step, period in enumerate(one.periods, 1)
        for level, value in zip(LEVELS, one.quantiles[step - 1], strict=True)
    ]
    tasks = ["reference_date", "target", "horizon", "target_end_date", "location"]
    table = pd.DataFrame(rows, columns=[*tasks, "output_type", "output_type_id", "value"])
    return Export({f"{reference}-malariacast-{model}.csv": _csv(table)}, notes)


def _chap_period(calendar: Calendar, period: int) -> str:
    # CHAP numbers Sunday weeks differently from DHIS2; dates cannot be misread.
    if isinstance(calendar, Weeks) and calendar.start_day:
        return f"{calendar.first_day(period)}/{_last_day(calendar, period)}"
    return calendar.label(period)


def chap(panel: Panel) -> Export:
    """The counts and covariates, as CHAP reads them."""
    calendar, periods = panel.calendar, range(panel.start, panel.end + 1)
    if isinstance(calendar, Weeks):
        regular = calendar.start_day in (0, 6) and len(set(map(calendar.first_day, periods))) == len(periods)
    else:
        regular = calendar == Months()
    if not regular:
        raise InputError(
            _("CHAP reads only Gregorian months, and regular weeks from Monday or Sunday. These periods are neither.")
        )
    table = panel.to_frame().drop(columns=[NEIGHBOURS], errors="ignore")
    table["period"] = np.tile([_chap_period(calendar, period) for period in periods], len(panel))
    gappy = [name for name in table.columns[3:] if name != "population" and table[name].isna().any()]
    table = table[["period", "district", *table.columns[2:].drop(gappy)]]
    names = {"period": "time_period", "district": "location", "cases": "disease_cases"}
    note = _("Left out, because CHAP allows no blank in a covariate: {names}.").format(names=listed(gappy))
    return Export({"chap.csv": _csv(table.rename(columns=names))}, [note] * bool(gappy))
