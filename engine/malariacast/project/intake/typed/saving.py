"""Makes one step of the numbers in a sheet."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from malariacast.arrays import nansum
from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, Column, respanned
from malariacast.dataset.places import Place, Tree
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.project.intake.typed.checks import Texts, TypedRow, checked
from malariacast.project.intake.typed.sheet import Sheet
from malariacast.project.intake.typed.sources import source_of
from malariacast.project.reading import Data
from malariacast.project.steps import Add, Load
from malariacast.project.workspace import Workspace
from malariacast.sources.assembly import Laid

_Figures = dict[str, dict[str, float]]
"""By a column's key, and then by a place's id."""


def save(space: Workspace, seen: str, sheet: Sheet, texts: Texts) -> list[Place]:
    """Gives the places whose numbers were saved. Raises InputError, and saves none, if any is held back."""
    space.require_current(seen)
    project = space.project
    rows = dict(zip(sheet.places, checked(sheet, texts), strict=True))
    if held := [place.label for place, row in rows.items() if row.is_held_back]:
        message = _("Nothing was saved. Correct or confirm the marked numbers of {names}.")
        raise InputError(message.format(names=listed(held)))
    rows = {place: row for place, row in rows.items() if row.is_changed.any()}
    if not rows:
        raise InputError(_("There is nothing new to save. Type the numbers first."))

    now = space.data(project)
    earlier = _before_corrections(now) if now else sheet.dataset
    typed = _as_download(sheet, earlier, _figures(sheet, rows, project.inputs.edits))
    source, contents = source_of(typed, str(_("typed numbers for {period}").format(period=sheet.label)))
    step = Add("updates", source) if now else Load("cases", source)
    if after := space.checked(project.after(step, contents=contents)):
        _require_shown(sheet, rows, after.dataset)
    space.apply(step, seen, contents)
    return list(rows)


def _figures(sheet: Sheet, rows: dict[Place, TypedRow], edits: Sequence[Edit]) -> _Figures:
    """Gives whole rows, so that their cases can be summed anew if other columns are chosen for them."""
    figures: _Figures = {CASES: {}}
    of_cases = sheet.columns_of(CASES)
    has_corrections = any(edit.sets_a_count and edit.period == sheet.label for edit in edits)
    for place, row in rows.items():
        for column in np.flatnonzero(~np.isnan(row.figures)).tolist():
            figures.setdefault(sheet.indicators[column].key, {})[place.id] = row.figures[column]
        if row.is_changed[of_cases].any():
            figures[CASES][place.id] = float(nansum(row.figures[of_cases, None])[0])
        elif has_corrections:
            # The count on show may be a correction or an estimate, which must not be saved as a report.
            figures[CASES].pop(place.id, None)
    dataset = sheet.dataset
    if reports := dataset.with_role("reports"):
        # Where the download says that a report did not come, it has come now.
        received = respanned(dataset.values(reports.key), dataset.start, sheet.period, sheet.period + 1)[:, 0]
        known = (key for key in figures[CASES] if key in dataset.places)
        figures[reports.key] = {key: 1 for key in known if received[dataset.places.rows[key]] == 0}
    return figures


def _before_corrections(data: Data) -> Dataset:
    """Gives the downloads laid together, less the units that were merged away.

    A download without those gives the count of both in the unit that was kept, which is what the sheet asks for.
    """
    laid = Laid.first(data.ingredients)
    for download in data.ingredients.later:
        laid = laid.after(download)
    tree = laid.dataset.places
    gone = {tree.find(key) for key in laid.resolver.merged_into}
    kept = (one for one in tree if one not in gone or one.id in data.dataset.places or tree.children(one))
    return laid.dataset.with_places(list(kept))


def _as_download(sheet: Sheet, earlier: Dataset, figures: _Figures) -> Dataset:
    """It names every place, so that none is taken to be respelt, or to be counted in another."""
    tree = _with_new_places(earlier.places, sheet.places)
    columns = {}
    for key, column in earlier.columns.items():
        given = figures.get(key, {})
        if not (given or key in (CASES, *(one.key for one in sheet.indicators))):
            continue
        rows = np.full((len(tree), 1), np.nan)
        if column.indicator.is_summed:
            # What a parent has beyond its units stays, as it does when one of their counts is corrected.
            beyond = column.spanning(sheet.period, sheet.period + 1).rows
            rows[: len(beyond)] = np.where(earlier.places.is_lowest[:, None], np.nan, beyond)
        rows[tree.rows_of(tree[place] for place in given), 0] = list(given.values())
        columns[key] = Column(column.indicator, sheet.period, rows)
    return Dataset(earlier.calendar, tree, columns)


def _with_new_places(tree: Tree, places: Sequence[Place]) -> Tree:
    added = []
    for place in (place for place in places if place.id not in tree):
        # A parent that only a table of places gives is not among the downloads' places.
        parent = tree[place.parent] if place.parent and place.parent in tree else tree.top
        added.append(replace(place, parent=parent.id, level=parent.level + 1))
    return replace(tree, places=(*tree.places, *added))


def _require_shown(sheet: Sheet, rows: dict[Place, TypedRow], after: Dataset) -> None:
    """A correction stands over any download, so a number that it would hide is refused and not silently lost."""
    of_cases = sheet.columns_of(CASES)
    cases = respanned(after.counts(CASES), after.start, sheet.period, sheet.period + 1)[:, 0]
    hidden = [
        place.label
        for place, row in rows.items()
        if place.id not in after.places
        or (row.is_changed[of_cases].any() and cases[after.places.rows[place.id]] != np.nansum(row.figures[of_cases]))
    ]
    if hidden:
        message = _(
            "Nothing was saved, because a correction, a merge or a drop would hide the count of {names}. "
            "Close the grid, and take that change back or use Correct a value."
        )
        raise InputError(message.format(names=listed(hidden)))
