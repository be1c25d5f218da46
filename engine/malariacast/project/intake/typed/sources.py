"""Typed numbers as a source of a project, and how they keep in step with the files beside them."""

from dataclasses import replace

import numpy as np

from malariacast.arrays import nansum
from malariacast.dataset.changes.roles import with_roles
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, Column
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Tree
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.history import Contents, Project, digest_of
from malariacast.project.inputs import File, Source
from malariacast.project.saving import snapshots
from malariacast.sources.files.cases import Reading
from malariacast.sources.files.meaning.indicator_roles import proposed_roles


def is_typed(source: Source) -> bool:
    """Typed numbers have no file but their snapshot. Nor has a pull from DHIS2, but that has a receipt."""
    return source.files[0].sha256 == source.snapshot and not source.receipt


def source_of(dataset: Dataset, name: str) -> tuple[Source, Contents]:
    reading = Reading(dataset, invalid=[], repeats=[], blanks=0, levels=[], measures=[], sheets=[])
    snapshot = snapshots.to_snapshot(reading)
    digest = digest_of(snapshot)
    return Source((File(name, digest),), snapshot=digest), {digest: snapshot}


def read_again(source: Source, project: Project, after: Dataset, calendar: Calendar) -> tuple[Source, Contents]:
    """Gives typed numbers as they fit the first file, now read as `after`. `calendar` is the data's so far."""
    typed = _stored(source, project)
    if typed.calendar != calendar:
        message = _("The file would have another kind of period than your typed numbers. Take those back first.")
        raise InputError(message)
    typed = _under_same_headings(typed, after)
    first = project.inputs.downloads[0]
    if first.snapshot:
        typed = _with_same_places(typed, _stored(first, project).places, after.places)
    return source_of(typed, source.names[0])


def _stored(source: Source, project: Project) -> Dataset:
    reading = snapshots.of_kind("cases", project.contents[str(source.snapshot)])
    assert isinstance(reading, Reading)
    return reading.dataset


def _under_same_headings(typed: Dataset, after: Dataset) -> Dataset:
    """A number belongs to the heading that it was typed under, whichever columns now hold the cases."""
    by_heading = {one.heading: one for one in after.indicators if one.heading}
    columns = {}
    for column in typed.columns.values():
        indicator = by_heading.get(column.indicator.heading, column.indicator)
        if indicator.key != CASES or indicator.heading in by_heading:
            columns[indicator.key] = replace(column, indicator=indicator)
    if CASES not in columns:
        cases = after.columns[CASES].indicator
        earlier = typed.columns[CASES]
        parts = [columns[key].rows for key in cases.parts if key in columns]
        rows = nansum(np.array(parts)) if parts else np.full(earlier.rows.shape, np.nan)
        is_unchanged = (cases.heading, cases.parts) == (earlier.indicator.heading, earlier.indicator.parts)
        columns[CASES] = earlier if is_unchanged else Column(cases, earlier.start, rows)
    return replace(typed, columns=columns)


def _with_same_places(typed: Dataset, before: Tree, after: Tree) -> Dataset:
    """Follows names that another encoding has mended, and lets go of places that are no longer read."""
    tree = typed.places
    if np.array_equal(before.parent_rows, after.parent_rows) and before.rows.keys() != after.rows.keys():
        same = {old.id: new for old, new in zip(before, after, strict=True) if old.id not in after}
        places = [same.get(place.id, place) for place in tree]
        places = [replace(one, parent=same[one.parent].id) if one.parent in same else one for one in places]
        return replace(typed, places=replace(tree, places=tuple(places)))
    has_figures = np.any([~np.isnan(typed.figures(key)).all(axis=1) for key in typed.columns], axis=0)
    wanted = (one for one in tree if one.id in after or one.id not in before or has_figures[tree.rows[one.id]])
    kept = {above.id for place in wanted for above in tree.lineage(place)}
    return typed.with_places([place for place in tree if place.id in kept])


def in_typed_columns(download: Reading, typed: Dataset) -> Reading:
    """Puts a download's tests, deaths and so on in the columns of data that began by typing, which have no headings."""
    dataset = with_roles(download.dataset, proposed_roles(download.dataset))
    columns = dict(download.dataset.columns)
    for own in typed.indicators:
        if own.key != CASES and (found := dataset.with_role(own.role)):
            columns = {
                key: column
                for key, column in columns.items()
                if key not in (found.key, *found.parts) or key in dataset.columns[CASES].indicator.parts
            }
            columns[own.key] = replace(dataset.columns[found.key], indicator=own)
    return replace(download, dataset=replace(download.dataset, columns=columns))
