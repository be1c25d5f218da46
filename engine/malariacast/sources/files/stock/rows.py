"""The rows of one sheet of stock, as figures."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

from malariacast.dataset.changes.edits import LARGEST_COUNT
from malariacast.dataset.periods import Calendar
from malariacast.dataset.spelling import folded
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates.stamps import split_heading
from malariacast.sources.files.formats.grid import text_of
from malariacast.sources.files.layout.name_lists import columns_of_people
from malariacast.sources.files.meaning import numbers, words
from malariacast.sources.files.place_columns import fields_under
from malariacast.sources.files.stock.days import When, expiry_of, is_month_first, month_end, when_of
from malariacast.sources.files.stock.headings import PACKS, SINGLE_UNITS, Layout, Role

_TABLETS = re.compile(r"\b(tabs?|tablets?|comprimes?|comprimidos?|cp|caps?|capsules?)\b")
_SO_MANY = re.compile(r"[bk] \d+|(?!1 )\d+ \w+")
"""As in `B/25`, or `25 tests`."""
_BROUGHT_FORWARD = re.compile(r"(bal(ance)? )?(b f|brought forward)|(a )?report(er)?|transporte|saldo anterior|idem|")
_WHOLE_NUMBER = re.compile(r"\d+")
_MOVEMENTS = (Role.OPENING, Role.RECEIVED, Role.ISSUED, Role.ADJUSTMENT, Role.LOSSES)


@dataclass(frozen=True)
class StockRow:
    where: str
    """The file and the line."""
    store: tuple[str, ...]
    """Its names, from the widest place to the narrowest."""
    commodity: str
    when: When | None
    stock: float | None
    pack: int | None
    """The units in each of what is counted. It is None for packs whose size the file does not give."""
    movements: dict[Role, float] = field(default_factory=dict)
    days_out: float = 0
    batch: str = ""
    expiry: date | None = None

    @property
    def adds_up(self) -> bool:
        """Whether the stock is opening + received - issued, with its adjustments, where the row has all those."""
        if self.stock is None or not {Role.OPENING, Role.ISSUED} <= self.movements.keys():
            return True
        opening, received, issued, adjusted, lost = (self.movements.get(role, 0) for role in _MOVEMENTS)
        return round(abs(self.stock - (opening + received - issued - abs(lost))) - abs(adjusted), 6) == 0


def _with_dates_carried(rows: list[StockRow]) -> Iterator[StockRow]:
    """A date is often written once for all of that day's rows. One brought forward takes the first."""
    when = next((row.when for row in rows if row.when), None)
    for row in rows:
        when = row.when or when
        yield row if row.when else replace(row, when=when)


