"""Everything that one place's slides show: its review, and its bulletin as it stood at the span's end."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from malariacast.account.account import Marks
from malariacast.analysis.analysis import Analysis
from malariacast.analysis.bulletin import Entries, Findings, gather, regions_of
from malariacast.analysis.reviewing import Review
from malariacast.analysis.settings import RunSettings
from malariacast.dataset.places import Place
from malariacast.surveillance.follow_up import FollowUp, during, under


@dataclass(frozen=True)
class Presentation:
    review: Review
    findings: Findings
    places: Sequence[Place]
    """Those that its scorecard lists."""
    alerts: Mapping[Place, list[int]]
    """For the place itself and those watched under it, the span's periods with an alert, if there were any."""
    marks: Mapping[Place, Marks]
    """Of the places in `alerts`."""
    follow_ups: Sequence[FollowUp]
    """Those that were open at some time in the span."""

    @property
    def place(self) -> Place:
        return self.findings.place

    @property
    def has_later_data(self) -> bool:
        return self.review.dataset.end < self.review.latest.dataset.end

    @property
    def alerted(self) -> list[Place]:
        """Gives the places that had an alert or a follow-up.

        Outbreaks are first, then the alerts that still stand, and then the places with the most alerts.
        """
        findings = self.findings
        outbreaks = {one.place for one in self.follow_ups if one.found == "outbreak"}
        places = {*self.alerts, *(one.place for one in self.follow_ups)}

        def priority(place: Place) -> tuple[bool, bool, int]:
            periods = self.alerts.get(place, [])
            still_stands = findings.panel.end in periods
            return place not in outbreaks, not still_stands, 0 if still_stands else -len(periods)

        return sorted(findings.ranked([one for one in findings.tree if one in places]), key=priority)


def presentation(
    analysis: Analysis,
    review: Review,
    place: Place,
    settings: RunSettings,
    entries: Entries,
    places: Sequence[Place] = (),
    whole: Findings | None = None,
) -> Presentation:
    """`entries` are those of the span's last period. If the place lies in a `whole`, that one's forecasts serve."""
    periods = review.span.periods
    then = analysis.until(periods[-1])
    findings = gather(then, then.dataset.covered(place), settings, entries, place, whole)
    alerts = then.alerts_during(list(dict.fromkeys([place, *findings.watched])), settings.rule, periods)
    return Presentation(
        review=review,
        findings=findings,
        places=places or review.usual_places(place),
        alerts=alerts,
        marks={one: then.marks(one) for one in alerts},
        follow_ups=during(under(entries.follow_ups, review.tree, place), periods[0], periods[-1]),
    )


def regions_reviewed(analysis: Analysis, review: Review, place: Place) -> list[Place]:
    """Gives the places just under one that can each have slides of their own."""
    return regions_of(analysis.until(review.span.periods[-1]), place)


def regional_presentations(analysis: Analysis, whole: Presentation) -> list[Presentation]:
    findings = whole.findings
    return [
        presentation(analysis, whole.review, region, findings.settings, findings.entries, whole=findings)
        for region in regions_reviewed(analysis, whole.review, whole.place)
    ]
