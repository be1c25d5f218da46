"""Files for other systems: DHIS2, a Hubverse hub and CHAP."""

import codecs
import json
import re
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from malariacast.dataset.indicators import NEIGHBOURS
from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Calendar, Months, Weeks
from malariacast.dataset.places import Tree
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import LEVELS, Forecast
from malariacast.language import _, listed
from malariacast.report.exports import downloads
from malariacast.sources.dhis2.value_sets import DataElements, Value, ValueSet, is_uid, period_id, period_type

METADATA_FILE = "dhis2-metadata.json"
_DHIS2_COLUMNS = ["dataelement", "period", "orgunit", "categoryoptioncombo", "attributeoptioncombo", "value"]


class Export(NamedTuple):
    files: dict[str, bytes]
    notes: list[str]
    """What was left out, and how to import the rest."""


def _csv(table: pd.DataFrame) -> bytes:
    """Without the byte-order mark, which a program would take for part of the first heading."""
    return downloads.csv_bytes(table).removeprefix(codecs.BOM_UTF8)


def json_bytes(content: object) -> bytes:
    return json.dumps(content, indent=1).encode("utf-8")


def _last_day(calendar: Calendar, period: int) -> date:
    return calendar.first_day(period + 1) - timedelta(days=1)


def _usable(forecasts: Sequence[Forecast]) -> tuple[list[Forecast], list[str]]:
    usable, too_wide = (
        [one for one in forecasts if not one.too_wide],
        [one.district for one in forecasts if one.too_wide],
    )
    if not usable:
        raise InputError(_("There is no usable forecast to export. Add data, or try another model."))
    note = _("Left out, because the forecast is too wide to use: {names}.").format(names=listed(too_wide))
    return usable, [note] * bool(too_wide)


def org_units(panel: Panel, tree: Tree | None = None) -> dict[str, str]:
    """Gives the upload's own id for each place that has one, by ours. The `tree` shows if another level has them."""
    codes = {place.id: place.code for place in panel.places if place.code}
    # A file with ids alone has them as its names. Capitals inside a word tell them from names of eleven letters.
    if not codes and all(map(is_uid, panel.districts)) and re.search("[a-z0-9][A-Z]", " ".join(panel.districts)):
        codes = {place.id: place.name for place in panel.places}
    if codes:
        return codes
    if tree and (with_ids := [place.name for place in tree if place.code]):
        message = _(
            "The file has ids for {others}, but none for the places that are forecast, such as {place}. "
            "Download the data from DHIS2 at the level of {place}, or forecast the places that have ids."
        )
        raise InputError(message.format(others=listed(with_ids, 2), place=panel.districts[0]))
    raise InputError(
        _(
            "The file has no organisation unit ids, so DHIS2 could not tell which place a forecast is for. "
            "Download the data from DHIS2 again with the ids, or add a column named organisationunitid."
        )
    )


def check_for_dhis2(panel: Panel, tree: Tree | None, elements: DataElements, data_set: str) -> None:
    """All that can be refused before a forecast is made."""
    org_units(panel, tree)
    period_type(panel.calendar)
    given = elements.given
    if not given or len(set(given)) < len(given) or len({is_uid(element) for element in given}) > 1:
        raise InputError(_("Name at least one data element, each a different one: all by id, or all by code."))
    if data_set and not is_uid(data_set):
        raise InputError(_("Give the data set by its id, which has 11 letters and digits, or leave it empty."))