class StockSheet:
    def __init__(self, layout: Layout, answers: Answers, calendar: Calendar) -> None:
        self._layout = layout
        self._answers = answers
        self._grid = layout.grid
        self._headings = layout.headings
        self._body = layout.grid.codes[layout.header + 1 :]
        self._number = cache(self._number_in)
        texts = [text for role in (Role.TIME, Role.EXPIRY) for text in self._distinct(role)]
        month_first = is_month_first([*texts, *layout.titles.get(Role.TIME, [])], answers)
        self._when = cache(lambda cells: when_of(cells, calendar, month_first))
        self._expiry = cache(lambda text: expiry_of(text, month_first))

    def _distinct(self, role: Role) -> list[str]:
        codes = self._body[:, self._layout.of(role)]
        return [text_of(self._grid.cells[code]) for code in sorted(set(codes.ravel().tolist())) if code]

    def _number_in(self, code: int) -> float | None:
        """Each is read alone. Stocks are often round, and a column of 150.000 and 20.000 would pass for decimals."""
        cell = self._grid.cells[code]
        return None if numbers.is_blank(cell) else float(numbers.parse_numbers([cell], whole=True)[0])

    def _place_columns(self) -> list[int]:
        """The widest first. A column "Name" beside them may be of people."""
        places = self._layout.of(Role.PLACE)
        if len(places) > 1:
            people = columns_of_people(fields_under(self._grid, self._layout.header), self._answers.level)
            places = [column for column in places if column not in people] or places
        return sorted(places, key=lambda column: len(set(self._body[:, column].tolist()) - {0}))

    def _is_in_packs(self, heading: str) -> bool:
        """A pack size beside the stock does not say which of the two is counted."""
        has_unit = self._layout.of(Role.UNIT) or Role.UNIT in self._layout.titles
        if self._answers.counted_in and not has_unit:
            return self._answers.counted_in == "packs"
        # In "Test kits in stock" the kits are the commodity.
        if PACKS.search(folded(heading).replace("test kit", "")):
            return True
        has_size = self._layout.of(Role.PACK) or Role.PACK in self._layout.titles
        if not has_size or has_unit or SINGLE_UNITS.search(folded(heading)):
            return False
        raise self._what_is_counted(_("{file} gives pack sizes. What does '{heading}' count?"), heading)

    def _what_is_counted(self, prompt: str, heading: str) -> Question:
        choices = {"units": _("Single treatments or tests"), "packs": _("Packs")}
        return Question("counted_in", prompt.format(file=self._grid.name, heading=heading[:40]), choices)

    def _is_a_pack(self, unit: str) -> bool:
        """A pack of 24 tablets may be one person's treatment, so tablets are asked about, as is any unknown unit."""
        if numbers.is_blank(unit) or unit == "1":
            return False
        text = folded(unit)
        if not _TABLETS.search(text):
            if PACKS.search(text) or _SO_MANY.fullmatch(text):
                return True
            if SINGLE_UNITS.search(text):
                return False
        if self._answers.counted_in:
            return self._answers.counted_in == "packs"
        raise self._what_is_counted(_("{file} counts in '{heading}'. What is one of those?"), unit)

    def _given(self, role: Role, texts: list[str]) -> str:
        """Gives a row's text for a role, or else the title's."""
        return next(
            filter(None, [*(texts[one] for one in self._layout.of(role)), *self._layout.titles.get(role, [])]), ""
        )

    def _pack(self, texts: list[str], in_packs: bool, where: str) -> int | None:
        unit = self._given(Role.UNIT, texts)
        if not (in_packs or self._is_a_pack(unit)):
            return 1
        size = self._given(Role.PACK, texts) or unit
        figures = _WHOLE_NUMBER.findall(size)
        if not figures or _TABLETS.search(folded(size)):
            return None
        # A box of 30 x 24 tablets holds 30 treatments, but which figure is which cannot be told.
        if len(figures) > 1 or int(figures[0]) == 0:
            message = _("{where}: '{text}' is not a pack size. Give the number of treatments or tests in a pack.")
            raise InputError(message.format(where=where, text=size[:40]))
        return int(figures[0])

    def _amount(self, codes: list[int], column: int, where: str, is_whole: bool, least: float = 0) -> float | None:
        amount = self._number(codes[column])
        if amount is not None and (not least <= amount < LARGEST_COUNT or (is_whole and amount % 1)):
            message = _("{where}: '{text}' is not a whole amount of stock. Correct it, or leave the cell empty.")
            raise InputError(message.format(where=where, text=text_of(self._grid.cells[codes[column]])[:40]))
        return amount

    def _as_packs(self, figure: float | None, column: int, pack: int | None) -> float | None:
        """Beside a stock in packs, another column may say that it is in units."""
        if figure is None or not SINGLE_UNITS.search(folded(self._headings[column])):
            return figure
        return figure / pack if pack else None

    def _time(self, texts: list[str], where: str, of_column: When | None) -> When | None:
        given = [(self._headings[column], texts[column]) for column in self._layout.of(Role.TIME)]
        cells = [(heading, text) for heading, text in given if not _BROUGHT_FORWARD.fullmatch(folded(text))]
        titles = [("", text) for text in self._layout.titles.get(Role.TIME, [])]
        when = of_column or self._when(tuple(cells)) or self._when((*cells, *titles))
        if when is None and cells:
            message = _("{where}: '{text}' is not a day or a month. Write it like 2024-03-15.")
            raise InputError(message.format(where=where, text=" ".join(text for _heading, text in cells)[:40]))
        return when

    def _expires(self, texts: list[str], where: str) -> date | None:
        text = self._given(Role.EXPIRY, texts)
        if numbers.is_blank(text):
            return None
        if day := self._expiry(text):
            return day
        message = _("{where}: '{text}' is not a day or a month. Write it like 2024-03-15.")
        raise InputError(message.format(where=where, text=text[:40]))

    def _described(self) -> Iterator[tuple[list[int], list[str], str, tuple[str, ...], str]]:
        """Gives each row's codes, texts, line, store and commodity. A name may be written once, above its rows."""
        layout = self._layout
        places = self._place_columns()
        column = layout.commodity
        is_itemised = bool(layout.of(Role.BATCH) or layout.of(Role.EXPIRY) or layout.of(Role.TIME))
        titled = tuple(layout.titles.get(Role.PLACE, []))
        store = [""] * len(places)
        commodity = self._given(Role.COMMODITY, [""] * len(self._headings))
        for row, codes in enumerate(self._body.tolist(), layout.header + 1):
            texts = self._grid.texts(row)
            names = [texts[one] for one in places]
            named = "" if column is None else texts[column]
            if texts == self._headings or any(map(words.is_total_place, [*names, named, texts[0]])):
                continue
            first = next((position for position, name in enumerate(names) if name), len(names))
            if places and first == len(names) and not (named or is_itemised):
                continue
            store = [*store[:first], *names[first:]]
            commodity = named or (commodity if column is None or is_itemised else "")
            if (any(store) or not places) and (commodity or column is None):
                where = _("{file}, line {line}").format(file=self._grid.name, line=self._grid.lines[row])
                yield codes, texts, where, (*titled, *store) or (self._grid.name,), commodity

    def rows(self) -> list[StockRow]:
        rows = [row for column in self._layout.stocks for row in _with_dates_carried(list(self._rows_of(column)))]
        days = {row.when.day for row in rows if row.when and row.when.months is None}
        is_of_months = len(days) > 1 or not any(words.DATE.search(folded(text)) for text in self._headings)
        if days and is_of_months and all(day.day == 1 for day in days):
            # A spreadsheet keeps a month as its first day.
            return [replace(row, when=row.when and When(month_end(row.when.day), 1)) for row in rows]
        return rows

    def _rows_of(self, column: int) -> Iterator[StockRow]:
        layout = self._layout
        stamp, heading = split_heading(self._headings[column])
        of_column = self._when((("", self._headings[column].replace(heading, "").strip(" -_:,()")),)) if stamp else None
        heading = heading if of_column else self._headings[column]
        in_packs = self._is_in_packs(heading)
        beside = {role: layout.beside(column, role) for role in (*_MOVEMENTS, Role.DAYS_OUT)}
        is_one_of_several = len(layout.stocks) > 1 and not of_column
        for codes, texts, where, store, named in self._described():
            pack = self._pack(texts, in_packs, where)
            stock = self._amount(codes, column, where, is_whole=pack == 1)
            figures = {}
            for role, columns in beside.items():
                least = 0 if role in (Role.ISSUED, Role.DAYS_OUT) else -LARGEST_COUNT
                given = [self._amount(codes, one, where, False, least) for one in columns]
                if role is not Role.DAYS_OUT and pack != 1:
                    given = [self._as_packs(figure, one, pack) for figure, one in zip(given, columns, strict=True)]
                if known := [figure for figure in given if figure is not None]:
                    figures[role] = known[0] if role in (Role.ISSUED, Role.DAYS_OUT) else sum(known)
            if stock is not None or Role.ISSUED in figures:
                yield StockRow(
                    where=where,
                    store=store,
                    commodity=", ".join(filter(None, [named, heading if is_one_of_several or not named else ""])),
                    when=self._time(texts, where, of_column),
                    stock=stock,
                    pack=pack,
                    days_out=figures.pop(Role.DAYS_OUT, 0),
                    movements=figures,
                    batch=self._given(Role.BATCH, texts),
                    expiry=self._expires(texts, where),
                )
