"""The same estimate where and when there was no campaign, which shows how far places drift apart by themselves.

- A group has as many places as were treated, but at most half of the comparison. If the treated places share regions,
  the places of a group do too.
- Each placebo's log ratio is rescaled, because some places are steadier than others. The factor is how far the treated
  places strayed from their expected counts before the start, divided by how far the placebo's own places did. Both
  distances are first blended with the median distance.
- The margin is the 95th percentile of the placebos' sizes. If the placebos at the real start give a wider margin by
  themselves, that one is used.
- With under 20 independent placebos, Student's t is used instead. With under 3 there is no interval.
- The interval is never narrower than chance in the counts would make it.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np
from scipy import special

from malariacast.arrays import Floats, Ints
from malariacast.decisions.impact.comparing import HALF_A_CASE, Contrast, Window

CONFIDENCE = 0.95
_GROUPS_AT_THE_START = 200
_GROUPS_AT_AN_EARLIER_DATE = 50
_FEWEST = 3
_FEWEST_TO_RANK = 20
"""Of independent placebos. Fewer have no 95th percentile to speak of, so Student's t stands in."""
_SEED = 1
"""The groups are a means of counting, not a simulation, so every run draws the same."""


@dataclass(frozen=True)
class Placebos:
    """Log ratios, each put on the treated places' scale: a place that always strays far says little of a steady one."""

    at_the_start: Floats
    earlier: Floats
    independent_at_the_start: int
    independent_earlier: int

    @property
    def together(self) -> Floats:
        return np.concatenate([self.at_the_start, self.earlier])

    def margin(self) -> float:
        """Half the interval, in logs; NaN with too few. Calm earlier years cannot narrow it in a wild one."""
        margin = _margin(self.together, self.independent_at_the_start + self.independent_earlier)
        if self.independent_at_the_start >= _FEWEST_TO_RANK:
            return max(margin, _margin(self.at_the_start, self.independent_at_the_start))
        return margin


def _margin(logs: Floats, independent: int) -> float:
    if independent < _FEWEST:
        return np.nan
    if independent < _FEWEST_TO_RANK:
        return float(special.stdtrit(independent, (1 + CONFIDENCE) / 2) * np.sqrt(np.mean(logs**2)))
    # The treated would be one more among them.
    return float(np.quantile(np.abs(logs), min(CONFIDENCE * (1 + 1 / len(logs)), 1), method="inverted_cdf"))


def counting_margin(contrast: Contrast) -> float:
    """What chance alone gives two counts of these sizes. No interval is narrower."""
    variance = sum(1 / (count + HALF_A_CASE) for count in contrast.totals)
    return float(special.ndtri((1 + CONFIDENCE) / 2) * np.sqrt(variance))


def _groups(places: Ints, parents: Sequence[str], treated: int, most: int) -> list[Ints]:
    """Of as many places as were treated, but at most half. Neighbours drift together, so they share parents alike."""
    if len(places) < 2:
        return []
    size = min(treated, len(places) // 2)
    rng = np.random.default_rng(_SEED)
    if size == 1:
        return list(rng.permutation(places)[:most, None])
    clusters = [count for _parent, count in Counter(parents[:treated]).most_common()]
    groups = set()
    for _draw in range(most):
        families: dict[str, list[int]] = {}
        for place in rng.permutation(places).tolist():
            families.setdefault(parents[place], []).append(place)
        chosen: list[int] = []
        spare: list[int] = []
        for family, count in zip(families.values(), chain(clusters, repeat(0)), strict=False):
            chosen += family[:count]
            spare += family[count:]
        groups.add(tuple(sorted([*chosen, *spare][:size])))
    return [np.array(group) for group in sorted(groups)]


def placebos(
    own: Contrast, window: Window, earlier: Sequence[Window], parents: Sequence[str], treated: int, weighted: bool
) -> Placebos:
    """Untreated places at the start; and those and the treated themselves at earlier dates."""

    def tried(at: Window, groups: list[Ints]) -> tuple[list[Contrast], int]:
        contrasts = [at.contrast(group, weighted) for group in groups]
        usable = [contrast for contrast in contrasts if contrast.totals[1] > 0]
        # Groups are drawn from the same few places, and each is measured against the rest.
        return usable, min(len(usable), max(len(at.comparison) - 1, 1))

    now, independent_now = tried(window, _groups(window.comparison, parents, treated, _GROUPS_AT_THE_START))
    past: list[Contrast] = []
    independent_past = 0
    for at in earlier:
        groups = _groups(at.comparison, parents, treated, _GROUPS_AT_AN_EARLIER_DATE)
        contrasts, independent = tried(at, [np.arange(treated), *groups])
        past += contrasts
        independent_past += independent
    # One place's misfit is itself noisy, so it is blended with the usual one.
    usual = np.median([contrast.misfit for contrast in (own, *now, *past)])

    def scaled(contrasts: list[Contrast]) -> Floats:
        scales = np.hypot(own.misfit, usual) / np.hypot([one.misfit for one in contrasts], usual)
        return np.asarray(scales * [one.log_ratio for one in contrasts])

    return Placebos(scaled(now), scaled(past), independent_now, independent_past)
