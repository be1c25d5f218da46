"""Counts the latest register again by other columns, for as long as it is still in memory."""

from dataclasses import dataclass, field

from malariacast.project.history import Project
from malariacast.project.inputs import Source
from malariacast.project.intake.offers import Offer, OfferReview, kept, proposal_of
from malariacast.project.reading import read_files
from malariacast.project.steps import ReadAgain
from malariacast.project.workspace import Workspace, out_of_date


@dataclass(frozen=True, eq=False)
class Recount(Offer):
    source: Source = field(kw_only=True)
    """The counts that it is to replace."""

    def _reviewed(self, space: Workspace, project: Project) -> OfferReview:
        downloads = list(project.inputs.downloads)
        if self.source not in downloads:
            raise out_of_date()
        number = len(downloads) - 1 - downloads[::-1].index(self.source)
        earlier = [space.readings.download(project, at) for at in (0, number - 1)] if number else []
        read = read_files("updates" if number else "cases", self.uploads, self.answers, earlier)
        downloads[number], contents = kept(space, self.uploads, self.answers, read)
        step = ReadAgain(downloads[0], tuple(downloads[1:]))
        return OfferReview("cases", proposal_of(step, contents, read, space, project))
