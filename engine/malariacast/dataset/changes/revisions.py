"""What later downloads changed, kept so that the data can be put back as they stood."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.indicators import Column
from malariacast.dataset.places import Tree


class ChangedFigures(NamedTuple):
    """The figures of one column that changed. NaN is a blank."""

    places: list[str]
    """Ids."""
    periods: Ints
    before: Floats
    after: Floats

    @classmethod
    def between(cls, tree: Tree, earlier: Column, later: Column) -> "ChangedFigures":
        """Of the earlier column's places and periods. The later one's new places come after them."""
        after = later.spanning(earlier.start, earlier.stop).rows[: len(tree)]
        rows, steps = np.nonzero(earlier.rows != after)
        differ = ~np.isclose(earlier.rows[rows, steps], after[rows, steps], rtol=0, equal_nan=True)
        rows = rows[differ]
        steps = steps[differ]
        ids = [tree.places[row].id for row in rows]
        return cls(ids, earlier.start + steps, earlier.rows[rows, steps], after[rows, steps])

    def undone(self, tree: Tree, column: Column) -> Column:
        """A figure that a person has corrected since then stays as it is."""
        rows = np.array([tree.rows.get(place, -1) for place in self.places], dtype=np.int64)
        steps = self.periods - column.start
        kept = (rows >= 0) & (steps >= 0) & (self.periods < column.stop)
        kept[kept] = np.isclose(column.rows[rows[kept], steps[kept]], self.after[kept], rtol=0, equal_nan=True)
        figures = column.rows.copy()
        figures[rows[kept], steps[kept]] = self.before[kept]
        return replace(column, rows=figures)


@dataclass(frozen=True, eq=False)
class Update:
    """One later download."""

    earlier_end: int
    """The last period that a file covered before it. Typed numbers do not move it."""
    end: int
    """And after it."""
    known_from: int
    """The first origin whose forecast may use it."""
    changes: Mapping[str, ChangedFigures]
    """By the column's key."""
    is_typed: bool = False
