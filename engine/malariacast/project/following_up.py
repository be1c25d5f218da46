"""From what an officer says about an alert to the step that records it and rules on the count.

- Changing the finding takes back the earlier ruling or correction.
- For an error in a district's count, the officer chooses the facility whose report has it, or gives the district's
  right count. The district's alert turns doubtful only if that facility explains half of its rise.
- An outbreak in a district confirms its facilities' counts too, but for those that were ruled on, and those whose tests
  stopped or whose report is lost.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from malariacast.account.account import account_of
from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.inputs import FollowUpEntry
from malariacast.project.reading import Data
from malariacast.project.steps import RecordFollowUp
from malariacast.sources.assembly import assemble
from malariacast.surveillance.follow_up import FollowUp
from malariacast.surveillance.standing import Standing


def opened(standing: Standing, place: Place) -> FollowUp:
    """Gives the follow-up of an alert about which nothing has been recorded yet."""
    row = standing.table.loc[place.id]
    dataset = standing.dataset
    key = (place.id, dataset.calendar.label(dataset.end))
    return FollowUp(key, place, dataset.end, float(row["cases"]), float(np.floor(row["threshold"])))


def count_in(dataset: Dataset, place: Place, period: int) -> float:
    return float(dataset.figures(CASES)[dataset.places.rows[place.id], period - dataset.start])


def possible_units(dataset: Dataset, follow_up: FollowUp) -> list[Place]:
    """Gives the places under an alert in whose reports an error could lie, the largest count first."""
    units = [unit for unit in dataset.places.at(None, within=follow_up.place) if unit != follow_up.place]
    counts = {unit: count_in(dataset, unit, follow_up.period) for unit in units}
    reported = [unit for unit in units if not np.isnan(counts[unit]) or unit == follow_up.unit]
    return sorted(reported, key=lambda unit: -np.nan_to_num(counts[unit]))


def recording(data: Data, follow_up: FollowUp) -> RecordFollowUp:
    """Gives the step that puts this in place of what was recorded about the same alert, with its ruling."""
    if follow_up.found != "error":
        follow_up = replace(follow_up, unit=None, right_count=None)
    entry = next((one for one in data.inputs.follow_ups if one.key == follow_up.key), None)
    before = next((one for one in data.follow_ups if one.key == follow_up.key), None)
    earlier = entry.edits if entry else ()
    if before and _keeps_its_ruling(before, follow_up):
        return RecordFollowUp(_entry(data.dataset, follow_up, earlier))
    dataset = data.dataset
    if any(edit.sets_a_count for edit in earlier):
        # The new finding is about the count as it was reported.
        others = [edit for edit in data.inputs.edits if edit not in earlier]
        dataset = assemble(replace(data.ingredients, edits=others)).dataset
    # Of two rulings the later holds, so what was said of one unit is said again after a ruling on all of them.
    kept = [edit for edit in _rulings_under(data, follow_up) if edit not in earlier]
    edits = _edits(dataset, follow_up, kept)
    return RecordFollowUp(_entry(dataset, follow_up, edits), withdrawn=(*earlier, *kept), made=(*edits, *kept))


def _keeps_its_ruling(before: FollowUp, after: FollowUp) -> bool:
    """A revised count has probably been put right, so closing an error must not make the new count suspect."""
    if (before.found, before.unit, before.right_count) != (after.found, after.unit, after.right_count):
        return False
    return not before.lapse or (before.lapse == "revised" and after.found == "error")


def _rulings_under(data: Data, follow_up: FollowUp) -> list[Edit]:
    if follow_up.found != "outbreak":
        return []
    below = {member.id for member in data.dataset.places.family(follow_up.place)[1:]}
    label = data.dataset.calendar.label(follow_up.period)
    rulings = (edit for edit in data.edits_in_force if edit.action == "overrule" and edit.period == label)
    return [edit for edit in rulings if edit.place in below]


def _edits(dataset: Dataset, follow_up: FollowUp, kept: Sequence[Edit]) -> tuple[Edit, ...]:
    if follow_up.found == "error":
        return (_of_an_error(dataset, follow_up),)
    if follow_up.found != "outbreak":
        return ()
    place, period = follow_up.place, follow_up.period
    edits = [Edit.overrule(dataset, place, period, State.REPORTED)]
    ruled = {place.id, *(edit.place for edit in kept)}
    if units := [unit for unit in dataset.places.at(None, within=place) if unit.id not in ruled]:
        # An outbreak in a district does not mean that each of its clinics had tests, or sent its report.
        account = account_of(dataset)
        for unit in units:
            state = account.state(unit, period)
            is_lost_report = state == State.NO_REPORT and not np.isnan(count_in(dataset, unit, period))
            if state == State.TESTS_STOPPED or is_lost_report:
                edits.append(Edit.overrule(dataset, unit, period, state))
    return tuple(edits)


def _of_an_error(dataset: Dataset, follow_up: FollowUp) -> Edit:
    place = follow_up.unit or follow_up.place
    period = follow_up.period
    if follow_up.right_count is not None:
        return Edit.of("correct", place, dataset.calendar.label(period), float(follow_up.right_count))
    if dataset.places.children(place):
        # A ruling on a parent holds for all its units, and an error is seldom in all of them.
        message = _("Choose the report that has the error, or give the right count for all of {name}.")
        raise InputError(message.format(name=place.label))
    return Edit.overrule(dataset, place, period, State.SUSPECT)


def _entry(dataset: Dataset, follow_up: FollowUp, edits: tuple[Edit, ...]) -> FollowUpEntry:
    place_id, period = follow_up.key
    return FollowUpEntry(
        place=place_id,
        period=period,
        place_name=follow_up.merged_from or follow_up.place.name,
        cases=follow_up.cases,
        threshold=follow_up.threshold,
        asked=" ".join(follow_up.asked.split()),
        found=follow_up.found,
        note=" ".join(follow_up.note.split()),
        closed_in="" if follow_up.closed_in is None else dataset.calendar.label(follow_up.closed_in),
        unit=follow_up.unit.id if follow_up.unit else "",
        right_count=None if follow_up.right_count is None else float(follow_up.right_count),
        edits=edits,
    )
