"""Keeps the cases with their later downloads laid over them, so that a step does not lay every download again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from malariacast.dataset.changes.overlaying import Overlay, overlaid
from malariacast.dataset.dataset import Dataset
from malariacast.project.inputs import Source
from malariacast.sources.assembly import Assembly, Ingredients, assemble

_KEPT = 3
"""The data as they stand, before the last download, and with one that is on offer."""


class _Laid(NamedTuple):
    downloads: tuple[Source, ...]
    new_names: Mapping[str, str]
    dataset: Dataset
    overlays: tuple[Overlay, ...] = ()


class Layers:
    def __init__(self) -> None:
        self._kept: list[_Laid] = []

    def assembled(self, given: Ingredients, downloads: tuple[Source, ...]) -> Assembly:
        """Gives what `assemble` would. `downloads` are the sources of the cases and of the later ones.

        Of the later downloads, only the last may have notes.
        """
        if not given.later:
            return assemble(given)
        laid = self._laid(given, downloads)
        assembly = assemble(replace(given, cases=laid.dataset.with_notes(*given.later[-1].notes), later=()))
        end = assembly.dataset.end
        updates = (replace(one.update, known_from=min(one.update.known_from, end)) for one in laid.overlays)
        dataset = replace(assembly.dataset, updates=tuple(updates))
        return replace(assembly, dataset=dataset, overlays=list(laid.overlays))

    def _laid(self, given: Ingredients, downloads: tuple[Source, ...]) -> _Laid:
        new_names = {edit.place: edit.target for edit in given.edits if edit.action == "rename"}
        usable = [one for one in self._kept if one.new_names == new_names and _starts(downloads, one.downloads)]
        laid = max(usable, key=lambda one: len(one.downloads), default=_Laid(downloads[:1], new_names, given.cases))
        self._keep(laid)
        for number in range(len(laid.overlays), len(given.later)):
            dataset, overlay = overlaid(laid.dataset, replace(given.later[number], notes=()), new_names)
            laid = _Laid(downloads[: number + 2], new_names, dataset, (*laid.overlays, overlay))
            self._keep(laid)
        return laid

    def _keep(self, laid: _Laid) -> None:
        # The list is replaced, never changed, since another tab may be going through it.
        self._kept = [*(one for one in self._kept if one is not laid), laid][-_KEPT:]


def _starts(downloads: tuple[Source, ...], first: tuple[Source, ...]) -> bool:
    return downloads[: len(first)] == first
