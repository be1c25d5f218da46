"""Walks through a panel period by period, and records what could be known of each district at each origin.

Everything is on the scale log(y + 1). Nothing recorded for an origin depends on a later period.
"""

from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.series.periods import Calendar

_YEARS_OF_SEASON = 8
_DECAY, _SHORT_DECAY = 0.8, 0.5
"""What a year's weight in a seasonal index is, against the next year's."""
_PANEL_YEARS = 1.5
"""The panel's season counts as this many of a district's own years."""
_STEEPEST = 0.5
_WILD, _SPIKE = 5.0, 3.0
"""In units of a district's usual change from one period to the next."""

STATE = (
    "level", "last", "recent", "slow", "slowest", "slope", "step", "trend", "steadiness", "drop", "jump", "choppiness",
    "reliability", "noise", "recent_noise", "swing", "gap", "reports", "latest",
)  # fmt: skip
SEASONS = ("blend", "short", "smooth", "panel", "shared", "spread")


@dataclass(frozen=True)
class History:
    state: dict[str, Floats]
    """Each indexed by origin and district."""
    seasons: dict[str, Floats]
    """Each indexed by origin, district and time of year."""
    cleaned: Floats
    """By district and period, with lost reports and typing errors smoothed over."""
    first: int
    """The first origin recorded."""

    def until(self, origin: int, kept: int) -> "History":
        """As a walk that ended at an earlier origin would have left it."""
        rows = slice(max(origin + 1 - kept - self.first, 0), origin + 1 - self.first)
        state, seasons = ({name: values[rows] for name, values in part.items()} for part in (self.state, self.seasons))
        cleaned = np.column_stack([self.cleaned[:, :origin], state["latest"][-1]])
        return History(state, seasons, cleaned, self.first + rows.start)


def room(level: Floats) -> Floats:
    """How much of a change by some factor shows on this scale: all of it at high counts, none at zero."""
    return np.asarray(1 - np.exp(-np.maximum(level, 0)))


def _mean(values: Floats, weights: Floats, otherwise: Floats | float, strength: float = 1e-12) -> Floats:
    """Each row's weighted mean over its known values, drawn towards `otherwise`."""
    known = ~np.isnan(values)
    return np.asarray((np.where(known, values, 0) @ weights + strength * otherwise) / (known @ weights + strength))


