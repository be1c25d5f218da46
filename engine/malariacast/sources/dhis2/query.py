"""What is asked of DHIS2. A project keeps it, so that it can be asked again. It holds no credentials."""

import re
from dataclasses import dataclass, replace

from malariacast.dataset.indicators import CASES, REPORTING_RATE, ROLES
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.dhis2.client import server_address

UID = "[A-Za-z][A-Za-z0-9]{10}"
REPORTS = "reports"
EXPECTED_REPORTS = "expected_reports"
REPORTS_ON_TIME = "reports_on_time"
FORM_ROLES = (REPORTS, EXPECTED_REPORTS, REPORTS_ON_TIME, REPORTING_RATE)
"""Each names a data set, which gives its actual, its expected and its timely reports."""
_DEEPEST_LEVEL = 20
_MOST_ITEMS = 100


@dataclass(frozen=True, order=True)
class StockItems:
    """The ids of the elements, or parts of them, that hold one commodity's figures in single units."""

    commodity: str
    on_hand: str
    consumed: str = ""
    days_out: str = ""

    @property
    def ids(self) -> list[str]:
        return [self.on_hand, *filter(None, (self.consumed, self.days_out))]


@dataclass(frozen=True)
class Query:
    address: str
    items: tuple[tuple[str, str], ...]
    """Each is a role, and the id of a data element, of `element.optionCombo`, of an indicator or of a data set."""
    level: int
    """The lowest that is fetched. DHIS2 calls the country level 1."""
    first: str
    """A year, or a period such as `2020-01` or `2020-W01`, in the server's calendar."""
    within: str = ""
    """A unit's id. Without one, it is the place that the account may see."""
    stock: tuple[StockItems, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "address", server_address(self.address))
        # In one order, so that two ways of writing a query are the same query.
        object.__setattr__(self, "items", tuple(sorted(set(self.items))))
        for role, item in self.items:
            _check_item(role, item, self.ids(role))
        object.__setattr__(self, "stock", tuple(sorted(set(self.stock))))
        _check_stock(self.stock)
        if self.within and not re.fullmatch(UID, self.within):
            raise _not_an_id(self.within)
        if not self.ids(CASES):
            raise InputError(_("Choose what holds the confirmed cases."))
        if len(self.items) + len(self.stock_ids) > _MOST_ITEMS:
            raise InputError(_("Choose at most {count} items.").format(count=_MOST_ITEMS))
        if not 1 <= self.level <= _DEEPEST_LEVEL:
            raise InputError(_("A level is a small number: 1 is the country, and 2 is the level under it."))

    def ids(self, *roles: str) -> list[str]:
        return list(dict.fromkeys(item for role, item in self.items if role in roles))

    @property
    def stock_ids(self) -> list[str]:
        return [item for one in self.stock for item in one.ids]

    def has_cases_of(self, other: "Query") -> bool:
        """Whether the two differ at most in what comes with the cases, so that corrections hold for both."""
        return self._cases_alone == other._cases_alone

    def includes(self, other: "Query") -> bool:
        commodities = {one.commodity for one in self.stock}
        has_stock = commodities.issuperset(one.commodity for one in other.stock)
        return self.has_cases_of(other) and has_stock and set(self.items) >= set(other.items)

    @property
    def _cases_alone(self) -> "Query":
        return replace(self, items=tuple((CASES, item) for item in self.ids(CASES)), stock=())


def _not_an_id(text: str) -> InputError:
    message = _("'{text}' is not a DHIS2 id. An id has 11 letters and digits, such as fbfJHSPpUQD.")
    return InputError(message.format(text=text))


def _check_stock(stock: tuple[StockItems, ...]) -> None:
    ids = [item for one in stock for item in one.ids]
    for item in ids:
        if not re.fullmatch(rf"{UID}(\.{UID})?", item):
            raise _not_an_id(item)
    if len(set(ids)) < len(ids) or len({one.commodity for one in stock}) < len(stock):
        raise InputError(_("Name each commodity once, and give each of its figures an element of its own."))


def _check_item(role: str, item: str, of_role: list[str]) -> None:
    if role not in ROLES:
        raise InputError(
            _("'{role}' is not a role. Use one of: {names}.").format(role=role, names=listed([*ROLES], 20))
        )
    part = "[A-Z_]+" if role in FORM_ROLES else UID
    if not re.fullmatch(rf"{UID}(\.{part})?", item):
        raise _not_an_id(item)
    whole, dot, _part = item.partition(".")
    if dot and whole in of_role:
        raise InputError(_("A data element and a part of it would be counted twice. Choose the whole or its parts."))


@dataclass(frozen=True)
class Receipt:
    """Of one pull."""

    query: Query
    day: str
    """By the server's clock, as `2025-10-14`."""
    analytics_built: str = ""
    """As `2025-10-14 02:10`. Nothing that was entered later is in the pull."""
    held_back: tuple[tuple[str, str], ...] = ()
    """Each is a place's id and the pull's last period, for which its reports came while no figure was shown."""
