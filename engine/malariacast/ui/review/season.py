"""When the season is: the heat map of places by month, and the chosen place's usual year."""

import numpy as np
import pandas as pd
import streamlit as st

from malariacast.analysis.reviewing import SEASONS_OF
from malariacast.dataset.indicators import CASES, role_titles
from malariacast.dataset.periods import short_month_names
from malariacast.language import _
from malariacast.report.charts import description as description_charts
from malariacast.report.tables import description as description_tables
from malariacast.report.text import description as description_sentences
from malariacast.report.text import review as review_text
from malariacast.ui import place_list, widgets
from malariacast.ui.place_list import ListColumn
from malariacast.ui.review import columns
from malariacast.ui.review.view import ReviewView

_HEIGHT = 440
_DARKEST_SHARE = 0.2
"""Of the year, in one month. The darkest blue still lets black figures be read."""


def _blue(share: float) -> str:
    return "" if np.isnan(share) else f"rgba(0, 114, 178, {0.65 * min(share / _DARKEST_SHARE, 1) ** 2:.2f})"


def _months(view: ReviewView, found: pd.DataFrame, role: str) -> list[ListColumn]:
    shares = view.review.usual_shares(view.review.places_of(found), role)
    return [
        ListColumn(
            name,
            ["" if np.isnan(share) else f"{100 * share:.0f}" for share in shares[:, month]],
            is_number=True,
            colours=list(map(_blue, shares[:, month])),
            order=columns.order_of(pd.Series(shares[:, month].round(4))),
            is_marked=((month + 1 - found["start"]) % 12 < found["months"]).tolist(),
        )
        for month, name in enumerate(short_month_names(view.review.dataset.calendar))
    ]


def heat_map(view: ReviewView) -> None:
    review = view.review
    by_role = {role: review.seasons(view.places, role) for role in SEASONS_OF}
    titles = {role: role_titles()[role] for role, found in by_role.items() if found["seasonal"].notna().any()}
    if not titles:
        st.caption(_("It takes 36 months of counts to find each place's season."))
        return
    role = next(iter(titles))
    if len(titles) > 1:
        role = widgets.choice(
            st.segmented_control,
            _("Season of"),
            "review-season-of",
            titles,
            required=True,
            label_visibility="collapsed",
        )
    found = by_role[role].sort_values(["start", "months"], kind="stable")
    st.markdown(widgets.plain(review_text.seasons_found(review, view.places, found)))
    said = review_text.season_titles(review.dataset.calendar, found)
    seasons = ListColumn(_("Season"), said, order=columns.order_of(found["start"]))
    shown = [columns.names(view, review.places_of(found)), *_months(view, found, role), seasons]
    place_list.show(list(found.index), shown, _HEIGHT, view.key("seasons"))
    st.caption(
        _(
            "Each figure is a month's usual share of the year (%), over all the years. A place is seasonal if 3 to 5 "
            "months in a row hold 60% of the year, in at least half of the years. Those months are underlined."
        )
    )


def usual_year(view: ReviewView) -> None:
    summary = view.page.analysis.summary(view.place)
    name = view.place.label
    found = view.review.seasons([view.place], CASES)
    said = [description_sentences.usual_year(summary), review_text.own_season(view.review.dataset.calendar, found)]
    widgets.chart(description_charts.years_chart(summary), "years", name)
    st.markdown(widgets.plain(" ".join(said)))
    with st.expander(_("Each year's figures, and the seasonal index")):
        widgets.table(description_tables.year_rows(summary), "years", name)
        if summary.index is None:
            st.markdown(widgets.plain(summary.why_not["index"]))
        else:
            widgets.chart(description_charts.index_chart(summary.series, summary.index), "seasonal-index", name)
