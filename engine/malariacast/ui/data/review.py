"""An offered file: what it would change, and the officer's decision. Until then the work stays as it is."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import streamlit as st

from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.project.intake import telling
from malariacast.project.intake.offers import Offer, OfferReview, Proposal
from malariacast.project.intake.pulls import PullOffer, what_changes
from malariacast.project.reading import Data
from malariacast.project.workspace import Workspace
from malariacast.report.tables import results as result_tables
from malariacast.report.text import changes
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.layout.patients import PatientRecords
from malariacast.ui import actions, session, widgets
from malariacast.ui.data import doubts, layout, questions, registers, settings, stock, uploads

_WITHOUT_LAYOUT = ("places", "stock")


def show() -> bool:
    """Gives whether a decision is waiting."""
    offer = session.person().offer
    if offer is None:
        return False
    space = session.current()
    project = session.shown()
    with st.container(border=True):
        try:
            if offer.pointing:
                layout.show(offer)
                return True
            with st.spinner(_("Reading the file.")):
                review = offer.review(space, project)
            if offer.again or not project.position:
                # Nothing can be lost, so there is nothing to decide.
                _take(offer, review.replacing, space, project.revision)
                st.rerun()
        except Question as question:
            _name(offer)
            questions.ask(question, offer)
            _other_ways(offer, has_layout=offer.is_table and offer.kind not in _WITHOUT_LAYOUT)
        except PatientRecords as error:
            st.error(widgets.plain(str(error)))
            if offer.waiting:
                st.button(_("Go on to the other files"), "cancel-offer", on_click=_cancel, args=(offer,))
                return True
            session.revise_offer(offer, None)
            return False
        except InputError as error:
            st.error(widgets.plain(layout.reason(error)))
            _other_ways(offer, has_layout=offer.kind not in _WITHOUT_LAYOUT and offer.has_cells)
        else:
            _name(offer)
            _decide(offer, review)
    return True


def _name(offer: Offer) -> None:
    st.caption(widgets.plain(listed([upload.name for upload in offer.uploads])))
    if names := [upload.name for other in offer.waiting for upload in other.uploads]:
        st.caption(widgets.plain(_("These come next: {names}.").format(names=listed(names))))


def _take(offer: Offer, proposal: Proposal, space: Workspace, seen: str) -> None:
    following = offer.following
    if session.revise_offer(offer, following):
        try:
            proposal.take(space, seen)
        except InputError:
            if session.person().offer is following:
                session.person().offer = offer
            raise


def _revise(offer: Offer, revised: Offer) -> None:
    session.revise_offer(offer, revised)


def _cancel(offer: Offer) -> None:
    session.revise_offer(offer, offer.following)
    session.current().forget_unused_readings()


def _headline(review: OfferReview) -> str:
    if review.kind == "cases" and review.adding:
        return _("This looks like a later download of your cases.")
    return {
        "cases": _("This file holds other cases than yours."),
        "rainfall": _("This file holds rainfall."),
        "places": _("This is a table of places."),
        "stock": _("This is a table of stock."),
        "map": _("This is a map."),
        "project": _("This is a project. Your present work stays in the history."),
    }[review.kind]


def _details(review: OfferReview, now: Data | None) -> list[str]:
    texts = list(settings.without_flags(telling.of_taking(review, now)))
    if review.why_not_added:
        texts.append(_("It cannot be added. {reason}").format(reason=review.why_not_added))
    if review.kind in ("cases", "project") and review.replacing.data and review.replacing is not review.adding:
        inputs = session.shown().inputs
        texts.append(changes.of_replacing(review.replacing.data.dataset, inputs.edits, len(inputs.of("updates"))))
    if lost := telling.lost_by_replacing(review, now):
        texts.append(changes.of_losing(lost))
    return texts


def _decide(offer: Offer, review: OfferReview) -> None:
    now = session.readable_data()
    if isinstance(offer, PullOffer):
        _decide_on_pull(offer, review, now)
        return
    if now and review.doubts and not review.doubts.can_wait:
        doubts.ask(offer, review.doubts, now)
        _other_ways(offer, has_layout=False)
        return
    widgets.answer(_headline(review))
    if review.kind == "stock":
        _decide_on_stock(offer, review.replacing)
        return
    if review.other_heading:
        st.warning(widgets.plain(changes.other_heading(*review.other_heading)))
    widgets.remarks(_details(review, now))
    read = (review.adding or review.replacing).read
    is_register = review.kind == "cases" and bool(read.register)
    is_replacing = review.kind == "project" or bool(session.shown().inputs.of(review.kind))
    is_safe = not (review.adding or telling.lost_by_replacing(review, now))
    with st.container(horizontal=True):
        if review.adding:
            add = actions.callback(partial(_take, offer, review.adding))
            look: Literal["primary", "secondary"] = "secondary" if review.other_heading else "primary"
            st.button(_("Add it to my data"), actions.key("add-offer"), type=look, on_click=add)
        st.button(
            _("Replace with it") if is_replacing else _("Add it to my data"),
            actions.key("take-offer"),
            type="primary" if is_safe else "secondary",
            on_click=actions.callback(partial(_take, offer, review.replacing)),
        )
        st.button(_("Cancel"), "cancel-offer", on_click=_cancel, args=(offer,))
        if review.kind in ("cases", "rainfall") and not is_register:
            layout.button(offer, review.kind)
        _other_kind(offer)
    if is_register:
        registers.of_offer(offer, read)
    elif review.kind in ("cases", "rainfall", "places"):
        settings.of_offer(offer, review.kind)
    _revisions(review, now)


def _revisions(review: OfferReview, now: Data | None) -> None:
    after = (review.adding or review.replacing).data
    if after and (revisions := telling.revisions_of(review, now)):
        whole = [replace(one, before=np.round(one.before), after=np.round(one.after)) for one in revisions]
        rows = result_tables.revision_rows(whole, after.dataset.calendar)
        if review.kind == "rainfall":
            rows[rows.columns[-2:]] = [(round(one.before, 1), round(one.after, 1)) for one in revisions]
        widgets.table(rows, "offered-revisions")


def _decide_on_pull(offer: PullOffer, review: OfferReview, now: Data | None) -> None:
    """There is one way to take it: an update holds too few periods to replace the cases."""
    is_update = offer.pulled.is_update
    widgets.answer(_("This is what the update would change.") if is_update else _("DHIS2 has sent your cases."))
    after = review.replacing.data
    texts = list(settings.without_flags(what_changes(offer.pulled, now, after))) if after else []
    if not is_update and (lost := telling.lost_by_replacing(review, now)):
        texts.append(changes.of_losing(lost))
    if offer.pulled.map and not is_update and session.shown().inputs.of("map"):
        texts.append(_("Its boundaries would take the place of your map."))
    widgets.remarks(texts)
    with st.container(horizontal=True):
        st.button(
            _("Replace with it") if now and not is_update else _("Add it to my data"),
            actions.key("take-offer"),
            type="primary",
            on_click=actions.callback(partial(_take, offer, review.replacing)),
        )
        st.button(_("Cancel"), "cancel-offer", on_click=_cancel, args=(offer,))
    _revisions(review, now)


def _decide_on_stock(offer: Offer, proposal: Proposal) -> None:
    stock.what_would_change(offer, proposal.read)
    with st.container(horizontal=True):
        st.button(
            _("Use this stock"),
            actions.key("take-offer"),
            type="primary",
            disabled=not proposal.read.step.stocks,
            on_click=actions.callback(partial(_take, offer, proposal)),
        )
        st.button(_("Cancel"), "cancel-offer", on_click=_cancel, args=(offer,))
        _other_kind(offer)
    settings.of_offer(offer, "stock")


def _other_ways(offer: Offer, has_layout: bool) -> None:
    with st.container(horizontal=True):
        if has_layout:
            layout.button(offer)
        st.button(_("Cancel"), "cancel-offer", on_click=_cancel, args=(offer,))
        if offer.answers != Answers():
            forgotten = replace(offer, answers=Answers())
            st.button(_("Forget my answers"), "forget-answers", on_click=_revise, args=(offer, forgotten))
        _other_kind(offer)
    if offer.is_table and (has_layout or offer.answers.encoding):
        settings.of_offer(offer, None)


def _other_kind(offer: Offer) -> None:
    if offer.again or not offer.is_table:
        return
    with st.popover(_("It holds something else")):
        for kind in ("cases", "rainfall", "places"):
            revised = Offer(offer.uploads, kind, waiting=offer.waiting)
            st.button(uploads.kind_titles()[kind], f"as-{kind}", on_click=_revise, args=(offer, revised))
        as_stock = Offer(offer.uploads, "stock", waiting=offer.waiting)
        st.button(_("Stock"), "as-stock", on_click=_revise, args=(offer, as_stock))
