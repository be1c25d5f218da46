"""What was pulled from DHIS2, as a step of a project, and as an offer that is reviewed as an upload is."""

from dataclasses import dataclass, field

from malariacast.dataset.dataset import Dataset
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.history import Contents, Project, digest_of
from malariacast.project.inputs import File, Source
from malariacast.project.intake.offers import Offer, Review, proposal_of
from malariacast.project.reading import Data, source_of
from malariacast.project.saving import snapshots
from malariacast.project.steps import Add, LoadFromDhis2, Step
from malariacast.project.workspace import Workspace
from malariacast.sources.dhis2.figures import roles_of
from malariacast.sources.dhis2.pulling import Pulled
from malariacast.sources.files.answers import Answers, Upload


def earlier_pulls(data: Data) -> list[Dataset]:
    sources = data.inputs.downloads
    readings = [data.reading, *data.later]
    return [reading.dataset for source, reading in zip(sources, readings, strict=True) if source.receipt]


def step_of(pulled: Pulled) -> tuple[Step, Contents]:
    """A pull has no file but its snapshot."""
    snapshot = snapshots.to_snapshot(pulled.reading)
    digest = digest_of(snapshot)
    source = Source((File(pulled.name, digest),), snapshot=digest, receipt=pulled.receipt)
    if pulled.is_update:
        return Add("updates", source), {digest: snapshot}
    boundaries, contents = source_of([pulled.map], Answers(), None) if pulled.map else (None, {})
    return LoadFromDhis2(source, roles_of(pulled.receipt.query), boundaries), {digest: snapshot, **contents}


@dataclass(frozen=True, eq=False)
class PullOffer(Offer):
    pulled: Pulled = field(kw_only=True)

    @classmethod
    def of(cls, pulled: Pulled) -> "PullOffer":
        return cls([Upload(pulled.name, b"")], "cases", pulled=pulled)

    @property
    def is_table(self) -> bool:
        return False

    def _reviewed(self, space: Workspace, project: Project) -> Review:
        latest = project.inputs.receipt
        if self.pulled.is_update and (latest is None or latest.query != self.pulled.receipt.query):
            raise InputError(_("This update is for cases that are no longer loaded. Cancel it."))
        step, contents = step_of(self.pulled)
        proposal = proposal_of(step, contents, self.pulled.reading, space, project)
        return Review("cases", proposal, proposal if self.pulled.is_update else None)
