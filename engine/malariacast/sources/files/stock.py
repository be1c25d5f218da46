"""Reads a table of the treatments that each place has in stock."""

import re
from dataclasses import dataclass

from malariacast.dataset.edits import LARGEST_COUNT
from malariacast.dataset.spelling import folded
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.formats.opening import Sources, grids_of
from malariacast.sources.files.meaning import numbers, words

_STOCK = re.compile(r"\b(stocks?|soh|estoque|existencias?|saldo|on hand)\b")
_COMMODITY = re.compile(r"commodit(y|ies)|products?|produits?|produtos?|items?|articles?|artigos?|intrants?")
_HEADER_WITHIN = 20


class NoStock(InputError):
    """The file is some other table."""


@dataclass(frozen=True)
class StockTable:
    treatments: dict[str, float]
    """By the place's name. A place whose stock is blank is not here."""


def load_stock(sources: Sources) -> StockTable:
    grid = grids_of(sources)[0][0]
    for header in range(min(len(grid.codes) - 1, _HEADER_WITHIN)):
        headings = [folded(text) for text in grid.texts(header)]
        places = [column for column, text in enumerate(headings) if words.is_place_heading(text)]
        stocks = [column for column, text in enumerate(headings) if _STOCK.search(text)]
        # A column of stock beside periods and cases is a covariate.
        if places and stocks and not any(words.is_time_word(text) or words.CASES.search(text) for text in headings):
            products = [column for column, text in enumerate(headings) if _COMMODITY.fullmatch(text)]
            _require_one_product(grid, header, stocks, products)
            return StockTable(_amounts(grid, header, places[-1], stocks[0]))
    raise NoStock(
        _("{file} is not a table of stock. Give it a column of places and one of stock.").format(file=grid.name)
    )


def _require_one_product(grid: Grid, header: int, stocks: list[int], products: list[int]) -> None:
    names = [grid.texts(header)[column] for column in stocks]
    if products and len(names) == 1:
        names = list(
            filter(None, dict.fromkeys(grid.texts(row)[products[0]] for row in range(header + 1, len(grid.codes))))
        )
    if len(names) > 1:
        message = _("{file} has the stock of several products: {names}. Give one number of treatments for each place.")
        raise InputError(message.format(file=grid.name, names=listed(names)))


def _amounts(grid: Grid, header: int, place: int, stock: int) -> dict[str, float]:
    rows = range(header + 1, len(grid.codes))
    cells = [grid.cells[grid.codes[row, stock]] for row in rows]
    amounts: dict[str, float] = {}
    for row, cell, amount in zip(rows, cells, numbers.parse_numbers(cells, whole=True), strict=True):
        name = grid.texts(row)[place]
        if not name or numbers.is_blank(cell) or words.is_total_place(name):
            continue
        where = _("{file}, line {line}").format(file=grid.name, line=grid.lines[row])
        if not 0 <= amount < LARGEST_COUNT or amount % 1:
            message = _("{where}: '{text}' is not a whole number of treatments. Correct it, or leave the cell empty.")
            raise InputError(message.format(where=where, text=grid.texts(row)[stock]))
        if name in amounts:
            raise InputError(
                _("{where}: {name} is listed twice. Give each place one row.").format(where=where, name=name)
            )
        amounts[name] = float(amount)
    return amounts
