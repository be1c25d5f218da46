"""What a pull says about how it read the server's replies."""

from collections.abc import Mapping

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.indicators import CASES
from malariacast.dataset.places import Place, Tree
from malariacast.language import _, listed
from malariacast.sources.dhis2.client import as_text
from malariacast.sources.dhis2.counts import Counts
from malariacast.sources.dhis2.metadata import Approval
from malariacast.sources.dhis2.periods import is_too_long
from malariacast.sources.dhis2.planning import PullPlan


def of_sources(plan: PullPlan, counts: Counts) -> list[str]:
    names = [f"'{plan.items[item].name}'" for item in plan.query.ids(CASES)]
    template = _("The cases are the sum of: {names}.") if names[1:] else _("The cases are {names}.")
    notes = [template.format(names=listed(names, 4))]
    if forms := [f"'{form.name}'" for form in counts.forms_in_use]:
        notes.append(_("The reports are those of: {names}.").format(names=listed(forms)))
    else:
        notes.append(_("DHIS2 has no record of reports for these cases, so a zero cannot be told from a blank."))
    return notes


def of_zeros(cases: Floats, parts: list[Floats]) -> list[str]:
    """`cases`, and their `parts` as they were sent, are those of the lowest places."""
    notes = []
    if zeros := int((np.isnan(parts).all(axis=0) & ~np.isnan(cases)).sum()):
        notes.append(_("Reports that came with no cases, read as zero: {count:,}.").format(count=zeros))
    if blanks := int(np.isnan(cases).sum()):
        notes.append(_("Blank counts, kept as missing and not as zero: {count}.").format(count=blanks))
    return notes


def held_back(plan: PullPlan, tree: Tree, is_hidden: np.ndarray) -> list[tuple[Place, str]]:
    """The highest places whose figures are hidden, each with a period. The latest come first."""
    is_highest = is_hidden.copy()
    is_highest[1:] &= ~is_hidden[tree.parent_rows[1:]]
    latest_first = sorted(np.argwhere(is_highest).tolist(), key=lambda cell: -cell[1])
    return [(tree.places[row], plan.calendar.label(plan.periods[step])) for row, step in latest_first]


def of_hidden(plan: PullPlan, hidden: list[tuple[Place, str]]) -> list[str]:
    """It is dated, since it stays among the notes after the figures have come."""
    names = [f"{place.name} {period}" for place, period in hidden]
    if not names:
        return []
    text = _("On {day}, DHIS2 had reports but showed no figures for: {names}. They are blank, and not zero.")
    why = {
        Approval.HIDES: _("This server hides figures until they are approved. Update once they have been."),
        Approval.UNKNOWN: _("They may be waiting for approval. Ask the server's administrator."),
        Approval.SHOWS: _("The forms may be empty, or waiting for approval. Ask the server's administrator."),
    }[plan.approval]
    return [text.format(day=plan.receipt.day, names=listed(names, 6)) + " " + why]


def of_items(plan: PullPlan, counts: Counts, sent: Mapping[str, Floats]) -> list[str]:
    """Says why an item is blank."""
    notes = []
    for item in plan.forms:
        name = plan.items[item].name
        kinds = sorted({form.period_type for form in plan.items[item].forms})
        has_figure = ~np.isnan(sent[item]).all(axis=0)
        unused = np.flatnonzero(counts.out_of_use.get(item, []))
        if kinds and all(is_too_long(kind, plan.calendar) for kind in kinds):
            text = _(
                "'{name}' is reported by a longer period ({kinds}), so DHIS2 has no count of it for each of yours."
            )
            notes.append(text.format(name=name, kinds=listed([as_text(kind) for kind in kinds])))
        elif not has_figure.any():
            notes.append(_("DHIS2 has no figure for '{name}' in these periods, so it is blank.").format(name=name))
        elif len(unused):
            first = int(has_figure.argmax())
            if unused[0] < first:
                text = _("'{name}' was first used in {period}. Before that it is blank, and not zero.")
                notes.append(text.format(name=name, period=plan.calendar.label(plan.periods[first])))
            if lapses := [plan.calendar.label(plan.periods[step]) for step in unused if step > first]:
                text = _("Nobody entered '{name}' in {periods}. There it is blank, and not zero.")
                notes.append(text.format(name=name, periods=listed(lapses)))
    return notes
