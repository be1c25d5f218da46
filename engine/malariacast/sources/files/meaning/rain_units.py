"""The unit of rainfall, as a heading, a title or a column of units gives it."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from malariacast.dataset.spelling import unaccented
from malariacast.sources.files.formats.grid import Grid, text_of
from malariacast.sources.files.meaning import words

MILLIMETRES_IN = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "inches": 25.4, "tenths-of-mm": 0.1}


class RainUnit(NamedTuple):
    name: str
    """A key of MILLIMETRES_IN."""
    times_a_day: int = 0
    """For a rate: 1 if it is per day, 24 if per hour. It is 0 for an amount."""


MM = RainUnit("mm")

# "in" and "m" are units only where they are set off as such. A kilogram or a litre on a square metre is a millimetre.
_SET_OFF = r"(?:(?<=[(\[_,:])|(?<=[,:] )|(?<=\b[ie][nm] ))"
_SPELLINGS = {
    "tenths-of-mm": r"(?:0[.,]1|1/10|tenths?(?: of)?(?: an?)?|dixiemes? de|decim[ao]s? de) ?(?:mm|mill?imet\w+)",
    "mm": r"mm|mill?imet(?:er|re|ro)s?|(?:kg|l) ?/ ?m\^?2|kg m\^?-2",
    "cm": r"cm|centimet(?:er|re|ro)s?",
    "inches": rf"inch(?:es)?|pouces?|polegadas?|pulgadas?|{_SET_OFF}(?:in|ins|po|pol|pulg)\.?(?=$|[)\]/])",
    "m": rf"met(?:er|re|ro)s?|{_SET_OFF}m(?=$|[)\]/]| of water|[.,;] | \d{{4}})",
}
_RATES = {1: "d|days?|j|jours?|dias?", 24: "h|hrs?|hours?|heures?|horas?", 86_400: "s|sec"}
_ANY_RATE = "|".join(_RATES.values())
_UNIT = re.compile(
    rf"(?<![a-z])(?P<amount>{'|'.join(_SPELLINGS.values())})"
    rf"(?:(?: ?/ ?|[ _](?:per|par|por)[ _]|[ _](?=\w+-1))(?P<rate>{_ANY_RATE})(?:-1)?)?(?![a-z])"
)
_DATE_PATTERN = re.compile(r"(dd|jj|yy|aa)[-/. ]mm|mm[-/. ](dd|jj|yy|aa)")
_UNIT_HEADING = re.compile(
    r"(\w+ )?(units?|unites?|unidades?|unidad|uom)( (of measure(ment)?|de (mesure|medida)))?|measured in"
)
_UNIT_WORD = re.compile(r"\b(units?|unites?|unidades?|unidad|values|valeurs|valores)\b")
_ANOTHER_SUBJECT = re.compile(
    r"elev|alt[iu]|height|snow|neige|wind|vent|temp|evap|resol|sea level|a\.?s\.?l|above"
    r"|(?<![\d.,])(?!(19|20)\d\d )\d+ ?$"
)
"""Between the word for rain and a unit, these show that the unit is of something else, or is that of a figure."""
_TITLE_REACH = 80
"""How many letters after the word for rain a title's unit may start."""


def _unit(match: re.Match[str]) -> RainUnit:
    name = next(name for name, spelling in _SPELLINGS.items() if re.match(rf"\(({spelling})\)", f"({match['amount']})"))
    times = next((times for times, rate in _RATES.items() if re.fullmatch(rate, match["rate"] or "")), 0)
    return RainUnit(name, times)


def of_heading(heading: str) -> RainUnit | None:
    units = [_unit(match) for match in _UNIT.finditer(unaccented(heading))]
    # Any other length beside mm is a gauge's height, or the like.
    return next((unit for unit in units if unit.name == "mm"), units[0] if units else None)


def of_place(name: str) -> RainUnit:
    """Of a column that is headed with a place. Capitals, as in "Kisumu (M)", are a part of the name."""
    bracket = re.search(r"[(\[][a-z. ]+[)\]]$", name)
    return (of_heading(bracket[0]) if bracket else None) or MM


def of_titles(titles: str) -> set[RainUnit]:
    """Each unit that follows a word for rain or for units."""
    text = _DATE_PATTERN.sub("", unaccented(titles))
    units = set()
    for word in (*words.RAIN.finditer(text), *_UNIT_WORD.finditer(text)):
        match = _UNIT.search(text, word.end())
        between = text[word.end() : match.start()] if match else ""
        if match and len(between) <= _TITLE_REACH and not _ANOTHER_SUBJECT.search(between):
            units.add(_unit(match))
    return units


def without_unit(heading: str) -> str:
    plain = unaccented(heading)
    match = _UNIT.search(plain)
    if not match:
        return heading
    # The heading's own letters are kept, where taking off the accents has not moved them.
    text = heading if len(plain) == len(heading) else plain
    before = re.sub(r"(\b(in|en|em) )?[(\[]?$", "", text[: match.start()])
    return f"{before.rstrip(' _,:')} {text[match.end() :].lstrip(')] ')}".strip()


def with_units_as_measures(grid: Grid) -> Grid:
    """A column of units is made a part of each row's measure, as in "Rain (inches)". Otherwise it would name places."""
    for header, column in grid.headed(_UNIT_HEADING):
        below = grid.codes[header + 1 :, column]
        labels = {code: f"({text_of(grid.cells[code])})" for code in np.unique(below).tolist() if code}
        if not any(_UNIT.fullmatch(unaccented(label), 1, len(unaccented(label)) - 1) for label in labels.values()):
            continue
        # "Unit: inches" in a title has no heading beside it.
        if np.count_nonzero(grid.codes[header]) < 3:
            continue
        recoded = np.zeros(len(grid.cells), dtype=np.int32)
        recoded[list(labels)] = len(grid.cells) + 1 + np.arange(len(labels))
        # A unit that is written once holds for the rows under it.
        written = np.maximum.accumulate(np.where(below != 0, np.arange(len(below)), np.argmax(below != 0)))
        is_data = np.count_nonzero(grid.codes[header + 1 :], axis=1) > 1
        codes = grid.codes.copy()
        codes[header, column] = len(grid.cells)
        codes[header + 1 :, column] = np.where(is_data, recoded[below[written]], below)
        heading = "Measure" if "Metric" in grid.texts(header) else "Metric"
        return replace(grid, cells=[*grid.cells, heading, *labels.values()], codes=codes)
    return grid
