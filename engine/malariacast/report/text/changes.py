"""What an offered file would change, in plain words."""

from collections.abc import Sequence

import numpy as np

from malariacast.dataset.changes.comparing import Revision
from malariacast.dataset.changes.edits import Edit, period_total
from malariacast.dataset.changes.overlaying import Overlay
from malariacast.dataset.changes.restating import Restatement
from malariacast.dataset.changes.superseding import TypedCount
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.joining.matching import Matches
from malariacast.language import _, listed
from malariacast.report.text.sentences import cases, named, number, what_was_read


def _counts(revisions: Sequence[Revision], dataset: Dataset) -> str:
    text = _("{count} for {place} in {period}")
    name = dataset.calendar.name
    return listed(
        [text.format(count=number(one.after), place=one.place.label, period=name(one.period)) for one in revisions]
    )


def _of_typed(typed: Sequence[TypedCount], dataset: Dataset) -> list[str]:
    superseded = _(
        "It replaces typed counts that it may hold under other places: {counts}. "
        "If it does not include them, type them in again."
    )
    kept = _("Typed counts that it lacks are kept: {counts}. If it does include them, make them blank.")
    texts = []
    for text, is_superseded in ((superseded, True), (kept, False)):
        chosen = [one for one in typed if one.is_superseded == is_superseded]
        if counts := [Revision(one.place, one.period, np.nan, one.count) for one in chosen]:
            texts.append(text.format(counts=_counts(counts, dataset)))
    return texts


def _is_blank(dataset: Dataset, period: int) -> bool:
    top = dataset.places.rows[dataset.places.top.id]
    return bool(np.isnan(dataset.figures(CASES)[top, period - dataset.start]))


def last_period(dataset: Dataset) -> str:
    if _is_blank(dataset, dataset.end):
        return _("The last period, {period}, has no count to show yet.").format(
            period=dataset.calendar.name(dataset.end)
        )
    text = _("The last period, {period}, has {cases}.")
    return text.format(period=dataset.calendar.name(dataset.end), cases=cases(period_total(dataset, dataset.end)))


def _of_restating(one: Restatement, dataset: Dataset) -> str:
    found = {
        "respelling": _("It has {old} under another name, {new}."),
        "merger": _("It shows a merger: the counts of {old} are now in those of {new}."),
        "split": _("It shows a split: the counts of {old} are now in those of {new}."),
        "redrawing": _("It shows new bounds: the counts of {old} are now in those of {new}."),
    }[one.kind]
    tree = dataset.places
    old, new = ([tree.find(place.id) or place for place in side] for side in (one.givers, one.takers))
    periods = listed([dataset.calendar.name(period) for period in one.periods])
    once = _("They are counted once, as it gives them, in {periods}.").format(periods=periods)
    return found.format(old=named(old), new=named(new)) + " " + once


def _of_places_given_again(overlay: Overlay, dataset: Dataset) -> list[str]:
    texts = [_of_restating(one, dataset) for one in overlay.restatements]
    for place, other, do_agree in overlay.written_twice:
        once = _("It has both {name} and {other}, which are one place. Each period is counted once.")
        both = _("It has both {name} and {other}, with different counts for one period. Both are counted.")
        texts.append((once if do_agree else both).format(name=place.name, other=other.name))
    if overlay.kept_beside:
        text = _(
            "The earlier counts of {names} are kept, since those of the new places do not add up to them. "
            "If the new places do include them, they are counted twice until you make them blank."
        )
        texts.append(text.format(names=named(overlay.kept_beside)))
    return texts + _of_typed(overlay.typed_beside, dataset)


def of_adding(before: Dataset, after: Dataset, overlay: Overlay) -> list[str]:
    calendar = after.calendar
    beyond = [period for period in range(after.start, after.end + 1) if not before.start <= period <= before.end]
    new = [calendar.name(period) for period in beyond if period in overlay.periods]
    texts = [_("New periods: {periods}.").format(periods=listed(new) or _("none"))]
    if gap := [calendar.name(one) for one in beyond if one not in overlay.periods and _is_blank(after, one)]:
        texts.append(_("Periods that are left with no counts: {periods}.").format(periods=listed(gap)))
    revisions = overlay.effective_revisions
    late = sum(np.isnan(revision.before) for revision in revisions)
    texts.append(_("Earlier counts that it revises: {count:,}.").format(count=len(revisions) - late))
    if late:
        texts.append(_("Earlier blanks that it fills: {count:,}.").format(count=late))
    if overlay.overridden:
        text = _("It gives {counts}, but your corrections stand until you take them back.")
        texts.append(text.format(counts=_counts(overlay.overridden, after)))
    if overlay.waiting:
        text = _("It gives {counts}, but a merged place stays blank until each of its parts has a count.")
        texts.append(text.format(counts=_counts(overlay.waiting, after)))
    if overlay.new_places:
        texts.append(_("New places: {names}.").format(names=named(overlay.new_places)))
    if overlay.absent_places:
        texts.append(_("Places that it lacks: {names}.").format(names=named(overlay.absent_places)))
    texts += _of_places_given_again(overlay, after)
    return [*texts, last_period(after), _("Adding keeps your corrections, notes and settings.")]


def of_replacing(after: Dataset, edits: Sequence[Edit], downloads: int) -> str:
    # To the officer, a confirmed spelling was an answer about a file, and no correction.
    corrections = sum(edit.action != "respell" for edit in edits)
    text = _("Replacing would leave {data}").format(data=what_was_read(after.panel()))
    if corrections or downloads:
        aside = _(
            "It sets aside your corrections ({corrections}) and added downloads ({downloads}), until you undo it."
        )
        text += " " + aside.format(corrections=corrections, downloads=downloads)
    return text


def of_matching(matches: Matches) -> str:
    text = _("Places found in it: {count:,} of {total:,}.")
    text = text.format(count=len(matches.joined), total=len(matches.places))
    if matches.proposed:
        text += " " + _("Near names that you can then confirm: {count:,}.").format(count=len(matches.proposed))
    return text


def of_losing(count: int) -> str:
    return _("Replacing would lose figures that the file does not have: {count:,}.").format(count=count)


def stranger(name: str) -> str:
    text = _("The rainfall is for '{name}', which is no place in your data. Which of your places is it for?")
    return text.format(name=name)


def other_heading(earlier: str, offered: str) -> str:
    text = _("Your cases are headed '{earlier}', but these counts are headed '{offered}'. Are they the same thing?")
    return text.format(earlier=earlier, offered=offered)
