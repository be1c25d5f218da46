"""What a DHIS2 server says of itself, of its places and of what it counts. Every reply is checked before use."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum, auto
from typing import Annotated, Any, Literal, TypeVar

import msgspec
from msgspec import Meta, Struct

from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.dhis2.client import Client, as_text
from malariacast.sources.dhis2.query import UID
from malariacast.sources.network import ServiceError

Shape = TypeVar("Shape")
Id = Annotated[str, Meta(pattern=rf"^{UID}\Z")]
Kind = Literal["dataElements", "indicators", "dataSets"]
_PAGE_SIZE = 2000
_MOST_PAGES = 100
MOST_FOUND = 100
"""Of each kind, in one search."""
MARKS_AT_A_TIME = 50
"""Ids or codes in one filter, so that the address stays short."""
_LONGEST_NAME = 230
_NOT_A_SUM = re.compile(r"AVERAGE|\w+_(AVERAGE|LAST|FIRST)_ORG_UNIT|MIN|MAX|COUNT")
"""The types of aggregation by which a district's figure is not the sum of its facilities'."""
_APPROVAL_SETTING = "keyIgnoreAnalyticsApprovalYearThreshold"
"""Below zero, analytics ignores approval."""
_SEEING_UNAPPROVED = {"ALL", "F_VIEW_UNAPPROVED_DATA"}
_FIELDS: dict[Kind, str] = {
    "dataElements": "id,displayName,aggregationType,dataSetElements[dataSet[id,displayName,periodType]],"
    "categoryCombo[categoryOptionCombos[id,displayName]]",
    "indicators": "id,displayName",
    "dataSets": "id,displayName,periodType",
}


def checked(client: Client, reply: Any, shape: type[Shape]) -> Shape:
    try:
        return msgspec.convert(reply, shape, strict=False)
    except (msgspec.ValidationError, UnicodeError):
        raise not_dhis2(client) from None


def not_dhis2(client: Client) -> ServiceError:
    return ServiceError(_("{host} did not answer as DHIS2 does. Check the address.").format(host=client.host))


class Named(Struct, frozen=True, rename="camel"):
    id: Id
    display_name: str = ""

    @property
    def name(self) -> str:
        return as_text(self.display_name)[:_LONGEST_NAME] or self.id


class Form(Named, frozen=True):
    """DHIS2 calls it a data set."""

    period_type: str = ""


class OrgUnit(Named, frozen=True):
    path: str = ""
    code: str | None = None
    closed_date: str | None = None

    @property
    def closed(self) -> date | None:
        try:
            return date.fromisoformat((self.closed_date or "")[: len("2025-01-31")])
        except ValueError:
            return None

    @property
    def lineage(self) -> list[str]:
        """Ids, from the country down to its own."""
        return self.path.strip("/").split("/")

    @property
    def level(self) -> int:
        return len(self.lineage)


class _Membership(Struct, rename="camel"):
    data_set: Form | None = None


class _Breakdown(Struct, rename="camel"):
    category_option_combos: list[Named] = []


class _Object(Form, frozen=True):
    """A data element, an indicator or a data set."""

    aggregation_type: str = ""
    data_set_elements: list[_Membership] = []
    category_combo: _Breakdown | None = None


class _Level(Struct, rename="camel"):
    level: int
    display_name: str = ""


class _Pager(Struct, rename="camel"):
    page_count: int = 1


class _Page(Struct):
    pager: _Pager | None = None


class Approval(Enum):
    """What the server does with figures that have not been approved, for this account."""

    HIDES = auto()
    SHOWS = auto()
    UNKNOWN = auto()


class _Account(Struct, rename="camel"):
    authorities: list[str] = []
    organisation_units: list[Named] = []
    data_view_organisation_units: list[Named] = []


class System(Struct, rename="camel"):
    calendar: str
    server_date: datetime
    last_analytics_table_success: datetime | None = None
    last_analytics_table_partition_success: datetime | None = None

    @property
    def analytics_built(self) -> datetime | None:
        """In whole or in part. A server that has never built them gives no date, or one in 1970."""
        times = (self.last_analytics_table_success, self.last_analytics_table_partition_success)
        return max((time.replace(tzinfo=None) for time in times if time and time.year > 1970), default=None)


@dataclass(frozen=True)
class Item:
    """Something that analytics can be asked for."""

    id: str
    name: str
    kind: Kind
    forms: tuple[Form, ...] = ()
    """Those that it is entered on. That of a data set is itself."""
    is_summed_over_time: bool = False
    is_summed_over_places: bool = True


def system(client: Client) -> System:
    return checked(client, client.get("/system/info"), System)


def approval(client: Client) -> Approval:
    """A server need not tell. Only a sign-in that has failed stops the pull."""
    try:
        if _SEEING_UNAPPROVED & set(
            checked(client, client.get("/me", {"fields": "authorities"}), _Account).authorities
        ):
            return Approval.SHOWS
        settings = checked(client, client.get("/systemSettings", {"key": _APPROVAL_SETTING}), dict[str, Any])
        return Approval.SHOWS if checked(client, settings.get(_APPROVAL_SETTING), int) < 0 else Approval.HIDES
    except ServiceError:
        if client.is_rejected:
            raise
        return Approval.UNKNOWN


def _pages(client: Client, kind: str, fields: str, filters: Sequence[str], size: int = _PAGE_SIZE) -> Iterator[list]:
    query = [("fields", fields), *(("filter", one) for one in filters), ("order", "id:asc"), ("pageSize", str(size))]
    for page in range(1, _MOST_PAGES + 1):
        reply = client.get(f"/{kind}", [*query, ("page", str(page))])
        pager = checked(client, reply, _Page).pager
        yield checked(client, reply.get(kind), list)
        if pager is None or page >= pager.page_count:
            return
    raise ServiceError(_("The reply from {host} is too large. Ask for less.").format(host=client.host))


def _all(client: Client, kind: str, fields: str, filters: Sequence[str], shape: type[Shape]) -> list[Shape]:
    return [checked(client, one, shape) for page in _pages(client, kind, fields, filters) for one in page]


def _among(ids: Sequence[str]) -> str:
    return f"id:in:[{','.join(ids)}]"


def _items(one: _Object, kind: Kind) -> list[Item]:
    """The whole, and then each of its parts, such as an age group."""
    forms = tuple(member.data_set for member in one.data_set_elements if member.data_set)
    if kind == "dataSets":
        forms = (Form(one.id, one.display_name, one.period_type),)
    parts = one.category_combo.category_option_combos if one.category_combo else []
    names = {one.id: one.name} | {f"{one.id}.{part.id}": f"{one.name}: {part.name}" for part in parts if parts[1:]}
    how = one.aggregation_type
    return [Item(key, name, kind, forms, how == "SUM", not _NOT_A_SUM.fullmatch(how)) for key, name in names.items()]


def search(client: Client, words: str) -> tuple[list[Item], bool]:
    """Those with all the words in their names, and whether there may be more."""
    # A colon would end the filter's value.
    by_name = f"identifiable:token:{' '.join(words.replace(':', ' ').split())}"
    found: list[Item] = []
    is_cut = False
    for kind, fields in _FIELDS.items():
        filters = [by_name, "domainType:eq:AGGREGATE"] if kind == "dataElements" else [by_name]
        page = checked(client, next(_pages(client, kind, fields, filters, MOST_FOUND)), list[_Object])
        is_cut = is_cut or len(page) >= MOST_FOUND
        for one in sorted(page, key=lambda one: one.name):
            found += _items(one, kind)
    return found, is_cut


def items(client: Client, ids: Sequence[str]) -> dict[str, Item]:
    found: dict[str, Item] = {}
    for kind, fields in _FIELDS.items():
        wanted = sorted({one.partition(".")[0] for one in ids} - found.keys())
        for start in range(0, len(wanted), MARKS_AT_A_TIME):
            for one in _all(client, kind, fields, [_among(wanted[start : start + MARKS_AT_A_TIME])], _Object):
                found |= {item.id: item for item in _items(one, kind)}
    if absent := [one for one in ids if one not in found]:
        message = _("{host} has nothing with the id {ids} that your account may see. Check the id.")
        raise InputError(message.format(host=client.host, ids=listed(absent)))
    return {one: found[one] for one in ids}


def element_names(client: Client) -> dict[str, str]:
    """By id, of every aggregate data element."""
    elements = _all(client, "dataElements", "id,displayName", ["domainType:eq:AGGREGATE"], Named)
    return {one.id: one.name for one in elements}


def level_names(client: Client) -> dict[int, str]:
    levels = _all(client, "organisationUnitLevels", "level,displayName", [], _Level)
    return {one.level: as_text(one.display_name) for one in sorted(levels, key=lambda one: one.level)}


def _units(client: Client, *filters: str) -> list[OrgUnit]:
    units = _all(client, "organisationUnits", "id,displayName,path,code,closedDate", filters, OrgUnit)
    if any(unit.lineage[-1] != unit.id for unit in units):
        raise not_dhis2(client)
    return list({unit.id: unit for unit in units}.values())


def units_with(client: Client, key: Literal["id", "code"], wanted: Iterable[str]) -> dict[str, OrgUnit]:
    """By id or by code, those of the wanted places that the server has."""
    marks = list(dict.fromkeys(wanted))
    found: dict[str, OrgUnit] = {}
    for start in range(0, len(marks), MARKS_AT_A_TIME):
        some = marks[start : start + MARKS_AT_A_TIME]
        found |= {getattr(unit, key): unit for unit in _units(client, f"{key}:in:[{','.join(some)}]")}
    return found


def own_units(client: Client) -> list[OrgUnit]:
    """The highest places whose data the account may see."""
    account = checked(
        client, client.get("/me", {"fields": "organisationUnits[id],dataViewOrganisationUnits[id]"}), _Account
    )
    ids = [unit.id for unit in account.data_view_organisation_units or account.organisation_units]
    units = _units(client, _among(ids) if ids else "level:eq:1")
    return [unit for unit in units if not set(unit.lineage[:-1]) & set(ids)]


def units_under(client: Client, top: str, level: int) -> list[OrgUnit]:
    """The top and the places under it, down to a level. Each follows its parent, and siblings go by name."""
    units = {unit.id: unit for unit in _units(client, f"path:like:{top}", f"level:le:{level}") if top in unit.lineage}
    if top not in units:
        message = _("{host} has no place with the id {id} at level {level} or above. Check the place and the level.")
        raise InputError(message.format(host=client.host, id=top, level=level))
    above = units[top].level - 1
    for unit in units.values():
        parent = units.get(unit.lineage[-2]) if unit.level > 1 else None
        if unit.id != top and (parent is None or parent.lineage != unit.lineage[:-1]):
            raise not_dhis2(client)
    return sorted(units.values(), key=lambda unit: [(units[one].name, one) for one in unit.lineage[above:]])