def _moving_mean(values: Floats, year: int) -> Floats:
    """Centred, over a year; near the ends, over the year that is there."""
    length, known = values.shape[1], ~np.isnan(values)
    starts = np.clip(np.arange(length) - year // 2, 0, max(length - year, 0))
    ends = np.minimum(starts + year + (np.arange(length) - year // 2 == starts), length)
    starts = np.where(np.arange(length) > length - year // 2, np.arange(length) - year // 2, starts).clip(0)
    sums, counts = (np.cumsum(np.pad(part, ((0, 0), (1, 0))), axis=1) for part in (np.where(known, values, 0), known))
    return np.asarray((sums[:, ends] - sums[:, starts]) / np.maximum(counts[:, ends] - counts[:, starts], 1))


def _circular_smoother(year: int, width: float) -> Floats:
    apart = np.abs(np.subtract.outer(np.arange(year), np.arange(year)))
    weights = np.exp(-0.5 * (np.minimum(apart, year - apart) / width) ** 2)
    return np.asarray(weights / weights.sum(axis=0))


class _Walk:
    def __init__(self, logs: Floats, seasons: Ints, calendar: Calendar) -> None:
        self.logs, self.season_of, self.year = logs, seasons, calendar.per_year
        self.cleaned = logs.copy()
        districts, weekly = len(logs), calendar.unit == "week"
        self.memories = np.array([0.25, 2, 8, 30, 100] if weekly else [0.25, 1.2, 3.5, 10, 28])
        self.blur = _circular_smoother(self.year, 1.5 if weekly else 0.01)
        self.smoother = _circular_smoother(self.year, self.year / 12)
        self.blend: Floats = np.zeros((districts, self.year))
        self.level, self.recent, self.noise = (
            np.full(districts, np.nan),
            np.full(districts, np.nan),
            np.full(districts, 0.5),
        )
        self.surprise, self.limit = np.zeros(districts), np.full(districts, np.inf)
        self.gap, self.reports = np.zeros(districts), np.zeros(districts)

    def clean(self, t: int) -> tuple[Floats, Floats]:
        """Hold back a wild count until the next shows whether it lasts. Gives the parts held back, below and above."""
        value, season = self.logs[:, t], room(self.level) * self.blend[:, self.season_of[t]]
        expected = self.recent + season
        known = ~np.isnan(value)
        self.gap, self.reports = np.where(known, 0, self.gap + 1), self.reports + known
        unit = np.where(self.reports > 6, np.hypot(self.noise, 0.6 * np.exp(-np.maximum(expected, 0) / 2)), np.inf)
        surprise = value - expected
        if t:
            # The count before is a spike if it is far, on one side, both from what came before and from this one.
            before = self.logs[:, t - 1] - room(self.level) * self.blend[:, self.season_of[t - 1]]
            back = before - (value - season)
            spike = (np.minimum(np.abs(back), np.abs(self.surprise)) > _SPIKE * self.limit) & (back * self.surprise > 0)
            settled = self.logs[:, t - 1] - np.where(spike, (back + self.surprise) / 2, 0)
            self.cleaned[:, t - 1] = np.where(known, np.maximum(settled, 0), self.cleaned[:, t - 1])
            surprise = np.where(spike, self.surprise - back, surprise)
        # The further out a count, the less of it is believed; a fall least, as it is most often a lost report.
        beyond = np.nan_to_num(np.maximum(np.abs(surprise) / (_WILD * unit), 1), nan=1.0)
        held = np.nan_to_num(surprise * (1 - beyond ** -np.where(surprise < 0, 2.5, 1.5)))
        self.cleaned[:, t] = value - held
        doubt = np.clip(held, -1, 1) / np.sqrt(beyond)
        self.surprise, self.limit = surprise, unit
        return np.minimum(doubt, 0), np.maximum(doubt, 0)

    def seasons(self, t: int) -> tuple[dict[str, Floats], Floats]:
        """Seasonal indices of several kinds, and how well each district's season has held."""
        year, first = self.year, max(0, t + 1 - _YEARS_OF_SEASON * self.year)
        values, season_of = self.cleaned[:, first : t + 1], self.season_of[first : t + 1]
        known, ages = ~np.isnan(values), np.arange(t - first, -1, -1) / year
        rough = _moving_mean(values, year)
        trend = _moving_mean(values - room(rough) * self.blend[:, season_of], year)
        shown = np.where(known, room(trend), 0)
        deviations = np.where(known, values - trend, 0)
        slots = (season_of[:, None] == np.arange(year)) @ self.blur

        def sums(decay: float) -> tuple[Floats, Floats]:
            weights = slots * decay ** ages[:, None]
            return (shown * deviations) @ weights, (shown * shown) @ weights

        def centred(index: Floats) -> Floats:
            return np.asarray(index - index.mean(axis=1, keepdims=True))

        effects, weights = sums(_DECAY)
        trust = (0.3 / np.maximum(self.noise, 0.3))[:, None] ** 2
        others = (trust * effects).sum(axis=0) / ((trust * weights).sum(axis=0) + 0.2)
        panel = centred(np.broadcast_to(others, effects.shape))
        self.blend = blend = centred((effects + _PANEL_YEARS * panel) / (weights + _PANEL_YEARS))
        own = centred((effects + 0.5 * panel) / (weights + 0.5)) - panel
        shapes = np.linalg.eigh((trust * own).T @ own)[1][:, -3:]
        short_effects, short_weights = sums(_SHORT_DECAY)
        errors = deviations - shown * blend[:, season_of]
        aged = slots * _DECAY ** ages[:, None]
        sizes, counts = (
            np.abs(errors) @ aged @ self.smoother + np.abs(errors) @ aged,
            known @ aged @ self.smoother + known @ aged,
        )
        usual = (sizes.sum(axis=1) + 0.01) / (counts.sum(axis=1) + 0.1)
        indices = {
            "blend": blend,
            "short": centred((short_effects + 0.5 * blend) / (short_weights + 0.5)) - blend,
            "smooth": blend @ self.smoother - blend,
            "panel": panel - blend,
            "shared": panel + own @ shapes @ shapes.T - blend,
            "spread": np.log((sizes / usual[:, None] + 3) / (counts + 3)),
        }
        recency = _DECAY**ages
        return indices, 1 - (errors**2 @ recency + 0.05) / (deviations**2 @ recency + 0.1)

    def state(self, t: int) -> dict[str, Floats]:
        year, first = self.year, max(0, t + 1 - 4 * self.year)
        values, ages = self.cleaned[:, first : t + 1], np.arange(t - first, -1, -1)
        adjusted = values - room(_moving_mean(values, year)) * self.blend[:, self.season_of[first : t + 1]]
        weights = np.exp(-np.minimum(ages[:, None] / self.memories, 20 + ages[:, None] / 10))
        last, recent, level, slow, slowest = _mean(adjusted, weights, np.nan_to_num(self.level)[:, None], 1e-30).T
        self.level, self.recent = (np.where(self.reports > 0, part, np.nan) for part in (level, recent))
        this_year = _mean(adjusted, (ages < year) * 1.0, level)
        slope = this_year - _mean(adjusted, ((ages >= year) & (ages < 2 * year)) * 1.0, this_year, 1.0)
        steps, older = np.diff(adjusted, axis=1, prepend=np.nan), np.exp(-ages / (1.5 * year))
        floor = 0.05 + 0.5 * room(level) * np.exp(-np.maximum(level, 0) / 2)
        sizes = np.minimum(np.abs(steps), 4 * self.noise[:, None] + 0.5)
        self.noise = noise = np.maximum(_mean(sizes, older, floor + 0.15 * room(level), 1.5), 0.03)
        reach = year // 3
        yearly = np.clip(adjusted - np.pad(adjusted, ((0, 0), (year, 0)), constant_values=np.nan)[:, :-year], -1.5, 1.5)
        trend = _mean(yearly, np.exp(-ages / (4 * year)), 0.0, year / 2)
        swings = np.abs(adjusted - np.pad(adjusted, ((0, 0), (reach, 0)), constant_values=np.nan)[:, :-reach])
        units = np.clip(steps / noise[:, None], -2.5, 2.5)
        products = units * np.pad(units, ((0, 0), (1, 0)), constant_values=np.nan)[:, :-1]
        return {
            "level": level,
            "last": last - level,
            "recent": recent - level,
            "slow": slow - level,
            "slowest": slowest - level,
            # A larger change in a year is a step, such as a new case definition, and will not go on.
            "slope": np.clip(slope, -_STEEPEST, _STEEPEST),
            "trend": np.clip(trend, -_STEEPEST / 1.5, _STEEPEST / 1.5),
            "step": np.maximum(np.abs(slope) - _STEEPEST, 0),
            "steadiness": np.abs(trend) / (_mean(np.abs(yearly), np.exp(-ages / (4 * year)), 0.5, year / 4) + 0.01),
            "choppiness": -_mean(products, np.exp(-ages / (3 * year)), -0.35, 8.0) - 0.35,
            "noise": noise,
            "recent_noise": np.maximum(_mean(sizes, np.exp(-ages / (year / 3)), noise, 0.5), 0.02),
            "swing": np.maximum(_mean(swings, older, 1.4 * noise, 3.0), 0.03),
            "gap": self.gap,
            "reports": self.reports,
        }


def walk(logs: Floats, seasons: Ints, calendar: Calendar, kept: int) -> History:
    """`logs` has a row for each district. Only the last `kept` origins are recorded."""
    walker, (districts, length) = _Walk(logs, seasons, calendar), logs.shape
    first = max(length - kept, 0)
    state = {name: np.empty((length - first, districts), np.float32) for name in STATE}
    indices = {name: np.empty((length - first, districts, calendar.per_year), np.float32) for name in SEASONS}
    for t in range(length):
        drop, jump = walker.clean(t)
        seasonal, reliability = walker.seasons(t)
        now = walker.state(t) | {
            "drop": drop,
            "jump": jump,
            "reliability": reliability - 0.5,
            "latest": walker.cleaned[:, t],
        }
        if t >= first:
            for table, values in ((state, now), (indices, seasonal)):
                for name, value in values.items():
                    table[name][t - first] = value
    return History(state, indices, walker.cleaned, first)
