"""Keeps the cases with their later downloads laid over them, so that a step does not lay every download again."""

from dataclasses import replace
from typing import NamedTuple

from malariacast.project.inputs import Source
from malariacast.sources.assembly import Assembly, Ingredients, Laid, assemble

_KEPT = 3
"""The data as they stand, before the last download, and with one that is on offer."""


class _Kept(NamedTuple):
    downloads: tuple[Source, ...]
    decisions: object
    """Those of the officer's that the laying depends on, such as renames and merges."""
    laid: Laid


class Layers:
    def __init__(self) -> None:
        self._kept: list[_Kept] = []

    def assembled(self, given: Ingredients, downloads: tuple[Source, ...]) -> Assembly:
        """Gives what `assemble` would. `downloads` are the sources of the cases and of the later ones.

        Of the later downloads, only the last may have notes.
        """
        if not given.later:
            return assemble(given)
        laid = self._laid(given, downloads)
        return assemble(given, replace(laid, dataset=laid.dataset.with_notes(*given.later[-1].notes)))

    def _laid(self, given: Ingredients, downloads: tuple[Source, ...]) -> Laid:
        first = Laid.first(given)
        decisions = (first.resolver, first.merges)
        usable = [one for one in self._kept if one.decisions == decisions and _starts(downloads, one.downloads)]
        kept = max(usable, key=lambda one: len(one.downloads), default=_Kept(downloads[:1], decisions, first))
        self._keep(kept)
        for number in range(len(kept.laid.overlays), len(given.later)):
            kept = _Kept(downloads[: number + 2], decisions, kept.laid.after(replace(given.later[number], notes=())))
            self._keep(kept)
        return kept.laid

    def _keep(self, kept: _Kept) -> None:
        # The list is replaced, never changed, since another tab may be going through it.
        self._kept = [*(one for one in self._kept if one is not kept), kept][-_KEPT:]


def _starts(downloads: tuple[Source, ...], first: tuple[Source, ...]) -> bool:
    return downloads[: len(first)] == first
