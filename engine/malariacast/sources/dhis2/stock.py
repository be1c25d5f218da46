"""From the rows that DHIS2 sent to each place's stock, consumption and days out of stock."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from malariacast.arrays import Floats, nansum
from malariacast.dataset import adding_up
from malariacast.dataset.changes.edits import LARGEST_COUNT
from malariacast.dataset.periods import Weeks
from malariacast.dataset.places import Tree
from malariacast.language import _, listed
from malariacast.sources.dhis2 import silences
from malariacast.sources.dhis2.analytics import QueryPiece, table_of
from malariacast.sources.dhis2.counts import actual
from malariacast.sources.dhis2.periods import period_id
from malariacast.sources.dhis2.pieces import Fetched
from malariacast.sources.dhis2.planning import PullPlan, StockPlan
from malariacast.sources.dhis2.reports import own_part
from malariacast.sources.stock_figures import StockFigures, StoreFigures

_MONTHS_IN_A_WEEK = 7 / 30
_LEAST_SHARE_IN = 0.5
"""Of the period before's reports. A last period with fewer is still coming in."""


def wanted(plan: PullPlan) -> list[QueryPiece]:
    """Commodities that have the same periods are asked for together."""
    items: dict[tuple[str, ...], list[str]] = {}
    for one in plan.stock:
        items.setdefault(_period_ids(one), []).extend([*one.items.ids, *map(actual, one.forms)])
    return [QueryPiece(list(dict.fromkeys(own)), periods) for periods, own in items.items()]


def _period_ids(stock: StockPlan) -> tuple[str, ...]:
    return tuple(period_id(stock.calendar, period) for period in stock.periods)


def figures_of(
    plan: PullPlan, fetched: Fetched, tree: Tree, rows: Sequence[int]
) -> tuple[tuple[StockFigures, ...], list[str]]:
    """With notes. `rows` are those of the tree's places among the plan's units.

    A store that counts no cases is not in the tree, so its stock is its parent's own.
    """
    commodities = [_Commodity(plan, one, fetched, tree, rows) for one in plan.stock]
    figures = tuple(one.figures() for one in commodities)
    return figures, list(dict.fromkeys(note for one in commodities for note in one.notes))


