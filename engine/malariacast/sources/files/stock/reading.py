"""From the rows of a table of stock to each store's reports: one for each commodity and time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from statistics import median

from malariacast.dataset.periods import Calendar
from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.formats.opening import Sources, grids_of
from malariacast.sources.files.stock.days import month_end, months_in
from malariacast.sources.files.stock.headings import Layout, Role, layout_of
from malariacast.sources.files.stock.rows import StockRow, StockSheet

_SLACK = timedelta(days=3)
"""A card that begins or ends this near a month's edge has the whole month."""
_LONGEST_REPORT = 12


@dataclass(frozen=True)
class StoreReport:
    store: tuple[str, ...]
    """Its names, from the widest place to the narrowest."""
    commodity: str
    day: date | None
    stock: float | None
    consumed: float | None = None
    days_out: float = 0
    months: float = 1
    """In which it was consumed."""
    batches: tuple[tuple[date, float], ...] = ()
    in_packs: bool = False
    """Whether its figures are of packs whose size the file does not give. All others are in units."""


@dataclass(frozen=True)
class StockTable:
    reports: Sequence[StoreReport]
    names_commodities: bool
    """If not, it has one column of stock, whose heading stands for the commodity."""
    names_places: bool
    was_in_packs: bool
    unbalanced: Sequence[str]
    """The lines whose closing stock does not follow from their other figures."""

    @cached_property
    def commodities(self) -> list[str]:
        return list(dict.fromkeys(report.commodity for report in self.reports))


def load_stock(sources: Sources, answers: Answers, calendar: Calendar) -> StockTable:
    layouts = [layout for grids in grids_of(sources, answers) for layout in _chosen_sheets(grids, answers)]
    rows: list[StockRow] = []
    reports: list[StoreReport] = []
    spellings: dict[str, str] = {}
    for layout in layouts:
        own = StockSheet(layout, answers, calendar).rows()
        if len(layouts) > 1 and not layout.names_commodity and not layout.of(Role.PLACE):
            own = [replace(row, commodity=layout.grid.sheet or row.commodity) for row in own]
        rows += [_in_one_spelling(row, spellings) for row in own]
    by_store: dict[tuple[tuple[str, ...], str], list[StockRow]] = {}
    for row in rows:
        by_store.setdefault((row.store, row.commodity), []).append(row)
    is_card = any(map(_is_card, by_store.values()))
    for own in by_store.values():
        reports += _from_card(own) if is_card else _from_reports(own)
    if all(report.stock is None for report in reports):
        raise InputError(_("The table of stock has no amounts. Fill in its column of stock."))
    return StockTable(
        reports=reports,
        names_commodities=len({row.commodity for row in rows}) > 1 or any(one.names_commodity for one in layouts),
        names_places=any(one.of(Role.PLACE) or Role.PLACE in one.titles for one in layouts),
        was_in_packs=any(row.pack != 1 for row in rows),
        unbalanced=[row.where for row in rows if not row.adds_up],
    )


def _chosen_sheets(grids: list[Grid], answers: Answers) -> list[Layout]:
    layouts = [layout for grid in grids if (layout := layout_of(grid))]
    if not layouts:
        message = _("{file} is not a table of stock. Give it a column of places and one of stock.")
        raise InputError(message.format(file=grids[0].file))
    if len(layouts) == 1:
        return layouts
    if chosen := [layout for layout in layouts if layout.grid.sheet in answers.sheet]:
        return chosen
    prompt = _("{file} has several sheets. Which should be read?").format(file=grids[0].file)
    raise Question("sheet", prompt, [layout.grid.sheet for layout in layouts])


def _in_one_spelling(row: StockRow, spellings: dict[str, str]) -> StockRow:
    """`spellings` has the first of each. A name's key drops signs, which may be all that tells two packs apart."""
    store = tuple(spellings.setdefault(name_key(name), name) for name in row.store)
    commodity = spellings.setdefault(row.commodity.casefold(), row.commodity)
    return row if (store, commodity) == (row.store, row.commodity) else replace(row, store=store, commodity=commodity)


def _in_units(row: StockRow, figure: float | None) -> float | None:
    return None if figure is None else figure * (row.pack or 1)


def _is_card(rows: Sequence[StockRow]) -> bool:
    """A card has a row for each receipt or issue, and a report has one for each period or batch."""
    if not all(row.when and row.when.months is None for row in rows) or any(
        Role.OPENING in row.movements for row in rows
    ):
        return False
    if any(row.days_out for row in rows) or all(row.batch for row in rows):
        return False
    months = {(row.when.day.year, row.when.day.month) for row in rows if row.when}
    return len(months) < len(rows) and any(row.movements for row in rows)


def _from_card(rows: Sequence[StockRow]) -> Iterator[StoreReport]:
    """Gives a report for each month. Only a whole month has a consumption."""
    dated = [(row.when.day, row) for row in rows if row.when]
    if not dated:
        return
    # Rows of one day keep the card's order, which may be the latest first.
    dated = sorted(dated if dated[0][0] <= dated[-1][0] else dated[::-1], key=lambda pair: pair[0])
    balances = {day: _in_units(row, row.stock) for day, row in dated if row.stock is not None}
    first, last = dated[0][0], dated[-1][0]
    stock = None
    days_out = 0
    for day in (first + timedelta(days=step) for step in range((last - first).days + 1)):
        days_out += stock == 0 and not balances.get(day)
        stock = balances.get(day, stock)
        if day in (month_end(day), last):
            start = day.replace(day=1)
            issued = sum(_in_units(row, row.movements.get(Role.ISSUED)) or 0 for on, row in dated if start <= on <= day)
            is_whole = first <= start + _SLACK and day >= month_end(day) - _SLACK
            consumed = issued if is_whole else None
            row = dated[-1][1]
            yield StoreReport(row.store, row.commodity, day, stock, consumed, days_out, in_packs=row.pack is None)
            days_out = 0


def _months_between(days: Sequence[date]) -> float:
    """Gives the usual time from one of a store's reports to the next."""
    gaps = [(later - earlier).days for earlier, later in pairwise(sorted(days))]
    return months_in(median(gaps)) if gaps else 1


def _from_reports(rows: Sequence[StockRow]) -> Iterator[StoreReport]:
    """Rows of one time add up, if they are of different batches."""
    by_day: dict[date | None, list[StockRow]] = {}
    for row in rows:
        same_day = by_day.setdefault(row.when.day if row.when else None, [])
        if any((other.batch, other.expiry) == (row.batch, row.expiry) for other in same_day):
            message = _("{where}: the stock of {name} is given twice. Keep one row, or give each place its id.")
            raise InputError(message.format(where=row.where, name=row.store[-1]))
        same_day.append(row)
    usual_months = _months_between([day for day in by_day if day])
    for day, own in by_day.items():
        first = own[0]
        stocks = [(row.expiry, units) for row in own if (units := _in_units(row, row.stock)) is not None]
        issues = [units for row in own if (units := _in_units(row, row.movements.get(Role.ISSUED))) is not None]
        yield StoreReport(
            store=first.store,
            commodity=first.commodity,
            day=day,
            stock=sum(units for _expiry, units in stocks) if stocks else None,
            consumed=sum(issues) if issues else None,
            days_out=min(row.days_out for row in own),
            months=min(first.when.months if first.when and first.when.months else usual_months, _LONGEST_REPORT),
            batches=tuple((expiry, units) for expiry, units in stocks if expiry and units),
            in_packs=first.pack is None,
        )
