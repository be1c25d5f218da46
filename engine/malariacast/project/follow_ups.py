"""From the follow-ups that a project keeps to those of today's places."""

from contextlib import suppress

from malariacast.dataset.changes.edits import Edit
from malariacast.errors import InputError
from malariacast.project.inputs import FollowUpEntry, Inputs
from malariacast.sources.assembly import Assembly
from malariacast.surveillance.follow_up import FollowUp, Lapse


def follow_ups(inputs: Inputs, assembly: Assembly) -> list[FollowUp]:
    """One whose place or period the data no longer have is kept in the project, and left out here."""
    dataset = assembly.dataset
    tree = dataset.places
    positions = {edit: position for position, edit in enumerate(inputs.edits)}
    found = []
    for entry in inputs.follow_ups:
        place = assembly.resolver.place_of(tree, entry.place)
        unit = assembly.resolver.place_of(tree, entry.unit) if entry.unit else None
        # A month's alert has no place in weekly data.
        with suppress(InputError):
            period = dataset.calendar.parse(entry.period)
            if place is None or not dataset.start <= period <= dataset.end:
                continue
            found.append(
                FollowUp(
                    key=entry.key,
                    place=place,
                    period=period,
                    cases=entry.cases,
                    threshold=entry.threshold,
                    asked=entry.asked,
                    found=entry.found,
                    note=entry.note,
                    closed_in=dataset.calendar.parse(entry.closed_in) if entry.closed_in else None,
                    unit=unit,
                    right_count=entry.right_count,
                    merged_from="" if place.id == entry.place else entry.place_name,
                    lapse=_lapse(entry, inputs, assembly, positions),
                )
            )
    return found


def _lapse(entry: FollowUpEntry, inputs: Inputs, assembly: Assembly, positions: dict[Edit, int]) -> Lapse:
    if not entry.edits:
        return ""
    ruling = entry.edits[0]
    if ruling not in positions:
        return "withdrawn"
    position = positions[ruling]
    is_merged_away = ruling.action == "overrule" and ruling.place not in assembly.dataset.places
    if position in assembly.skipped_edits or is_merged_away:
        return "revised"
    for later, edit in enumerate(inputs.edits[position + 1 :], position + 1):
        if (edit.place, edit.period) == (ruling.place, ruling.period) and later not in assembly.skipped_edits:
            if edit.sets_a_count:
                return "revised"
            if ruling.action == "overrule" and edit.target != ruling.target:
                return "withdrawn"
    return ""
