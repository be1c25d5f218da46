"""What a dataset's headings and names suggest: the roles of its columns, and the kinds of its levels."""

from collections.abc import Sequence

from malariacast.dataset.dataset import Dataset


def proposed_roles(dataset: Dataset) -> dict[str, tuple[str, ...]]:
    return {}


def level_kind(heading: str, names: Sequence[str]) -> str:
    return "district"


def proposed_working_level(dataset: Dataset) -> int | None:
    return None
