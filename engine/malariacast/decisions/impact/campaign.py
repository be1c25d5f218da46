"""What the officer says was done, and how that divides the places into treated and comparison."""

from collections.abc import Sequence
from dataclasses import dataclass

from malariacast.account.successions import Succession
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.panel import Event
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.language import _, listed

Arm = dict[Place, list[Place]]
"""Places of one level, each with its units: the lowest places under it, or else itself."""


@dataclass(frozen=True)
class Campaign:
    treated: tuple[Place, ...]
    """Of any level."""
    start: int
    periods: int
    """How long to follow it."""
    excluded: tuple[Place, ...] = ()


def followed(dataset: Dataset, campaign: Campaign) -> range:
    """The periods of the follow-up that the data reach."""
    calendar = dataset.calendar
    if campaign.periods < 1:
        raise InputError(_("Follow the campaign for at least {span}.").format(span=calendar.count(1)))
    if campaign.start <= dataset.start:
        message = _(
            "The data begin in {first}, so nothing shows how things were before the campaign. Add earlier data."
        )
        raise InputError(message.format(first=calendar.name(dataset.start)))
    if campaign.start > dataset.end:
        message = _("The data end in {last}, before the campaign starts. Add later data, or choose an earlier start.")
        raise InputError(message.format(last=calendar.name(dataset.end)))
    return range(campaign.start, min(campaign.start + campaign.periods, dataset.end + 1))


def arms(dataset: Dataset, campaign: Campaign, successions: Sequence[Succession] = ()) -> tuple[Arm, Arm]:
    """The treated and the comparison, at the working level, or at that of a treated place which lies below it.

    The nearest named place above a unit decides, so one district can be left out of a treated region.
    A unit that took over from a treated one, or from one that is left out, follows it.
    """
    if both := [place.label for place in campaign.treated if place in campaign.excluded]:
        raise InputError(_("A place cannot be both treated and left out: {names}.").format(names=listed(both)))
    tree = dataset.places
    working = len(tree.levels) if dataset.working_level is None else dataset.working_level
    level = max([working, *(place.level for place in campaign.treated)])
    treated: Arm = {}
    comparison: Arm = {}
    arm_of = {place.id: treated for place in campaign.treated}
    named = {place.id for place in (*campaign.treated, *campaign.excluded)}
    nearest = {
        unit: next((place.id for place in reversed(tree.lineage(unit)) if place.id in named), None)
        for unit in tree.at(None)
    }
    for one in successions:
        inherited = next(filter(None, (nearest.get(place) for place in one.predecessors)), None)
        nearest |= {place: nearest[place] or inherited for place in one.successors if not one.is_move}
        nearest = {unit: key for unit, key in nearest.items() if unit not in one.ended}
    for unit, key in nearest.items():
        upwards = tree.lineage(unit)[::-1]
        arm = comparison if key is None else arm_of.get(key)
        if arm is not None:
            arm.setdefault(next((place for place in upwards if place.level == level), unit), []).append(unit)
    if not treated:
        raise InputError(_("Choose at least one treated place that is not left out."))
    return treated, comparison


def noted_campaigns(dataset: Dataset) -> dict[Event, list[Place]]:
    """The notes on the charts, the latest first. Places with the same note in the same period go together."""
    noted: dict[Event, list[Place]] = {}
    for place, event in dataset.events:
        if dataset.start < event.period <= dataset.end:
            noted.setdefault(event, []).append(dataset.places[place])
    return dict(sorted(noted.items(), reverse=True))
