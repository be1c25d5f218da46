"""Did it read my file correctly?"""

import streamlit as st

from malariacast.language import _
from malariacast.report import charts, sentences, tables
from malariacast.ui import start, uploads, widgets, workspace

space = workspace.current()
st.subheader(_("Did it read my file correctly?") if space.uploads else _("Malariacast"), anchor=False)
top = st.container()
if "cases" not in space.uploads:
    top.write(
        _("Forecast malaria cases, and see how far to trust the forecast. Start with an example, or your own file.")
    )
    with top:
        start.offer_examples(then="forecast")

left, right = st.columns(2)
with left:
    uploads.uploader("cases", _("Cases: a CSV file with the columns district, period and cases"))
with right:
    uploads.uploader("rainfall", _("Rainfall, if it is in a second file (optional)"))

if panel := space.panel():
    with top:
        widgets.answer(sentences.what_was_read(panel))
        start.go_to("forecast", _("That matches: show the forecast"), primary=True)
    meanings = {"missing": _("A report that did not come"), "zero": _("No cases")}
    widgets.choice(
        st.radio, _("What does a blank mean?"), "blanks", meanings, after=space.forget_results, horizontal=True
    )
    widgets.remarks(panel.notes)
    widgets.chart(charts.series_chart(panel.total() if len(panel) > 1 else panel.series[0]), "cases")
    widgets.table(tables.district_rows(panel), "districts")
