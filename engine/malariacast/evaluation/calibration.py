"""One judgement of a model's bands, from the PIT, the dispersion test, the deviance and the latest forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass

from malariacast.evaluation.fitting import DistrictFit
from malariacast.evaluation.pit import Verdict
from malariacast.evaluation.residuals import LEVEL
from malariacast.evaluation.verdicts import BandRecord

MORE, AS_ALLOWED, LESS = 1, 0, -1
"""How much the counts vary, against what the model allows."""
_FEWEST_FOR_DEVIANCE = 5
"""Below this median count, the deviance is far from chi-squared."""


def by_dispersion(statistics: Mapping[str, float]) -> int:
    if not statistics["dispersion_p"] < LEVEL:
        return AS_ALLOWED
    return MORE if statistics["dispersion"] > 1 else LESS


def by_deviance(statistics: Mapping[str, float], median_count: float) -> int | None:
    """None where the deviance cannot tell."""
    freedom = statistics.get("deviance_df", 0)
    if freedom < 1 or median_count < _FEWEST_FOR_DEVIANCE:
        return None
    excess = statistics["deviance"] - freedom
    if abs(excess) <= 2 * (2 * freedom) ** 0.5:
        return AS_ALLOWED
    return MORE if excess > 0 else LESS


@dataclass(frozen=True)
class BandCheck:
    """Any check that finds the bands too narrow prevails, because that is the mistake that costs stock."""

    shape: Verdict
    """Of the fit's PIT alone."""
    dispersion: int
    deviance: int | None
    fails_ks: bool
    record: BandRecord

    @classmethod
    def of(cls, fit: DistrictFit, record: BandRecord) -> "BandCheck":
        return cls(
            shape=fit.pit.verdict(),
            dispersion=by_dispersion(fit.statistics),
            deviance=by_deviance(fit.statistics, fit.fitted["observed"].median()),
            fails_ks=fit.statistics["ks_p"] < LEVEL,
            record=record,
        )

    @property
    def has_far_misses(self) -> bool:
        """The PIT counts a miss, but these two also weigh how far it fell."""
        return MORE in (self.dispersion, self.deviance)

    @property
    def verdict(self) -> Verdict:
        if self.has_far_misses or self.record.too_narrow:
            return self.shape.and_too_narrow
        if self.shape is Verdict.ABOUT_RIGHT and LESS in (self.dispersion, self.deviance):
            return Verdict.TOO_WIDE
        return self.shape

    @property
    def variation(self) -> int:
        if self.verdict.too_narrow:
            return MORE
        return LESS if self.verdict is Verdict.TOO_WIDE or LESS in (self.dispersion, self.deviance) else AS_ALLOWED
