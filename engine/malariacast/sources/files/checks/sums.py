"""The one comparison of a total with its parts, whether they are places, columns or the rows of a pivot."""

from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats

ROUNDING = 0.01
"""Figures that are copied exactly differ by no more than this."""
PRINTED_ROUNDING = 0.5
"""A total may be printed without the fractions that its parts have."""


@dataclass(frozen=True)
class Comparison:
    """Cell by cell. A cell that is blank on either side agrees."""

    total: Floats
    summed: Floats
    tolerance: float = ROUNDING

    @property
    def differs(self) -> np.ndarray:
        return np.asarray(np.abs(self.total - self.summed) > self.tolerance)

    @property
    def is_exact(self) -> bool:
        return not self.differs.any()

    @property
    def shortfalls(self) -> Floats:
        """By how much the total is under its parts, in each cell where it is."""
        gaps = self.summed - self.total
        return np.asarray(gaps[gaps > self.tolerance])
