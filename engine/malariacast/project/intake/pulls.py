"""What was pulled from DHIS2, as a step of a project, and as an offer that is reviewed as an upload is."""

from dataclasses import dataclass, field

from malariacast.dataset.dataset import Dataset
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.project.history import Contents, Project, digest_of
from malariacast.project.inputs import File, Source
from malariacast.project.intake.offers import Offer, Review, proposal_of
from malariacast.project.reading import Data, source_of
from malariacast.project.saving import snapshots
from malariacast.project.steps import Add, FetchAgain, LoadFromDhis2, Step
from malariacast.project.workspace import Workspace
from malariacast.report.text import changes, sentences
from malariacast.report.text.pulls import freshness
from malariacast.sources.dhis2.figures import roles_of
from malariacast.sources.dhis2.pulling import Pulled
from malariacast.sources.files.answers import Answers, Upload


def earlier_pulls(data: Data) -> list[Dataset]:
    sources = data.inputs.downloads
    readings = [data.reading, *data.later]
    return [reading.dataset for source, reading in zip(sources, readings, strict=True) if source.receipt]


def step_of(pulled: Pulled, before: Data | None = None) -> tuple[Step, Contents]:
    """A pull has no file but its snapshot. `before` is the data that an update is for."""
    snapshot = snapshots.to_snapshot(pulled.reading)
    digest = digest_of(snapshot)
    source = Source((File(pulled.name, digest),), snapshot=digest, receipt=pulled.receipt)
    if pulled.is_update and not pulled.is_redrawn:
        return Add("updates", source), {digest: snapshot}
    boundaries, contents = source_of([pulled.map], Answers(), None) if pulled.map else (None, {})
    if pulled.is_redrawn:
        return FetchAgain(source, _added_since(pulled, before), boundaries), {digest: snapshot, **contents}
    return LoadFromDhis2(source, roles_of(pulled.receipt.query), boundaries), {digest: snapshot, **contents}


def _added_since(pulled: Pulled, before: Data | None) -> tuple[Source, ...]:
    """The typed numbers and the downloads that are all of later periods than the pull's."""
    if before is None:
        return ()
    added = zip(before.inputs.of("updates"), before.later, strict=True)
    return tuple(one for one, read in added if not one.receipt and read.dataset.start > pulled.reading.dataset.end)


def what_changes(pulled: Pulled, before: Data | None, after: Data) -> list[str]:
    """As the Data page and the commands both say it."""
    texts = [freshness(pulled.receipt)]
    if before and pulled.is_redrawn:
        texts.append(sentences.what_was_read(after.dataset.panel()))
        texts.append(_("Adding keeps your corrections, notes and settings."))
        kept = after.inputs.of("updates")
        if aside := [one.names[0] for one in before.inputs.of("updates") if not (one.receipt or one in kept)]:
            text = _("DHIS2's own counts take the place of what you had added by hand: {names}.")
            texts.append(text.format(names=listed(aside)))
    elif before and pulled.is_update:
        texts += changes.of_adding(before.dataset, after.dataset, after.assembly.overlays[-1])
    elif before:
        texts.append(changes.of_replacing(after.dataset, before.inputs.edits, len(before.inputs.of("updates"))))
    else:
        texts.append(sentences.what_was_read(after.dataset.panel()))
    return [*texts, *pulled.reading.dataset.notes]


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
        step, contents = step_of(self.pulled, space.readable_data(project))
        proposal = proposal_of(step, contents, self.pulled.reading, space, project)
        return Review("cases", proposal, proposal if isinstance(step, Add) else None)
