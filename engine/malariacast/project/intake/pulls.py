"""What was pulled from DHIS2, as a step of a project, and as an offer that is reviewed as an upload is."""

from dataclasses import dataclass, field

from malariacast.dataset.dataset import Dataset
from malariacast.decisions.commodities import TREATMENTS, Ordering, commodity_title
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.project.history import Contents, Project, digest_of
from malariacast.project.inputs import File, Source
from malariacast.project.intake.offers import Offer, OfferReview, proposal_of
from malariacast.project.reading import Data, source_of
from malariacast.project.saving import snapshots
from malariacast.project.steps import Add, FetchAgain, LoadFromDhis2, Step
from malariacast.project.workspace import Workspace
from malariacast.report.text import changes, sentences
from malariacast.report.text.pulls import freshness
from malariacast.sources.dhis2 import comparing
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
        earlier = before.inputs.receipt if before else None
        roles = None if earlier and earlier.query == pulled.receipt.query else roles_of(pulled.receipt.query)
        step = FetchAgain(source, _added_since(pulled, before), boundaries, roles, _reshaped(pulled, before))
        return step, {digest: snapshot, **contents}
    return LoadFromDhis2(source, roles_of(pulled.receipt.query), boundaries), {digest: snapshot, **contents}


def _reshaped(pulled: Pulled, before: Data | None) -> tuple[str, ...]:
    return comparing.reshaped(earlier_pulls(before), pulled.reading.dataset) if before else ()


def _of_reshaped(pulled: Pulled, before: Data, after: Data) -> list[str]:
    """What was entered for a place as it used to be."""
    places = [place for key in _reshaped(pulled, before) if (place := after.place(key))]
    texts = []
    forecast = {one.place for one in before.inputs.issued}
    if names := [place.label for place in places if place.id in forecast]:
        text = _("Forecasts that were kept for the old bounds are set aside: {names}.")
        texts.append(text.format(names=listed(names)))
    corrected = (edit for edit in after.edits_in_force if edit.action == "correct")
    if edits := [str(edit) for edit in corrected if after.place(edit.place) in places]:
        text = _("Check these corrections, which were made for the old bounds: {names}.")
        texts.append(text.format(names=listed(edits)))
    return texts


def _added_since(pulled: Pulled, before: Data | None) -> tuple[Source, ...]:
    """The typed numbers and the downloads that are all of later periods than the pull's."""
    if before is None:
        return ()
    added = zip(before.inputs.of("updates"), before.later, strict=True)
    return tuple(one for one, read in added if not one.receipt and read.dataset.start > pulled.reading.dataset.end)


def additions_set_aside(before: Data, after: Data) -> list[str]:
    """Names what was added by hand, and is gone after a pull."""
    kept = after.inputs.of("updates")
    return [one.names[0] for one in before.inputs.of("updates") if not (one.receipt or one in kept)]


def what_changes(pulled: Pulled, before: Data | None, after: Data) -> list[str]:
    """As the Data page and the commands both say it."""
    texts = [freshness(pulled.receipt)]
    if before and pulled.is_redrawn:
        texts.append(sentences.what_was_read(after.dataset.panel()))
        texts.append(_("Adding keeps your corrections, notes and settings."))
        if aside := additions_set_aside(before, after):
            text = _("DHIS2's own counts take the place of what you had added by hand: {names}.")
            texts.append(text.format(names=listed(aside)))
        texts += _of_reshaped(pulled, before, after)
    elif before and pulled.is_update:
        texts += changes.of_adding(before.dataset, after.dataset, after.assembly.overlays[-1])
    elif before:
        texts.append(changes.of_replacing(after.dataset, before.inputs.edits, len(before.inputs.of("updates"))))
    else:
        texts.append(sentences.what_was_read(after.dataset.panel()))
    return [*texts, *_of_stock(pulled, before, after), *pulled.reading.dataset.notes]


def _of_stock(pulled: Pulled, before: Data | None, after: Data) -> list[str]:
    ordering = after.inputs.ordering
    days = {one.commodity: [day for day, stores in one.by_day.items() if stores] for one in pulled.reading.stock}
    texts = []
    if names := [commodity_title(ordering.name_now(name)) for name, own in days.items() if own]:
        text = _("The stock of {names} goes to the Plan page. The newest count is of {day}.")
        newest = max(day for own in days.values() for day in own)
        texts.append(text.format(names=listed(names, len(names)), day=sentences.day(newest)))
    if TREATMENTS in days and ordering.commodities != (before.inputs.ordering if before else Ordering()).commodities:
        texts.append(_("Treatments will be planned as one commodity, and not as separate ACT packs."))
    return texts


@dataclass(frozen=True, eq=False)
class PullOffer(Offer):
    pulled: Pulled = field(kw_only=True)

    @classmethod
    def of(cls, pulled: Pulled) -> "PullOffer":
        return cls([Upload(pulled.name, b"")], "cases", pulled=pulled)

    @property
    def is_table(self) -> bool:
        return False

    def _reviewed(self, space: Workspace, project: Project) -> OfferReview:
        latest = project.inputs.receipt
        query = self.pulled.receipt.query
        fits = latest and (latest.query.has_cases_of(query) if self.pulled.is_redrawn else latest.query == query)
        if self.pulled.is_update and not fits:
            raise InputError(_("This update is for cases that are no longer loaded. Cancel it."))
        step, contents = step_of(self.pulled, space.readable_data(project))
        proposal = proposal_of(step, contents, self.pulled.reading, space, project)
        return OfferReview("cases", proposal, proposal if isinstance(step, Add) else None)
