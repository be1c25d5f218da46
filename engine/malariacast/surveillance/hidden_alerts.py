"""Alerts that the `robust` rule finds and a named rule does not, as when an earlier epidemic lifts its threshold."""

from collections.abc import Sequence
from dataclasses import dataclass

from malariacast.account.account import Account
from malariacast.dataset.places import Place
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.standing import NO_THRESHOLD, USUAL, Standing
from malariacast.surveillance.thresholds import place_thresholds, years_left_out


@dataclass(frozen=True)
class HiddenAlert:
    place: Place
    count: float
    robust_threshold: float
    years: tuple[int, ...]
    """Those whose counts `robust` leaves out."""


def hidden_alerts(account: Account, standing: Standing, places: Sequence[Place]) -> list[HiddenAlert]:
    """Gives the furthest above the robust threshold first."""
    if standing.rule.name == Rule.name:
        return []
    rows = standing.table.loc[[place.id for place in places]]
    rows = rows[rows["status"].isin([USUAL, NO_THRESHOLD])]
    if rows.empty:
        return []
    robust = Rule(left_out=standing.rule.left_out)
    calm = standing.places_of(rows)
    end = account.dataset.end
    limits = place_thresholds(account, calm, robust, range(end, end + 1))[:, 0]
    figures = zip(calm, rows["cases"], limits, years_left_out(account, calm, robust), strict=True)
    found = [HiddenAlert(place, count, limit, years) for place, count, limit, years in figures if count > limit]
    return sorted(found, key=lambda one: one.robust_threshold - one.count)
