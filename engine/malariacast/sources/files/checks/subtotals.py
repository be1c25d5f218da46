"""Finds the subtotals that no single exact sum shows: among many places, at low counts, or with a few cases over."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.language import _, listed
from malariacast.sources.files.answers import Question
from malariacast.sources.files.checks.sums import ROUNDING, SURE, WORTH_ASKING, SumComparison, evidence_of_closeness
from malariacast.sources.files.meaning.level_kinds import level_kind

_EVIDENCE_OF_A_NAME = 0.5
"""For each period, where the parent is called a region or the like and its parts are not."""
_FITTED_BY_SIZE = 2
"""Taken off where the parents were picked to be about as large as the rest. Set on short runs of real panels."""
_LARGEST_EXCESS = 0.1
"""The share of a parent's cases that may be its own, such as those of unknown residence."""
_LARGEST_SHORTFALL = 0.005
"""The share by which a parent may fall short of its parts, as when a report came after the sum was made."""
_MOST_LEVELS = 4
_NEARLY_ALL = 0.8
"""Subtotals that cover this share of the cases are the file's layout, and are judged together."""


@dataclass(frozen=True)
class _Match:
    parents: list[int]
    evidence: float
    cases: float
    """Of the parents."""
    excess: float
    """Over their parts. It is negative for a shortfall."""
    is_exact: bool


class _Search:
    """Among some of the rows, in their order."""

    def __init__(self, cases: Floats, kinds: np.ndarray, rows: Ints, exact: bool) -> None:
        self._rows = rows
        self._cases = cases[rows]
        self._kinds = kinds[rows]
        self._sizes = self._cases.sum(axis=1)
        self._largest_excess = 0 if exact else _LARGEST_EXCESS
        self._largest_shortfall = 0 if exact else _LARGEST_SHORTFALL

    def best(self) -> _Match | None:
        order = np.arange(len(self._rows))
        found = [*self._whole_levels(), *self._beside_their_parts(order), *self._beside_their_parts(order[::-1])]
        return max(found, key=lambda match: match.evidence, default=None)

    def _whole_levels(self) -> Iterator[_Match]:
        """The largest places, or those named as another kind, may together be the sum of all the rest."""
        by_size = np.argsort(-self._sizes, kind="stable")
        running = np.cumsum(self._sizes[by_size])
        usual, *rarer = (kind for kind, _count in Counter(self._kinds).most_common())
        named = [np.flatnonzero(self._kinds == kind) for kind in rarer]
        others = self._kinds != usual
        is_large = self._sizes > np.median(self._sizes)
        named += [np.flatnonzero(others), np.flatnonzero(others & is_large)]
        for levels in range(1, _MOST_LEVELS + 1):
            least = running[-1] * levels / (levels + 1) * (1 - self._largest_shortfall / 2)
            largest = by_size[: np.searchsorted(running, least - ROUNDING) + 1]
            for parents in (*named, largest):
                parts = np.delete(np.arange(len(by_size)), parents)
                if levels <= len(parents) <= len(parts) / 2 and (match := self._match(parents, parts, levels)):
                    # Size alone could have taken a large facility for a small zone.
                    if parents is largest and len(parents) > 1 and not match.is_exact:
                        match = _together([match], min(match.evidence - _FITTED_BY_SIZE, SURE - 1))
                    # A small place changes a loose sum too little to show whether it belongs in it.
                    elif not match.is_exact and self._sizes[parents].min() < np.median(self._sizes[parts]):
                        match = _together([match], min(match.evidence, SURE - 1))
                    yield match

    def _beside_their_parts(self, order: Ints) -> Iterator[_Match]:
        """Parents that each stand just before their parts, in this order."""
        running = np.cumsum(self._sizes[order])
        ends = np.searchsorted(running, running + self._sizes[order] * (1 + self._largest_shortfall) + ROUNDING)
        matches = []
        position = 0
        while position < len(order):
            match = self._match(order[position : position + 1], order[position + 1 : ends[position]])
            if match:
                matches.append(match)
            position = ends[position] if match else position + 1
        covered = sum(2 * match.cases - match.excess for match in matches)
        if matches and covered >= _NEARLY_ALL * running[-1]:
            yield _together(matches, sum(match.evidence for match in matches))
            return
        # Every row was tried, and some will agree by chance.
        chance = float(np.log10(len(order)))
        for least in (SURE, WORTH_ASKING):
            if strong := [match for match in matches if match.evidence - chance >= least]:
                yield _together(strong, min(match.evidence for match in strong) - chance)

    def _match(self, parents: Ints, parts: Ints, levels: int = 1) -> _Match | None:
        """None unless the parents equal their parts, or are a little more, in every period but for a few cases."""
        size = self._sizes[parents].sum() / levels
        excess = size - self._sizes[parts].sum()
        slack = self._largest_shortfall * size + ROUNDING
        if size <= ROUNDING or not -slack <= excess <= self._largest_excess * size + ROUNDING:
            return None
        total = self._cases[parents].sum(axis=0) / levels
        comparison = SumComparison(total, self._cases[parts].sum(axis=0))
        shortfalls = comparison.shortfalls
        # Separate places that are about equal fall short in half of the periods.
        if shortfalls.sum() > slack or len(shortfalls) > len(total) / 4:
            return None
        evidence = evidence_of_closeness(total, self._cases[parts])
        if len(parts) > 1 and not set(self._kinds[parents]) & {"place", "facility", *self._kinds[parts]}:
            evidence = max(evidence, 0) + min(_EVIDENCE_OF_A_NAME * np.count_nonzero(total), SURE)
        return _Match(self._rows[parents].tolist(), evidence, size, round(excess, 1), comparison.is_exact)


