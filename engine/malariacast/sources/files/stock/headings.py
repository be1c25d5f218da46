"""What each column of a table of stock holds, and what the lines above the table say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from malariacast.dataset.spelling import folded, unaccented
from malariacast.sources.files.dates.stamps import parse_stamp
from malariacast.sources.files.formats.grid import Budget, Cell, Grid, text_of
from malariacast.sources.files.layout.blocks import header_row
from malariacast.sources.files.meaning import words


class Role(Enum):
    DAYS_OUT = auto()
    UNUSED = auto()
    PACK = auto()
    UNIT = auto()
    LOSSES = auto()
    ADJUSTMENT = auto()
    EXPIRY = auto()
    BATCH = auto()
    TIME = auto()
    OPENING = auto()
    RECEIVED = auto()
    ISSUED = auto()
    PHYSICAL = auto()
    CLOSING = auto()
    STOCK = auto()
    COMMODITY = auto()
    PLACE = auto()


STOCK = re.compile(r"\b(stocks?|soh|estoque|existencias?|saldo|solde|balance|on hand|physical count|inventaire|sdu)\b")
PACKS = re.compile(r"\b(packs?|box(es)?|kits?|cartons?|boites?|caixas?|cajas?|embalage[mn]s?|pk|bte|bx|cx|emb)\b")
SINGLE_UNITS = re.compile(
    r"\b(units?|unites?|unidades?|each|ea|pieces?|pcs|treatments?|traitements?|tratamentos?|courses?|doses?|blisters?"
    r"|plaquettes?|carteiras?|strips?|teste?s?)\b"
)
SPEAKS_OF_STOCK = re.compile(rf"{STOCK.pattern}|\b(expiry|peremption|validade)\b")
STOCKS = (Role.PHYSICAL, Role.CLOSING, Role.STOCK)
"""The surest first: what was counted on the shelf, what the books say, and a column that says only stock."""
_OUT = r"(stock(ed)? ?outs?|out of stock|ruptures?|ru[pt]+uras?|desabastecimiento|sem estoque|(sem|sans|without) stock)"
_DAYS = r"(days?|jours?|dias?)"
_COMMODITY = (
    r"commodit(y|ies)|products?|produits?|produc?tos?|items?|articles?|artigos?|intrants?|insumos?|drugs?|medicines?"
    r"|medicaments?|medicamentos?|designation|description|descricao"
)
_LABEL = re.compile(r"\b(name|code|u?id|nom|nome|codigo|description|of|du|de|da|do|la)\b")
_CODE = re.compile(r"\b(code|u?id|codigo|type|category|group|categori[ae])\b")
_QUANTITY = re.compile(r"(quantity|qty|quantite|quantidade)( (packs|units))?")
_PRODUCT_NAME = re.compile(r"\b(acts?|cta|m?rdts?|tdrs?|asaq|al \d|arte\w+|coartem)\b")
_AS_AT = re.compile(r"\b(?:as at|as of|as on|au|em|al) (.+)$")
_FROM_AND_TO = re.compile(r"(period |periode |periodo )?(from|to|du|au|de|a|ate)")
_BETWEEN = re.compile(r" (?:-|to|a|au|ate) ")
_DATA_ELEMENT = ("data", "data element", "dataname", "data name", "donnees", "dados")
_LONGEST_LABEL = 4
"""In words. A longer one is a title."""
_STORE = re.compile(r"sites?|stores?|warehouses?|magasins?|depots?|armazem|almacen|pharmac(y|ie)|farmacia")
# The first that is found in a folded heading decides.
_PATTERNS = {
    Role.DAYS_OUT: rf"\b{_DAYS}\b.*\b{_OUT}|{_OUT}.*\b{_DAYS}\b|^days out$",
    Role.UNUSED: (
        rf"\b{_OUT}|\b(months|mois|meses) (of|de) |\b(average|amc|cmm|moyenne|medi[ao]|promedio|adjusted|ajustee?)\b"
        r"|\b(min|max|minim[ao]|maxim[ao]|minimum|maximum|minimal|maximal|safety|buffer|securite|seguranca|reorder)\b"
        r"|\b(ordered|order|requested|required|approved|command\w*|demandee?|pedid[ao]|requisitad[ao]|transit)\b"
        r"|\b(value|cost|price|valeur|prix|valor|preco|status|statut|from|to whom|by|voucher|signature|remarks?)\b"
        # The day on which a batch was made or came is not that of the count.
        r"|\b(mfg|manufactur\w*|fabrica\w+)\b|^(?=.*\b(date|data)\b).*\b(rece\w+|deliver\w+|livraison|entrega)\b"
    ),
    Role.PACK: r"^(pack|box|kit) size$|\b(per|in a|par|por) (pack|box|kit|boite|caixa|caja)$|^conditionnement$",
    Role.UNIT: r"^((dispensing|issue) )?(units?|unite|unidade?|uom)( (of|de) (issue|mea?sure|comptage|medida))?$",
    Role.ADJUSTMENT: r"^(?!.*\bnegati).*\b(adjustments?|adj|ajustements?|ajustes?)\b",
    Role.LOSSES: r"\b(loss(es)?|pertes?|perdas?|perdidas?|expired|damaged|perime\w*|negati\w+)\b",
    Role.EXPIRY: r"\b(expiry|expiration|expires|exp|peremption|validade|vencimiento|caducidad|use before)\b",
    Role.BATCH: r"\b(batch|lot|lote)\b",
    Role.TIME: r"^(?!.*\b(start|debut|inicio)\b).*\b(date|data|fecha)\b|^counted on$",
    Role.OPENING: (
        r"\b(opening|beginning|initiale?|debut|inicial|start"
        r"|brought forward|b f|previous|precedente?|anterior)\b"
    ),
    Role.RECEIVED: r"\b(received|receipts?|recue?s?|entrees?|recebid[ao]s?|recibid[ao]s?|entradas?)\b|(^| )in$",
    Role.ISSUED: (
        r"\b(dispens\w+|issued?|issues|distribu\w+|consum\w+|consomm\w+|used|sorties?|saidas?|salidas?|utili[sz](?!able|avel)\w+)\b"
        r"|^((qty|quantity) )?out$"
    ),
    Role.PHYSICAL: r"\b(physical|physique|fisic[ao]|inventaire|inventario)\b",
    Role.CLOSING: rf"^(?=.*{STOCK.pattern}).*\b(closing|ending|end|finale?|fin|fim)\b|^closing$",
    Role.STOCK: STOCK.pattern,
}
_COMPILED = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}
_FILLER = re.compile(
    r"\b(quantity|quantite|quantidade|qty|total|number|of|in|at|the|month|period|de|du|en|closing|ending|end|finale?"
    r"|disponible|disponivel|available|usable|utilisable|count|units?|days?|jours?|dias?|outs?|stockout|ruptures?)\b"
)


def role_of(text: str) -> Role | None:
    heading = folded(text)
    bare = " ".join(_LABEL.sub("", heading).split())
    if re.fullmatch(_COMMODITY, heading) or re.fullmatch(_COMMODITY, bare):
        return Role.COMMODITY
    is_place = words.is_place_heading(heading) or words.is_place_heading(bare) or _STORE.fullmatch(bare)
    if is_place and not words.is_coordinate(heading) and not _COMPILED[Role.UNIT].fullmatch(heading):
        return Role.PLACE
    found = next((role for role, pattern in _COMPILED.items() if pattern.search(heading)), None)
    if found is None and re.search(rf"\b({_COMMODITY})\b", heading):
        return Role.COMMODITY
    return found or (Role.TIME if words.is_time_word(heading) else None)


def item_in(text: str) -> str:
    """Gives what is left of a heading such as `RDT days out of stock`, which names the commodity."""
    rest = folded(text)
    for role in (Role.OPENING, Role.RECEIVED, Role.ISSUED, Role.PHYSICAL, Role.STOCK):
        rest = _COMPILED[role].sub("", rest)
    rest = re.sub(r"\b(adjust\w*|ajust\w*|loss\w*|pertes?|and|et)\b", "", PACKS.sub("", rest))
    return " ".join(_FILLER.sub("", rest).split())


@dataclass(frozen=True)
class Layout:
    grid: Grid
    header: int
    columns: dict[Role, list[int]]
    titles: dict[Role, list[str]]
    """What the lines above the table give for all its rows, as in `Facility: Kandi`."""

    @cached_property
    def headings(self) -> list[str]:
        return self.grid.texts(self.header)

    def of(self, role: Role) -> list[int]:
        return self.columns.get(role, [])

    @property
    def stocks(self) -> list[int]:
        """The columns of stock: for each commodity, those of the surest kind that it has."""
        by_item: dict[str, list[int]] = {}
        for role in STOCKS:
            earlier = set(by_item)
            for column in self.of(role):
                item = "" if self.names_commodity else item_in(self.headings[column])
                if item not in earlier:
                    by_item.setdefault(item, []).append(column)
        return sorted(column for columns in by_item.values() for column in self._without_packs(columns))

    def _without_packs(self, columns: list[int]) -> list[int]:
        """One stock may be given both in packs and in units."""
        return [column for column in columns if not PACKS.search(folded(self.headings[column]))] or columns

    def beside(self, stock: int, role: Role) -> list[int]:
        """Gives the columns of a role that are about the same commodity as a column of stock."""
        if len(self.stocks) == 1:
            return self.of(role)
        return [column for column in self.of(role) if item_in(self.headings[column]) == item_in(self.headings[stock])]

    @property
    def commodity(self) -> int | None:
        """A name serves before a code."""
        columns = sorted(self.of(Role.COMMODITY), key=lambda column: bool(_CODE.search(folded(self.headings[column]))))
        return columns[0] if columns else None

    @property
    def names_commodity(self) -> bool:
        return self.commodity is not None or Role.COMMODITY in self.titles

    @property
    def has_movements(self) -> bool:
        return bool(self.of(Role.ISSUED) and (self.of(Role.RECEIVED) or self.of(Role.OPENING)))


def dates_in(text: str) -> list[str]:
    """Gives the two ends of a span such as `01/07/2026 to 30/09/2026`, or else the text alone."""
    return _BETWEEN.split(unaccented(text).removeprefix("du ").removeprefix("de ").removeprefix("from "))


def _titles(grid: Grid, header: int) -> dict[Role, list[str]]:
    titles: dict[Role, list[str]] = {}
    ends = []
    for row in range(header):
        texts = list(filter(None, grid.texts(row)))
        for text, following in zip(texts, [*texts[1:], ""], strict=True):
            label, _colon, value = (part.strip() for part in text.partition(":"))
            value = value or ("" if ":" in following else following)
            role = role_of(label)
            if _FROM_AND_TO.fullmatch(folded(label)) and parse_stamp(value):
                ends.append(value)
            elif (as_at := _AS_AT.search(unaccented(text))) and parse_stamp(as_at[1]) and role is not Role.TIME:
                titles.setdefault(Role.TIME, []).append(as_at[1])
            elif (role is Role.TIME and all(map(parse_stamp, dates_in(value)))) or (
                value
                and role in (Role.PLACE, Role.COMMODITY, Role.PACK, Role.UNIT)
                and len(label.split()) <= _LONGEST_LABEL
            ):
                titles.setdefault(role, []).append(value)
    if ends:
        titles.setdefault(Role.TIME, []).append(" to ".join(ends))
    return titles


def _values_in(grid: Grid, header: int, column: int) -> list[str]:
    return [text_of(grid.cells[code]) for code in dict.fromkeys(grid.codes[header + 1 :, column].tolist()) if code]


def _widened(grid: Grid) -> Grid:
    """Gives a column to each of DHIS2's data elements, where they stand in one column and all are about stock."""
    headings = [folded(text) for text in grid.texts(0)]
    named = next((column for column, text in enumerate(headings) if text in _DATA_ELEMENT), None)
    if named is None or "value" not in headings:
        return grid
    elements = _values_in(grid, 0, named)
    if not all(map(role_of, elements)) or not any(role_of(element) in STOCKS for element in elements):
        return grid
    keys = [
        column for column, text in enumerate(headings) if column != named and role_of(text) in (Role.PLACE, Role.TIME)
    ]
    rows: dict[tuple[str, ...], dict[str, Cell]] = {}
    for row in range(1, len(grid.codes)):
        texts = grid.texts(row)
        values = rows.setdefault(tuple(texts[column] for column in keys), {})
        if texts[named] in values:
            # It is split by something else, such as a category, and must not lose a part.
            return grid
        values[texts[named]] = grid.cells[grid.codes[row, headings.index("value")]]
    wide = [[*key, *(values.get(element, "") for element in elements)] for key, values in rows.items()]
    return Budget().grid(grid.file, grid.sheet, [[*(grid.texts(0)[column] for column in keys), *elements], *wide])


