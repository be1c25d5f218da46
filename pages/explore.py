"""What does a usual year look like?"""

import streamlit as st

from malariacast.language import _
from malariacast.report.charts import explore as explore_charts
from malariacast.report.tables import explore as explore_tables
from malariacast.report.text import explore as explore_sentences
from malariacast.ui import start, widgets

page = start.open_page(
    _("What does a usual year look like?"),
    _("This page shows when cases rise and fall."),
)
summary = page.analysis.summary(page.place)

district = page.place.label

widgets.answer(explore_sentences.usual_year(summary))
widgets.chart(explore_charts.years_chart(summary), "years", district)
widgets.table(explore_tables.year_rows(summary), "years", district)
if summary.index is None:
    st.markdown(widgets.plain(summary.why_not["index"]))
else:
    widgets.chart(explore_charts.index_chart(summary.series, summary.index), "seasonal-index", district)
