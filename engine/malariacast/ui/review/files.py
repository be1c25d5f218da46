"""The review's downloads."""

import streamlit as st

from malariacast.language import _, in_this_language
from malariacast.report.exports import downloads, workbook
from malariacast.report.tables import review as review_tables
from malariacast.ui.review.view import ReviewView


def workbook_button(view: ReviewView) -> None:
    st.download_button(
        _("Download the tables (Excel)"),
        in_this_language(lambda: workbook.workbook(review_tables.sheets(view.review, [view.place]))),
        downloads.file_name("review", view.place.label, view.review.span.label, extension="xlsx"),
        workbook.MIME,
        on_click="ignore",
    )
