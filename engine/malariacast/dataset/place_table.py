"""A second table's parents and populations, and their joining to a dataset."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.levels import Level
from malariacast.dataset.matching import Matches


@dataclass(frozen=True)
class Entry:
    path: tuple[str, ...]
    """A name for each of the table's levels, down to its own."""
    code: str = ""
    populations: Mapping[int, float] = field(default_factory=dict)
    """By year. One that has no year is under 0."""


@dataclass(frozen=True)
class PlaceTable:
    levels: tuple[Level, ...]
    """From the largest unit to the smallest."""
    entries: tuple[Entry, ...]
    notes: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """One for each entry, all different: those that a place can be matched with."""
        raise NotImplementedError


def with_place_table(dataset: Dataset, table: PlaceTable, confirmed: Mapping[str, str]) -> tuple[Dataset, Matches]:
    raise NotImplementedError
