"""From a query to exactly what will be fetched: which items, for which places and periods."""

from dataclasses import dataclass, replace
from datetime import date

from malariacast.dataset.indicators import CASES, POPULATION, ROLES
from malariacast.dataset.periods import Calendar
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.dhis2 import metadata, periods
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.metadata import Approval, Form, Item, OrgUnit
from malariacast.sources.dhis2.query import FORM_ROLES, Query, Receipt, StockItems
from malariacast.sources.files import limits

PERIODIC_ROLES = tuple(role for role in ROLES if role not in (*FORM_ROLES, POPULATION))
"""Those whose items have a figure for each month or week."""
_EARLIEST = date(1970, 1, 1)


@dataclass(frozen=True)
class StockPlan:
    items: StockItems
    calendar: Calendar
    periods: range
    """The last year and one period more. Each pull fetches them all again."""
    forms: list[Form]


@dataclass(frozen=True)
class PullPlan:
    receipt: Receipt
    """Its query names the place and the first period in full."""
    calendar: Calendar
    periods: range
    units: list[OrgUnit]
    """The top comes first. Every level is fetched, since a hospital may report from above the lowest."""
    level_names: dict[int, str]
    items: dict[str, Item]
    forms: dict[str, list[Form]]
    """By item, the forms whose reports show that it was a zero."""
    report_forms: list[Form]
    """Those whose reports measure completeness."""
    approval: Approval
    stock: list[StockPlan]

    @property
    def query(self) -> Query:
        return self.receipt.query

    @property
    def years(self) -> range:
        """Of the whole query, even where only its recent periods are fetched."""
        first = self.calendar.split(self.calendar.parse(self.query.first))[0]
        return range(first, self.calendar.split(self.periods[-1])[0] + 1)

    def recent(self, last_known: int) -> "PullPlan":
        """Only the new periods, and the year before them, in which late reports and corrections come."""
        first = min(last_known, self.periods[-1]) - self.calendar.per_year + 1
        return replace(self, periods=range(max(first, self.periods.start), self.periods.stop))


def plan_of(client: Client, query: Query) -> PullPlan:
    system = metadata.system(client)
    form_ids = list(dict.fromkeys(one.partition(".")[0] for one in query.ids(*FORM_ROLES)))
    items = metadata.items(client, [*query.ids(*PERIODIC_ROLES, POPULATION), *form_ids, *query.stock_ids])
    _check_kinds(query, items, form_ids)
    chosen = [items[one].forms[0] for one in form_ids]
    of_cases = chosen or list(dict.fromkeys(form for one in query.ids(CASES) for form in items[one].forms))
    kind = periods.period_type([form.period_type for form in of_cases], query.first)
    calendar = periods.calendar_of(system.calendar, kind)

    today = system.server_date.date()
    built = system.analytics_built
    # A period that had not ended when the analytics were built would look like a fall.
    last_day = min(today, built.date()) if built else today
    stop = calendar.containing(last_day)
    start = periods.first_period(calendar, query.first)
    if not calendar.containing(_EARLIEST) <= start < stop:
        message = _("Choose a start from {earliest} to {last}, the last whole period in the analytics of {host}.")
        earliest = calendar.label(calendar.containing(_EARLIEST))
        raise InputError(message.format(earliest=earliest, last=calendar.label(stop - 1), host=client.host))

    top = query.within or _only_unit(client)
    units = metadata.units_under(client, top, query.level)
    if (deepest := max(unit.level for unit in units)) < query.level:
        message = _("{place} has no places at level {level}. Its lowest level is {lowest}.")
        raise InputError(message.format(place=units[0].name, level=query.level, lowest=deepest))
    limits.require(len(units) * (stop - start), limits.CELLS, _("values of places by periods"))

    def of_kind(forms: list[Form]) -> list[Form]:
        return [form for form in forms if form.period_type == kind]

    settled = replace(query, within=top, first=calendar.label(start))
    return PullPlan(
        receipt=Receipt(settled, today.isoformat(), f"{built:%Y-%m-%d %H:%M}" if built else ""),
        calendar=calendar,
        periods=range(start, stop),
        units=units,
        level_names=metadata.level_names(client),
        items=items,
        # An indicator is on no form of its own.
        forms={one: of_kind(list(items[one].forms) or chosen) for one in query.ids(*PERIODIC_ROLES)},
        report_forms=of_kind(of_cases),
        approval=metadata.approval(client),
        stock=[_stock_plan(one, items, system.calendar, last_day) for one in query.stock],
    )


def _stock_plan(wanted: StockItems, items: dict[str, Item], system: str, last_day: date) -> StockPlan:
    for one in wanted.ids:
        is_addable = items[one].is_summed_over_places or one == wanted.days_out
        if items[one].kind != "dataElements" or not is_addable:
            message = _("'{name}' is not a data element that DHIS2 adds up over places. Choose another for the stock.")
            raise InputError(message.format(name=items[one].name))
    on_hand = items[wanted.on_hand]
    kinds = {form.period_type for form in on_hand.forms}
    kind = periods.stock_period_type(kinds)
    # DHIS2 would add up each day's stock over the month.
    if kind is None or (kinds == {"Daily"} and on_hand.is_summed_over_time):
        message = _("'{name}' is not reported by month or by week, so it cannot be fetched as stock. Leave it out.")
        raise InputError(message.format(name=on_hand.name))
    calendar = periods.calendar_of(system, kind)
    stop = calendar.containing(last_day)
    forms = [form for form in on_hand.forms if form.period_type == kind]
    return StockPlan(wanted, calendar, range(stop - calendar.per_year - 1, stop), forms)


def _check_kinds(query: Query, items: dict[str, Item], form_ids: list[str]) -> None:
    for one in form_ids:
        if items[one].kind != "dataSets":
            message = _("'{name}' is not a data set. For the reports, choose the form that they come on.")
            raise InputError(message.format(name=items[one].name))
    for one in query.ids(*PERIODIC_ROLES, POPULATION):
        if items[one].kind == "dataSets":
            raise InputError(_("'{name}' is a data set. Choose one of its data elements.").format(name=items[one].name))
    for one in query.ids(POPULATION):
        is_yearly = all(form.period_type.startswith(("Yearly", "Financial")) for form in items[one].forms)
        if items[one].is_summed_over_time and not is_yearly:
            message = _("DHIS2 would add up '{name}' over the year. Choose a population that is entered once a year.")
            raise InputError(message.format(name=items[one].name))


def _only_unit(client: Client) -> str:
    units = metadata.own_units(client)
    if len(units) != 1:
        names = listed([f"{unit.name} ({unit.id})" for unit in units], 10) or _("none")
        raise InputError(_("Choose one place with --within. Your account has: {names}.").format(names=names))
    return units[0].id
