"""Adds up the reports of the stores in one place. Each is adjusted first, and stock is never summed over time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from malariacast.dataset.changes.edits import LARGEST_COUNT
from malariacast.decisions.commodities import Commodity
from malariacast.decisions.schedule import DAYS_IN_A_MONTH
from malariacast.decisions.stock import adjusted_consumption
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.inputs import Stock
from malariacast.sources.files.stock.reading import StoreReport

_ROUND_IN_MONTHS = 0.67
"""Of the time between a store's reports. Counts that are closer together are of one round."""
_LEAST_SHARE_IN = 0.5
"""Of the month before's reports. A last month with fewer is still coming in."""

Dated = tuple[date, StoreReport]


def unfinished_month(reports: Sequence[Dated]) -> date | None:
    """Gives the first day of the last month, if most stores have yet to report for it."""
    months = Counter(day.replace(day=1) for day, _report in reports)
    last, *earlier = sorted(months, reverse=True)
    return last if earlier and months[last] < _LEAST_SHARE_IN * months[earlier[0]] else None


def rounds_of(reports: Sequence[Dated]) -> Iterator[list[Dated]]:
    """Gives each round of counts, the latest first, with no store twice in one."""
    found: dict[object, Dated] = {}
    first = date.max
    for day, report in sorted(reports, key=lambda pair: pair[0], reverse=True):
        key = (report.store, report.commodity)
        if day < first or key in found:
            if found:
                yield list(found.values())
            found = {}
            first = day - timedelta(days=_ROUND_IN_MONTHS * DAYS_IN_A_MONTH * min(report.months, 1))
        found[key] = (day, report)
    yield list(found.values())


def _without_subtotal(reports: list[StoreReport]) -> list[StoreReport]:
    """A district's own row is one more store, unless it is the sum of its facilities' rows."""
    named = [report for report in reports if report.store[-1]]
    own = [report for report in reports if not report.store[-1]]
    is_sum = sum(report.stock or 0 for report in own) == sum(report.stock or 0 for report in named)
    return named if named and is_sum else reports


def entry_for(place: str, commodity: Commodity, counts: Sequence[Dated]) -> Stock:
    stocks = []
    consumed = []
    batches = []
    reports = _without_subtotal([report for _day, report in counts])
    months = reports[0].months
    for report in reports:
        each = commodity.pack if report.in_packs else 1
        batches += [(expiry, float(round(each * units))) for expiry, units in report.batches]
        if report.stock is not None:
            stocks.append(round(each * report.stock))
        if report.consumed is not None:
            used = adjusted_consumption(each * report.consumed, report.days_out, report.months)
            consumed.append(used * months / report.months)
    if max(sum(stocks), sum(consumed)) >= LARGEST_COUNT:
        raise InputError(_("The stock adds up to more than any place can hold. Check the file."))
    return Stock(
        place=place,
        commodity=commodity.name,
        amount=float(sum(stocks)) if stocks else None,
        period=max(day for day, _report in counts).isoformat(),
        batches=tuple(batches),
        consumed=float(sum(consumed)) if consumed else None,
        months=float(months),
    )
