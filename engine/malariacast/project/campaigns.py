"""The campaign that the officer put in the bulletin, as it is stored and as it is found again."""

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place
from malariacast.decisions.impact.campaign import Campaign
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.inputs import ReportedCampaign


def stored(campaign: Campaign, calendar: Calendar) -> ReportedCampaign:
    return ReportedCampaign(
        treated=tuple(place.id for place in campaign.treated),
        start=calendar.label(campaign.start),
        periods=campaign.periods,
        excluded=tuple(place.id for place in campaign.excluded),
    )


def restored(kept: ReportedCampaign, dataset: Dataset) -> Campaign:
    """Raises InputError if the data no longer have a treated place, or have another calendar."""

    def found(keys: tuple[str, ...]) -> tuple[Place, ...]:
        return tuple(filter(None, (dataset.places.find(key, dataset.working_places) for key in keys)))

    if len(found(kept.treated)) < len(kept.treated):
        raise InputError(_("A treated place is no longer in the data. Choose the places again on the Impact page."))
    return Campaign(found(kept.treated), dataset.calendar.parse(kept.start), kept.periods, found(kept.excluded))
