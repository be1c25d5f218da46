"""Turns a table's figures into millimetres in each period, without the codes that stand for no measurement."""

import re

import numpy as np

from malariacast.arrays import Floats
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files.answers import Question
from malariacast.sources.files.dates.dating import Days, edges
from malariacast.sources.files.layout.records import PLACE
from malariacast.sources.files.layout.tables import Table
from malariacast.sources.files.meaning import rain_units, words
from malariacast.sources.files.meaning.rain_units import MILLIMETRES_IN, MM, RainUnit

_A_DAY = re.compile(r"^prectot(corr)?$|\bmm (per )?d(ay)?\b")
_RECORD_DAYS = (1, 4, 10, 31)
_RECORD_MM = (1825, 4936, 5678, 9300)
"""The most rain ever measured in so many days: on La Réunion, and for a month at Cherrapunji."""
_CODES = (99.9, 99.99, 888, 888.8, 888.88, 999, 999.8, 999.9, 999.99, 7777, 8888, 8888.8, 9988, 9990, 9998, 9999)
_LEAST_CODE_MM = 888
_FAR_ABOVE = 1.5
"""A figure that could be a code or rain is a code if it is so many times its place's wettest other period."""
_CODE_REPEATS = 3
"""It is also a code if it is above that period and comes so often, since true extremes do not repeat exactly."""
_DRIEST_MM_A_YEAR = 80
"""With less in every place, the figures are more likely inches or metres than a desert's millimetres."""
_DAYS_TO_JUDGE = 330
"""A shorter record may be of a dry season alone."""


def millimetres_of(table: Table, measure: int) -> Floats:
    """A row for each of the table's units."""
    dating = table.dating
    figures = table.values(measure, whole=False, strict=True)
    if (figures < 0).any():
        text = _("Negative rainfall, such as {value:g}, is a code for 'not measured', and is blank.")
        table.notes.append(text.format(value=figures[figures < 0][0]))
        figures[figures < 0] = np.nan
    heading = table.records.measures[measure]
    stated = _stated_unit(table, heading)
    names = _unit_names(table, stated)
    values = figures
    if converted := [name for name in dict.fromkeys(names) if name != "mm"]:
        values = (figures * np.array([MILLIMETRES_IN[name] for name in names])[:, None]).round(8)
        text = _("The rainfall was in {units}, and was converted to mm.")
        table.notes.append(text.format(units=listed([unit_titles()[name] for name in converted])))

    days = np.diff(edges(dating.scale, dating.start, dating.length))
    times_a_day = (stated or MM).times_a_day or int(_is_per_day(table, heading))
    if times_a_day > 1:
        values = (values * times_a_day * days).round(8)
        table.notes.append(_("The rainfall was a rate, and was multiplied by the length of each period."))
    elif times_a_day and dating.scale != Days(dekads=False):
        values = (values * days).round(8)
        table.notes.append(_("The rainfall was in mm a day, and was multiplied by the days in each period."))

    values = _without_codes(table, figures, values, days)
    is_known = stated or converted or times_a_day or table.answers.rain_unit or table.records.tidy
    if not is_known and _is_too_dry(values, days):
        prompt = _(
            "The rainfall in {file} is too little to be in mm: its largest value is {value:g}. What is its unit?"
        )
        raise Question("rain_unit", prompt.format(file=table.name, value=np.nanmax(values)), unit_titles())
    return values


def unit_titles() -> dict[str, str]:
    return {
        "mm": _("millimetres"),
        "cm": _("centimetres"),
        "m": _("metres"),
        "inches": _("inches"),
        "tenths-of-mm": _("tenths of a millimetre"),
    }


