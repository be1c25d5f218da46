"""What the Overview adds where cases are rare: who has had none, and the offer of the rule `any`."""

import streamlit as st

from malariacast.language import _
from malariacast.project import settings
from malariacast.report.text import elimination as elimination_text
from malariacast.surveillance.rule import ANY_CASE
from malariacast.ui import widgets
from malariacast.ui.overview.view import OverviewView, kept


def offer_rule(view: OverviewView) -> None:
    if view.standing.with_unalerted_cases(view.judged):
        st.button(
            _("Make every local case an alert"),
            help=_("This changes the threshold rule for every place. Change it back in the sidebar."),
            on_click=widgets.choose,
            args=(settings.RULE, ANY_CASE),
        )


@kept
def _paragraph(view: OverviewView) -> str:
    return elimination_text.paragraph(view.standing, view.place, view.watched)


def show(view: OverviewView) -> None:
    if text := _paragraph(view):
        st.markdown(widgets.plain(text))
        offer_rule(view)
