"""The programme's cut-offs between strata, and its bands for a rate."""

import math
from dataclasses import dataclass
from itertools import pairwise

from malariacast.errors import InputError
from malariacast.language import _

GOOD, BELOW_STANDARD, POOR = "good", "below_standard", "poor"
BANDED = ("completeness", "timeliness", "testing_rate", "treatment_rate")
"""The rates of which more is better."""
_MOST_CUTOFFS = 5


@dataclass(frozen=True)
class Standards:
    cutoffs: tuple[float, ...] = (100, 250, 450)
    """In cases a year per 1,000 people, as WHO has them."""
    good_from: float = 0.9
    poor_under: float = 0.5

    def __post_init__(self) -> None:
        is_rising = all(low < high for low, high in pairwise([0, *self.cutoffs, math.inf]))
        if not (is_rising and 1 <= len(self.cutoffs) <= _MOST_CUTOFFS):
            raise InputError(_("Give from 1 to 5 cut-offs above 0, from the lowest to the highest."))
        if not 0 <= self.poor_under <= self.good_from <= 1:
            raise InputError(_("The bands must lie from 0% to 100%, and poor must not be above good."))

    def band(self, rate: float) -> str:
        """It is empty for an unknown rate. A rate is judged as it is shown, in whole per cent."""
        if math.isnan(rate):
            return ""
        shown = round(rate, 2)
        return GOOD if shown >= self.good_from else POOR if shown < self.poor_under else BELOW_STANDARD