def _stated_unit(table: Table, heading: str) -> RainUnit | None:
    if unit := rain_units.of_heading(heading):
        return unit
    units = rain_units.of_titles(table.records.context)
    names = {unit.name for unit in units}
    if len(names) > 1 and len(table.records.tables) > 1:
        message = _("The tables in {file} give rainfall in different units. Add them one at a time.")
        raise InputError(message.format(file=table.name))
    if len(names) > 1 and not table.answers.rain_unit:
        prompt = _("{file} names more than one unit. What is the unit of the rainfall?")
        raise Question("rain_unit", prompt.format(file=table.name), unit_titles())
    if len(units) == 1 and _title_gives_rate(table, heading):
        return units.pop()
    return RainUnit(names.pop()) if names else None


def _unit_names(table: Table, stated: RainUnit | None) -> list[str]:
    """For each place. Where the columns are places, each heading may have a unit of its own."""
    if table.answers.rain_unit:
        return [table.answers.rain_unit] * len(table.units)
    if stated or PLACE not in table.records.labels:
        return [(stated or MM).name] * len(table.units)
    return [rain_units.of_place(place.name).name for place in table.units]


def _title_gives_rate(table: Table, heading: str) -> bool:
    """Over several columns, a rate in the title may be another's. NASA POWER's sums are amounts, whatever it says."""
    return len(table.records.measures) == 1 and not words.folded(heading).endswith("sum")


def _is_per_day(table: Table, heading: str) -> bool:
    in_title = _title_gives_rate(table, heading) and _A_DAY.search(words.folded(table.records.context))
    return bool(in_title or _A_DAY.search(words.folded(heading)))


def _without_codes(table: Table, figures: Floats, values: Floats, days: Floats) -> Floats:
    """`figures` are as the file has them, and `values` are the same in mm."""
    impossible = values > np.interp(days, _RECORD_DAYS, _RECORD_MM)
    like_a_code = np.isin(figures, _CODES)
    _require_mostly_possible(table, figures[(figures > 0) & ~like_a_code], impossible[(figures > 0) & ~like_a_code])
    wettest = np.where(impossible | like_a_code, 0, np.nan_to_num(values)).max(axis=1, keepdims=True)
    unmatched = like_a_code & ~impossible & (values > wettest)
    is_large = values >= _LEAST_CODE_MM
    repeated = unmatched.sum(axis=1, keepdims=True) >= _CODE_REPEATS
    codes = impossible | (unmatched & (repeated | (is_large & (values > _FAR_ABOVE * wettest))))
    if codes.any():
        text = _("Values that cannot be rainfall were taken as codes for 'not measured', and are blank: {values}.")
        table.notes.append(text.format(values=_distinct(figures[codes])))
    if (doubtful := unmatched & is_large & ~codes).any():
        text = _("Kept as rainfall, though it may be a code for 'not measured': {values}. If it is, empty its cell.")
        table.notes.append(text.format(values=_distinct(figures[doubtful])))
    return np.where(codes, np.nan, values)


def _distinct(figures: Floats) -> str:
    return listed([f"{figure:g}" for figure in np.unique(figures)])


def _require_mostly_possible(table: Table, figures: Floats, impossible: np.ndarray) -> None:
    """Codes are a few figures that recur. Many different impossible ones show a wrong unit, or a wrong column."""
    different = len(np.unique(figures[impossible]))
    if different < _CODE_REPEATS or different <= len(np.unique(figures)) / 2:
        return
    if table.answers.rain_unit:
        message = _("Most values in {file} are more rain than has ever fallen. Check the column and its unit.")
        raise InputError(message.format(file=table.name))
    prompt = _("Most values in {file}, such as {value:g}, are more rain than has ever fallen. What is their unit?")
    raise Question("rain_unit", prompt.format(file=table.name, value=figures[impossible][0]), unit_titles())


def _is_too_dry(values: Floats, days: Floats) -> bool:
    covered = (~np.isnan(values) * days).sum(axis=1)
    yearly = np.nansum(values, axis=1) / np.maximum(covered, 1) * 365
    has_fractions = (np.nan_to_num(values) % 1 > 0).any()
    return bool(has_fractions and covered.max() >= _DAYS_TO_JUDGE and yearly.max() < _DRIEST_MM_A_YEAR)