class _Commodity:
    """Each table has a row for every place, and a column for every period."""

    def __init__(self, plan: PullPlan, stock: StockPlan, fetched: Fetched, tree: Tree, rows: Sequence[int]) -> None:
        self._plan = plan
        self._stock = stock
        self._tree = tree
        self.notes: list[str] = []
        blank = np.full((len(tree), len(stock.periods)), np.nan)

        def sent(item: str) -> Floats:
            return table_of(fetched, item, _period_ids(stock))[list(rows)] if item else blank

        self._on_hand = sent(stock.items.on_hand)
        self._consumed = sent(stock.items.consumed)
        self._days_out = sent(stock.items.days_out)
        self._reports = np.nan_to_num([blank, *(sent(actual(form)) for form in stock.forms)]).max(axis=0)

    def figures(self) -> StockFigures:
        stock = self._stock
        days_out = self._mean_days_out()
        own_consumed = self._own(self._consumed)
        on_hand = self._own_stock(has_other_figure=~np.isnan(own_consumed) | (days_out > 0))
        # Where a store that reports its consumption has counted its stock, no row is a zero.
        reports_use = ~np.isnan(own_consumed).all(axis=1, keepdims=True)
        consumed = np.where(np.isnan(own_consumed) & ~np.isnan(on_hand) & reports_use, 0, own_consumed)
        has_figure = ~np.isnan(on_hand) | ~np.isnan(consumed)
        has_figure[self._unfinished(has_figure)] = False
        self._say_what_is_missing(has_figure & ~np.isnan(on_hand))
        by_day = {
            stock.calendar.first_day(period + 1) - timedelta(days=1): {
                self._tree.places[row].id: StoreFigures(
                    _amount(on_hand[row, step]), _amount(consumed[row, step]), float(days_out[row, step])
                )
                for row in np.flatnonzero(has_figure[:, step]).tolist()
            }
            for step, period in enumerate(stock.periods)
        }
        return StockFigures(
            stock.items.commodity, _MONTHS_IN_A_WEEK if isinstance(stock.calendar, Weeks) else 1, by_day
        )

    def _name(self, item: str) -> str:
        return self._plan.items[item].name

    def _own(self, sent: Floats) -> Floats:
        """A parent has a figure of its own only where it has more than the places under it."""
        own = adding_up.as_differences(self._tree, sent)
        is_a_store = self._tree.is_lowest[:, None] | (np.round(own) > 0)
        return np.where(is_a_store, own, np.nan)

    def _own_stock(self, has_other_figure: np.ndarray) -> Floats:
        """An empty store has no row. It is known by its other figures, or by a report from a place that had stock."""
        own = self._own(self._on_hand)
        whole = nansum(np.array([self._on_hand, self._consumed, self._days_out]))
        is_hidden = silences.unapproved(self._tree, whole, self._reports, self._plan.approval)
        is_in_use = silences.periods_in_use(self._on_hand[0], self._reports[0])
        has_begun = np.logical_or.accumulate(~np.isnan(own), axis=1)
        has_reported = (own_part(self._tree, self._reports) > 0) & has_begun & is_in_use & ~is_hidden
        is_store = self._tree.is_lowest[:, None] | has_begun
        is_asked_for = np.logical_or.accumulate(~np.isnan(self._on_hand[0]))
        is_empty = np.isnan(own) & (has_reported | (has_other_figure & is_store & is_asked_for))
        return np.where(is_empty, 0, own)

    def _mean_days_out(self) -> Floats:
        """DHIS2 adds the days up over a place's stores, unless the element is averaged. Only lowest places have any."""
        item = self._stock.items.days_out
        days = np.where(self._tree.is_lowest[:, None], np.nan_to_num(self._days_out), 0).clip(0, LARGEST_COUNT - 1)
        if not item or not self._plan.items[item].is_summed_over_places:
            return days
        are_single_stores = self._plan.query.level >= max(self._plan.level_names, default=np.inf)
        if are_single_stores:
            return days
        if ((days > 0) & (self._reports == 0)).any():
            text = _("DHIS2 does not say how many stores '{name}' is the sum of, so some consumption is not adjusted.")
            self.notes.append(text.format(name=self._name(item)))
        return np.where(self._reports > 0, days / np.maximum(self._reports, 1), 0)

    def _unfinished(self, has_figure: np.ndarray) -> np.ndarray:
        """Marks a place's last sum if most of its stores have yet to report, since it would look like a shortage."""
        is_unfinished = np.zeros(has_figure.shape, dtype=bool)
        for row in np.flatnonzero(self._tree.is_lowest).tolist():
            steps = np.flatnonzero(has_figure[row])[-2:]
            if len(steps) > 1:
                before, last = self._reports[row, steps]
                is_unfinished[row, steps[-1]] = 0 < last < _LEAST_SHARE_IN * before
        return is_unfinished

    def _say_what_is_missing(self, is_counted: np.ndarray) -> None:
        steps = np.flatnonzero(is_counted.any(axis=0))
        if not len(steps):
            text = _("DHIS2 has no figure for '{name}' in these periods, so it is blank.")
            self.notes.append(text.format(name=self._name(self._stock.items.on_hand)))
        if len(steps) < 2:
            return
        before, last = steps[-2:]
        has_fewer = self._tree.is_lowest & (self._reports[:, last] < self._reports[:, before])
        rows = np.flatnonzero(is_counted[:, before] & (~is_counted[:, last] | has_fewer)).tolist()
        if names := [self._tree.places[row].name for row in rows]:
            text = _("Reports of stock for {period} have yet to come from: {names}.")
            period = self._stock.calendar.label(self._stock.periods[last])
            self.notes.append(text.format(period=period, names=listed(names)))


def _amount(figure: float) -> float | None:
    """A negative balance is an error of the books, and says nothing of the shelf."""
    return float(round(figure)) if 0 <= figure < LARGEST_COUNT - 1 else None
