"""Reads a table of commodities: `commodity,basis,units,share,pack`, and perhaps `least_months,most_months,price`."""

import math
from typing import Any

from malariacast.decisions.commodities import Commodity
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.formats.grid import Cell, Grid
from malariacast.sources.files.formats.opening import Sources, grids_of
from malariacast.sources.files.meaning import numbers

_NUMBERS = ("units", "share", "pack", "least_months", "most_months", "price")
_REQUIRED = ("commodity", "basis", "units", "share", "pack")


def load_commodities(sources: Sources) -> tuple[Commodity, ...]:
    grid = grids_of(sources, Answers())[0][0]
    headings = [text.strip().lower() for text in grid.texts(0)]
    if not set(_REQUIRED) <= set(headings):
        message = _("{file} is not a table of commodities. Its first row must have the headings {headings}.")
        raise InputError(message.format(file=grid.file, headings=", ".join(_REQUIRED)))
    commodities = []
    for row in range(1, len(grid.codes)):
        try:
            if any(grid.texts(row)):
                commodities.append(_commodity(grid, row, headings))
        except InputError as error:
            where = _("{file}, line {line}").format(file=grid.name, line=grid.lines[row])
            raise InputError(_("{names}: {text}").format(names=where, text=str(error))) from None
    return tuple(commodities)


def _commodity(grid: Grid, row: int, headings: list[str]) -> Commodity:
    texts = dict(zip(headings, grid.texts(row), strict=True))
    given: dict[str, Any] = {"name": texts["commodity"], "basis": texts["basis"].lower()}
    if given["basis"] not in ("case", "test"):
        raise InputError(_("The basis is '{text}'. Write case or test.").format(text=texts["basis"][:40]))
    for heading in _NUMBERS:
        if heading in _REQUIRED or texts.get(heading):
            given[heading] = _number(grid.cells[grid.codes[row, headings.index(heading)]], heading)
    given["pack"] = int(given["pack"])
    return Commodity(**given)


def _number(cell: Cell, heading: str) -> float:
    value = float(numbers.parse_numbers([cell], whole=heading == "pack")[0])
    if math.isnan(value) or (heading == "pack" and value % 1):
        raise InputError(
            _("'{text}' cannot be the {heading}. Correct it.").format(text=str(cell)[:40], heading=heading)
        )
    return value / 100 if str(cell).endswith("%") else value