def _by_their_cells(grid: Grid, header: int, columns: dict[Role, list[int]]) -> None:
    """Adds to `columns` those whose headings alone do not say what they are."""
    unknown = [(column, folded(text)) for column, text in enumerate(grid.texts(header)) if role_of(text) is None]
    for column, heading in unknown:
        values = _values_in(grid, header, column)
        if Role.COMMODITY not in columns and any(_PRODUCT_NAME.search(folded(value)) for value in values):
            columns[Role.COMMODITY] = [column]
        is_of_batches = Role.EXPIRY in columns and not any(role in columns for role in STOCKS)
        if is_of_batches and _QUANTITY.fullmatch(heading):
            columns[Role.STOCK] = [column]
    if Role.PLACE not in columns and 0 in columns.get(Role.UNIT, ()):
        # In the first column, a unit is a health unit and not a unit of issue.
        columns[Role.PLACE] = [columns[Role.UNIT].pop(0)]


def layout_of(grid: Grid) -> Layout | None:
    """It is None unless the grid has a column of stock, and says where or of what."""
    if len(grid.codes) < 2:
        return None
    grid = _widened(grid)
    header = header_row(grid, lambda text: role_of(text) is not None)
    columns: dict[Role, list[int]] = {}
    for column, text in enumerate(grid.texts(header)):
        if role := role_of(text):
            columns.setdefault(role, []).append(column)
    _by_their_cells(grid, header, columns)
    layout = Layout(grid, header, columns, _titles(grid, header))
    is_described = layout.of(Role.PLACE) or layout.names_commodity or layout.has_movements
    return layout if layout.stocks and is_described else None


def is_stock_table(grids: Sequence[Grid]) -> bool:
    """A column of stock beside periods or cases is a covariate, and a workbook of cases may have a sheet of stock."""
    layout = layout_of(grids[0])
    if layout is None:
        return False
    others = [text for column, text in enumerate(layout.headings) if column not in layout.stocks]
    has_cases = any(words.CASES.search(folded(text)) for text in others if role_of(text) is None)
    if layout.grid is not grids[0]:
        return True
    is_series = any(words.is_time_word(text) or parse_stamp(text) for text in others)
    is_dated_count = any("count" in folded(layout.headings[column]) for column in layout.of(Role.TIME))
    return layout.names_commodity or not (has_cases or (is_series and not (layout.has_movements or is_dated_count)))