def _together(matches: list[_Match], evidence: float) -> _Match:
    return _Match(
        parents=[row for match in matches for row in match.parents],
        evidence=evidence,
        cases=sum(match.cases for match in matches),
        excess=sum(match.excess for match in matches),
        is_exact=all(match.is_exact for match in matches),
    )


def further_subtotals(
    names: list[str], cases: Floats, known: list[int], answer: str | None, notes: list[str]
) -> tuple[list[int], list[int]]:
    """The rows that are exact subtotals, `known` among them, and those that are a little more than their parts."""
    if answer == "keep":
        return known, []
    cases = np.where(cases > 0, cases, 0)
    kinds = np.array([level_kind("", [name]) for name in names])
    # The known ones are searched too at first, since they complete the pattern that shows the others.
    matches = list(_level_by_level(cases, kinds, [], exact=True))
    exact = {*known, *(row for match in matches for row in match.parents)}
    matches += _level_by_level(cases, kinds, sorted(exact), exact=False)
    near: list[int] = []
    for match in matches:
        new = [row for row in sorted(match.parents) if row not in known]
        fields = {
            "names": listed([names[row] for row in new], 20),
            "total": match.cases,
            "parts": match.cases - match.excess,
        }
        if new and match.evidence < SURE and not answer:
            prompt = _(
                "These may be subtotals: {names}. They have {total:,.0f} cases, and the places that they seem to "
                "add up have {parts:,.0f}. Should they be left out?"
            )
            choices = {"leave-out": _("Yes, they are subtotals"), "keep": _("No, they are places of their own")}
            raise Question("subtotals", prompt.format(**fields), choices)
        if not match.is_exact:
            text = _(
                "Left out, as subtotals: {names}. They have {total:,.0f} cases, and the places that they add up have "
                "{parts:,.0f}. If they are places of their own, change how the file is read (--subtotals keep)."
            )
            notes.append(text.format(**fields))
            near += new
        else:
            exact.update(new)
    return sorted(exact), near


def _level_by_level(cases: Floats, kinds: np.ndarray, left_out: list[int], exact: bool) -> Iterator[_Match]:
    rows = np.delete(np.arange(len(cases)), left_out)
    for _level in range(_MOST_LEVELS):
        match = _Search(cases, kinds, rows, exact).best() if len(rows) > 2 else None
        if match is None or match.evidence < WORTH_ASKING:
            return
        yield match
        rows = np.setdiff1d(rows, match.parents)
