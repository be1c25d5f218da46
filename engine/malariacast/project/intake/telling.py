"""What taking an offer would revise and lose, as the Data page and the `update` command both say it."""

from malariacast.dataset.changes.comparing import UNCHANGED, BeforeAndAfter, Revision, compared
from malariacast.dataset.indicators import CASES, POPULATION, RAINFALL
from malariacast.dataset.joining.matching import Matches
from malariacast.language import _
from malariacast.project.intake.offers import OfferReview, Proposal
from malariacast.project.reading import Data
from malariacast.report.text import changes, sentences
from malariacast.sources.files.rainfall import rainfall_table

_ROLES = {"cases": CASES, "rainfall": RAINFALL, "places": POPULATION}


def _comparison(review: OfferReview, proposal: Proposal, now: Data | None) -> BeforeAndAfter:
    if now is None or proposal.data is None or review.kind not in _ROLES:
        return UNCHANGED
    # Populations after the data's end are only projections.
    stop = now.dataset.end + 1 if review.kind == "places" else None
    return compared(now.dataset, proposal.data.dataset, _ROLES[review.kind], stop)


def revisions_of(review: OfferReview, now: Data | None) -> list[Revision]:
    """Gives the figures that the main way of taking the offer would change."""
    if review.kind == "cases":
        added = review.adding.data if review.adding else None
        return added.assembly.overlays[-1].effective_revisions if added else []
    revisions = _comparison(review, review.adding or review.replacing, now).revisions(with_filled_blanks=False)
    if review.kind == "places":
        # A population is spread over every period, so the latest stands for them all.
        return list({one.place.id: one for one in revisions}.values())
    return revisions


def lost_by_replacing(review: OfferReview, now: Data | None) -> int:
    """Gives how many figures would be lost. A place's population is one figure."""
    if review.replacing is review.adding:
        return 0
    is_lost = _comparison(review, review.replacing, now).is_lost
    return int((is_lost.any(axis=1) if review.kind == "places" else is_lost).sum())


def matches_of(review: OfferReview) -> Matches | None:
    """Gives the places that were found in the offered file alone, unless it holds cases."""
    if review.kind == "stock":
        return review.replacing.read.matches
    added = (review.adding or review.replacing).data
    if review.kind == "rainfall" and added and added.assembly.rain:
        return added.assembly.resolver.restated(added.assembly.rain.latest, added.dataset.places)
    return review.replacing.data.assembly.matches.get(review.kind) if review.replacing.data else None


def of_taking(review: OfferReview, now: Data | None) -> list[str]:
    """Says what was read, and what the main way of taking it would change."""
    proposal = review.adding or review.replacing
    texts = []
    if review.kind == "rainfall":
        texts.append(sentences.what_rain_was_read(rainfall_table([proposal.read])))
    if matches := matches_of(review):
        texts.append(changes.of_matching(matches))
    if review.kind == "cases" and review.adding and now and proposal.data:
        texts += changes.of_adding(now.dataset, proposal.data.dataset, proposal.data.assembly.overlays[-1])
    if review.kind != "cases" and (revised := revisions_of(review, now)):
        of_populations = _("Places whose population it revises: {count:,}.")
        text = of_populations if review.kind == "places" else _("Earlier figures that it revises: {count:,}.")
        texts.append(text.format(count=len(revised)))
    if review.kind == "rainfall":
        texts += proposal.read.notes
    if review.kind == "cases":
        texts += proposal.read.dataset.notes
    return texts
