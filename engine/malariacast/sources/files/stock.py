"""Reads a table of what each place has in stock: a row for each place and commodity, or a column for each commodity."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from malariacast.dataset.changes.edits import LARGEST_COUNT
from malariacast.dataset.spelling import folded, name_key
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates.stamps import parse_stamp
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.formats.opening import Sources, grids_of
from malariacast.sources.files.layout.blocks import header_row
from malariacast.sources.files.layout.name_lists import columns_of_people
from malariacast.sources.files.meaning import numbers, words
from malariacast.sources.files.place_columns import fields_under

STOCK = re.compile(r"\b(stocks?|soh|estoque|existencias?|saldo|on hand)\b")
TESTS = re.compile(r"rdt|tdr|test")
_STOCK_OUT = re.compile(r"\bstock outs?\b|\bout of stock\b|\brup?tur[ae]s?\b|\b(months|mois|meses) (of|de) ")
_COMMODITY = re.compile(r"(commodit(y|ies)|products?|produits?|produtos?|items?|articles?|artigos?|intrants?)( name)?")


@dataclass(frozen=True)
class StockTable:
    amounts: dict[str, dict[str, float]]
    """By commodity, then by the place's name. A blank is not here."""
    names_commodities: bool
    """If not, it has one column of stock, whose heading stands for the commodity."""

    @property
    def places(self) -> list[str]:
        return list(dict.fromkeys(place for amounts in self.amounts.values() for place in amounts))

    def total_of(self, commodities: Sequence[str]) -> dict[str, float]:
        """By the place's name."""
        totals: dict[str, float] = {}
        for commodity in commodities:
            for place, amount in self.amounts[commodity].items():
                totals[place] = totals.get(place, 0) + amount
        return totals


@dataclass(frozen=True)
class _Layout:
    grid: Grid
    header: int
    places: list[int]
    """The columns that are headed as places."""
    commodity: int | None
    stocks: list[int]


def _layout(grid: Grid) -> _Layout | None:
    if len(grid.codes) < 2:
        return None
    header = header_row(grid, _is_known_heading)
    headings = [folded(text) for text in grid.texts(header)]
    stocks = [column for column, text in enumerate(headings) if _heads_stock(text)]
    places = [column for column, text in enumerate(headings) if _heads_places(text) and column not in stocks]
    commodities = [column for column, text in enumerate(headings) if _COMMODITY.fullmatch(text)]
    if not (places and stocks):
        return None
    return _Layout(grid, header, places, commodities[0] if commodities else None, stocks)


def _place_column(layout: _Layout, level: str | None) -> int:
    """Of a region and a district, the stock is the district's. A column "Name" beside them may be of people."""
    places = layout.places
    if len(places) > 1:
        people = columns_of_people(fields_under(layout.grid, layout.header), level)
        places = [column for column in places if column not in people] or places
    return max(reversed(places), key=lambda column: len(set(layout.grid.codes[layout.header + 1 :, column].tolist())))


def _is_known_heading(text: str) -> bool:
    heading = folded(text)
    return _heads_stock(heading) or _heads_places(heading) or bool(_COMMODITY.fullmatch(heading))


def _heads_stock(heading: str) -> bool:
    return bool(STOCK.search(heading)) and not _STOCK_OUT.search(heading)


def _heads_places(heading: str) -> bool:
    return words.is_place_heading(heading) and not words.is_coordinate(heading)


def is_stock_table(grids: Sequence[Grid]) -> bool:
    """A column of stock beside periods or cases is a covariate, and a workbook of cases may have a sheet of stock."""
    layout = _layout(grids[0])
    if layout is None:
        return False
    others = [text for column, text in enumerate(grids[0].texts(layout.header)) if column not in layout.stocks]
    is_series = any(
        words.is_time_word(text) or parse_stamp(text) or words.CASES.search(folded(text)) for text in others
    )
    return layout.commodity is not None or not is_series


def load_stock(sources: Sources, answers: Answers) -> StockTable:
    amounts: dict[str, dict[str, float]] = {}
    spellings: dict[str, str] = {}
    layouts = [layout for grids in grids_of(sources, answers) for layout in _chosen_sheets(grids, answers)]
    for layout in layouts:
        _add_rows(layout, _place_column(layout, answers.level), amounts, spellings)
    if not amounts:
        raise InputError(_("The table of stock has no amounts. Fill in its column of stock."))
    return StockTable(amounts, len(amounts) > 1 or any(one.commodity is not None for one in layouts))


def _chosen_sheets(grids: list[Grid], answers: Answers) -> list[_Layout]:
    layouts = [layout for grid in grids if (layout := _layout(grid))]
    if not layouts:
        message = _("{file} is not a table of stock. Give it a column of places and one of stock.")
        raise InputError(message.format(file=grids[0].file))
    if len(layouts) == 1:
        return layouts
    if chosen := [layout for layout in layouts if layout.grid.sheet in answers.sheet]:
        return chosen
    prompt = _("{file} has several sheets. Which should be read?").format(file=grids[0].file)
    raise Question("sheet", prompt, [layout.grid.sheet for layout in layouts])


def _add_rows(layout: _Layout, named_in: int, amounts: dict[str, dict[str, float]], spellings: dict[str, str]) -> None:
    """`named_in` is the column of places. `spellings` has the first spelling of each place and commodity."""
    grid = layout.grid
    headings = grid.texts(layout.header)
    rows = range(layout.header + 1, len(grid.codes))
    for column in layout.stocks:
        cells = [grid.cells[grid.codes[row, column]] for row in rows]
        place = ""
        for row, cell in zip(rows, cells, strict=True):
            # Each is read alone. Stocks are often round, and a column of 150.000 and 20.000 would pass for decimals.
            amount = numbers.parse_numbers([cell], whole=True)[0]
            texts = grid.texts(row)
            named = "" if layout.commodity is None else texts[layout.commodity]
            # A place may be written once, above all its commodities.
            place = texts[named_in] or (place if named else "")
            if not place or numbers.is_blank(cell) or words.is_total_place(place) or words.is_total_place(named):
                continue
            where = _("{file}, line {line}").format(file=grid.name, line=grid.lines[row])
            if not 0 <= amount < LARGEST_COUNT or amount % 1:
                message = _("{where}: '{text}' is not a whole amount of stock. Correct it, or leave the cell empty.")
                raise InputError(message.format(where=where, text=texts[column][:40]))
            heading = headings[column] if len(layout.stocks) > 1 or not named else ""
            commodity = ", ".join(filter(None, [named, heading]))
            # A name's key drops signs, which may be all that tells two packs apart.
            own = amounts.setdefault(spellings.setdefault(commodity.casefold(), commodity), {})
            name = spellings.setdefault(name_key(place), place)
            if name in own:
                message = _("{where}: the stock of {name} is given twice. Keep one row, or give each place its id.")
                raise InputError(message.format(where=where, name=place))
            own[name] = float(amount)