def value_set(
    panel: Panel,
    forecasts: Sequence[Forecast],
    elements: DataElements,
    data_set: str = "",
    merged: Collection[str] = (),
) -> tuple[ValueSet, list[str]]:
    """With notes of what was left out. `merged` has the ids of the places that are several in DHIS2."""
    check_for_dhis2(panel, None, elements, data_set)
    if any(one.rain_factor != 1 for one in forecasts):
        raise InputError(
            _("Files for DHIS2 or a forecast hub cannot name a scenario. Set the rain to 'As usual' first.")
        )
    codes = org_units(panel)
    calendar = panel.calendar
    usable, notes = _usable(forecasts)
    periods = {period: period_id(calendar, period) for period in usable[0].periods}
    if sums := [one.district for one in usable if one.place.id in merged]:
        text = _("Left out, because you merged places that DHIS2 keeps apart: {names}.")
        notes.append(text.format(names=listed(sums, len(sums))))
        usable = [one for one in usable if one.place.id not in merged]
        if not usable:
            raise InputError(notes[-1])
    values = tuple(
        Value(element, named, codes[one.place.id], str(round(figure)))
        for one in usable
        if one.place.id in codes
        for element, figures in zip(elements, (one.point, one.quantile(0.1), one.quantile(0.9)), strict=True)
        if element
        for period, figure in zip(one.periods, figures.tolist(), strict=True)
        if (named := periods[period])
    )
    if not values:
        raise InputError(_("There is no usable forecast to export. Add data, or try another model."))
    if unknown := [one.district for one in usable if one.place.id not in codes]:
        notes.append(_("Left out, because the file gives no id: {names}.").format(names=listed(unknown)))
    if extra := [calendar.label(period) for period, named in periods.items() if not named]:
        notes.append(_("Left out, because DHIS2 has no such week: {periods}.").format(periods=listed(extra)))
    if isinstance(calendar, Weeks) and calendar.start_day:
        text = _("These weeks were not read as starting on Monday, so they are written like {period}. Check that.")
        notes.append(text.format(period=values[0].period))
    return ValueSet(values, elements, calendar, len(periods), _last_day(calendar, max(periods)), data_set), notes


def dhis2(
    panel: Panel,
    forecasts: Sequence[Forecast],
    elements: DataElements,
    data_set: str = "",
    merged: Collection[str] = (),
) -> Export:
    """A dataValueSet, as JSON and as CSV. Unless a data set is named, the metadata that creates one comes too."""
    values, notes = value_set(panel, forecasts, elements, data_set, merged)
    rows = [(one.element, one.period, one.unit, "", "", one.value) for one in values.values]
    files = {
        # DHIS2 finds the data set from the elements. To name ours would fail where they were made by hand.
        "dhis2.json": json_bytes(values.body(data_set)),
        "dhis2.csv": _csv(pd.DataFrame(rows, columns=_DHIS2_COLUMNS)),
    }
    if not data_set:
        files[METADATA_FILE] = json_bytes(values.metadata_for_any_server())
        text = _(
            "The values belong to the data set 'Malariacast forecasts'. The first time, import {file} as metadata to "
            "create it, and share it with those who will import the values."
        )
        notes.append(text.format(file=METADATA_FILE))
    if not elements.are_ids:
        notes.append(_("To import the CSV file, choose the data element ID scheme 'Code'."))
    if not values.units_are_ids:
        notes.append(_("The file's places have codes, not DHIS2 ids: import with the org unit ID scheme 'Code'."))
        notes.append(_("Assign those places to the data set by hand."))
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


def _chap_labels(panel: Panel) -> list[str]:
    """CHAP fails on other weeks than ISO's, so a week takes the label of the ISO week that has most of its days."""
    calendar = panel.calendar
    periods = range(panel.start, panel.end + 1)
    if calendar == Months():
        return [calendar.label(period) for period in periods]
    if isinstance(calendar, Weeks):
        weeks = [Weeks().containing(calendar.first_day(period) + timedelta(days=3)) for period in periods]
        if len(set(weeks)) == len(weeks):
            return [Weeks().label(week) for week in weeks]
    raise InputError(_("CHAP reads only Gregorian months and regular weeks. These periods are neither."))


def chap(panel: Panel) -> Export:
    """The counts and covariates, as CHAP reads them."""
    labels = _chap_labels(panel)
    table = panel.to_frame().drop(columns=[NEIGHBOURS], errors="ignore")
    table["period"] = np.tile(labels, len(panel))
    gappy = [name for name in table.columns[3:] if name != "population" and table[name].isna().any()]
    table = table[["period", "district", *table.columns[2:].drop(gappy)]]
    names = {"period": "time_period", "district": "location", "cases": "disease_cases"}
    note = _("Left out, because CHAP allows no blank in a covariate: {names}.").format(names=listed(gappy))
    notes = [note] * bool(gappy)
    if isinstance(panel.calendar, Weeks) and panel.calendar.start_day:
        text = _("Each week is labelled as the ISO week that holds most of its days: the week from {day} is {label}.")
        notes.append(text.format(day=panel.calendar.first_day(panel.end).isoformat(), label=labels[-1]))
    return Export({"chap.csv": _csv(table.rename(columns=names))}, notes)
