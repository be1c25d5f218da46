"""From the stock that a pull brought to counts in the history of stock."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from malariacast.dataset.places import Place, Tree
from malariacast.decisions.commodities import Ordering
from malariacast.decisions.stock import adjusted_consumption
from malariacast.project.inputs import Stock
from malariacast.sources.files.cases import Reading
from malariacast.sources.stock_figures import StockFigures, StoreFigures

_Sums = tuple[float | None, float | None]
"""The stock on hand, and the adjusted consumption."""


def with_fetched(entered: Sequence[Stock], pull: Reading, ordering: Ordering) -> tuple[Stock, ...]:
    """Of two counts of one day the later wins, so the officer's own come last. Taking one back spares later ones."""
    taken_back = {
        (one.place, one.commodity): one.period for one in entered if one.amount is None and one.consumed is None
    }
    earlier: list[Stock] = []
    later: list[Stock] = []
    for figures in pull.stock:
        for one in _counts(figures, ordering.name_now(figures.commodity), pull.dataset.places):
            is_later = one.period > taken_back.get((one.place, one.commodity), one.period)
            (later if is_later else earlier).append(one)
    return (*earlier, *entered, *later)


def _counts(figures: StockFigures, commodity: str, tree: Tree) -> Iterator[Stock]:
    for day, stores in figures.by_day.items():
        yield from _counts_of_day(day, stores, commodity, figures.months, tree)


def _counts_of_day(
    day: date, stores: Mapping[str, StoreFigures], commodity: str, months: float, tree: Tree
) -> list[Stock]:
    """A district's count is its own store's and its facilities'. What the store issues to them is not used twice."""
    counts = []

    def sums_of(place: Place) -> _Sums:
        below = [sums_of(child) for child in tree.children(place)]
        on_hand = [amount for amount, _used in below if amount is not None]
        used = [amount for _on_hand, amount in below if amount is not None]
        own = stores.get(place.id)
        if own and own.on_hand is not None:
            on_hand.append(own.on_hand)
        if own and own.consumed is not None and not used:
            used.append(adjusted_consumption(own.consumed, own.days_out, months))
        amount = float(sum(on_hand)) if on_hand else None
        consumed = float(sum(used)) if used else None
        if own and (on_hand or used):
            counts.append(Stock(place.id, commodity, amount, day.isoformat(), consumed=consumed, months=months))
        return amount, consumed

    sums_of(tree.top)
    return counts
