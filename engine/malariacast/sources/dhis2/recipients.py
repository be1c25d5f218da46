"""The places that forecasts are sent for, and the forecasts that DHIS2 already holds around them."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

from msgspec import Struct

from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.dhis2 import metadata
from malariacast.sources.dhis2.analytics import rows_of
from malariacast.sources.dhis2.client import Client, Refused
from malariacast.sources.dhis2.metadata import OrgUnit, checked
from malariacast.sources.dhis2.value_sets import Value
from malariacast.sources.network import ServiceError


class _Stored(Struct, rename="camel"):
    data_element: str
    period: str
    org_unit: str
    value: str | float | None = None
    deleted: bool = False


class _ValueSet(Struct, rename="camel"):
    data_values: list[_Stored] = []


class HeldForecasts(NamedTuple):
    values: list[Value]
    """By ids, at every level of the places that the account may see."""
    is_current: bool
    """If not, it lacks what was sent since the analytics were built."""


def held_forecasts(client: Client, elements: Collection[str], periods: Sequence[str], data_set: str) -> HeldForecasts:
    tops = metadata.own_units(client)
    if not (elements and tops):
        return HeldForecasts([], is_current=not elements)
    try:
        return HeldForecasts(_stored(client, elements, periods, data_set, tops), is_current=True)
    except ServiceError:
        if client.is_rejected:
            raise
    # Analytics is a day old, but an account that may not export values can read it.
    values = []
    with suppress(Refused):
        values = [value for top in tops for value in _in_analytics(client, elements, periods, top)]
    return HeldForecasts(values, is_current=False)


def _stored(
    client: Client, elements: Collection[str], periods: Sequence[str], data_set: str, tops: Sequence[OrgUnit]
) -> list[Value]:
    query = [("dataSet", data_set)] if data_set else [("dataElement", element) for element in elements]
    query += [("period", period) for period in periods]
    query += [("orgUnit", top.id) for top in tops]
    reply = checked(client, client.get("/dataValueSets.json", [*query, ("children", "true")]), _ValueSet)
    return [
        Value(one.data_element, one.period, one.org_unit, str(one.value))
        for one in reply.data_values
        if one.data_element in elements and one.period in periods and one.value is not None and not one.deleted
    ]


def _in_analytics(client: Client, elements: Collection[str], periods: Sequence[str], top: OrgUnit) -> list[Value]:
    """A place's own value is what its figure has beyond those of the places under it."""
    levels = range(top.level, max(metadata.level_names(client), default=top.level) + 1)
    rows = rows_of(client, list(elements), periods, top, levels)
    units = metadata.units_with(client, "id", [unit for _element, _period, unit in rows])
    own: Counter[tuple[str, str, str]] = Counter()
    for (element, period, unit), figure in rows.items():
        own[element, period, unit] += round(figure)
        if unit in units and units[unit].level > top.level:
            own[element, period, units[unit].lineage[-2]] -= round(figure)
    return [Value(*key, str(figure)) for key, figure in own.items() if figure > 0]


def require_one_level(client: Client, units: Collection[OrgUnit], holders: Collection[str]) -> None:
    """Analytics sums the values of every level under a place. `holders` are the ids of the places with forecasts."""
    own = {unit.id for unit in units}
    above = {one for unit in units for one in unit.lineage[:-1]}
    others = metadata.units_with(client, "id", sorted(set(holders) - own)).values()
    if names := sorted(other.name for other in others if other.id in above or own & set(other.lineage)):
        message = _(
            "{host} already keeps forecasts for {names}. DHIS2 adds up every level, so these would be counted twice. "
            "Send forecasts at that level, or have those values and their places removed from the data set."
        )
        raise InputError(message.format(host=client.host, names=listed(names)))
