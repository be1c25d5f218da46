"""The campaign that the officer put in the bulletin: as it is stored, and as it stands in the data of today."""

from dataclasses import replace

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.bulletin import Findings
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place
from malariacast.decisions.impact.campaign import Campaign
from malariacast.errors import InputError, MalariacastError
from malariacast.language import _
from malariacast.project.inputs import ReportedCampaign
from malariacast.project.reading import Data


def stored(campaign: Campaign, calendar: Calendar) -> ReportedCampaign:
    return ReportedCampaign(
        treated=tuple(place.id for place in campaign.treated),
        start=calendar.label(campaign.start),
        periods=campaign.periods,
        excluded=tuple(place.id for place in campaign.excluded),
    )


def restored(kept: ReportedCampaign, data: Data) -> Campaign:
    """Raises InputError if the data no longer have a treated place, or have another calendar."""

    def found(keys: tuple[str, ...]) -> tuple[Place, ...]:
        return tuple(filter(None, map(data.place, keys)))

    if len(found(kept.treated)) < len(kept.treated):
        raise InputError(_("A treated place is no longer in the data. Choose the places again on the Impact page."))
    return Campaign(found(kept.treated), data.dataset.calendar.parse(kept.start), kept.periods, found(kept.excluded))


def with_impact(findings: Findings, data: Data, analysis: Analysis) -> Findings:
    """A bulletin for a period before the campaign has none."""
    if data.inputs.campaign is None:
        return findings
    try:
        campaign = restored(data.inputs.campaign, data)
        if campaign.start > analysis.dataset.end:
            return findings
        return replace(findings, impact=analysis.impact(campaign))
    except MalariacastError as error:
        return replace(findings, impact=str(error))
