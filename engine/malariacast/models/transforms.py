"""The scales on which Gaussian models work. All four are cases of the shifted Box-Cox transform."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from malariacast.arrays import Floats

_LARGEST_COUNT = 1e12
"""Far above any count. It keeps a path that explodes finite."""


@dataclass(frozen=True)
class Transform:
    power: float
    shift: float

    def forward(self, counts: Floats) -> Floats:
        return special.boxcox(counts + self.shift, self.power)

    def inverse(self, values: Floats) -> Floats:
        """Never below zero."""
        if not self.power:
            # Several times faster than the general case, and every forecast's margins come this way.
            return np.maximum(np.exp(np.minimum(values, np.log(_LARGEST_COUNT))) - self.shift, 0.0)
        lowest = -1 / self.power
        bounded = np.clip(values, lowest, special.boxcox(_LARGEST_COUNT, self.power))
        return np.maximum(special.inv_boxcox(bounded, self.power) - self.shift, 0.0)

    def log_jacobian(self, counts: Floats) -> float:
        """Added to a log-likelihood on this scale, gives the one on the counts' own."""
        return float((self.power - 1) * np.nansum(np.log(counts + self.shift)))


LOG1P = Transform(power=0.0, shift=1.0)
NAMED = {"log1p": LOG1P, "log": Transform(power=0.0, shift=0.0), "none": Transform(power=1.0, shift=1.0)}
