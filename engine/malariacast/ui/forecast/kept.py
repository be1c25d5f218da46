"""The Forecast page's section on forecasts that were kept."""

import pandas as pd
import streamlit as st

from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _
from malariacast.project import issuing
from malariacast.ui import actions, widgets
from malariacast.ui.start import Page


def section(page: Page, forecast: Forecast) -> None:
    is_scenario = forecast.rain_factor != 1
    with st.expander(_("Forecasts that you kept, and how they turned out")):
        keep = actions.taking(lambda: issuing.keeping({page.place: forecast}))
        st.button(_("Keep this forecast"), on_click=keep, disabled=forecast.too_wide or is_scenario)
        if is_scenario:
            st.caption(_("A wetter or drier scenario cannot be kept. Set the rain to 'As usual' first."))
        st.caption(_("The forecasts in a bulletin are kept when you download it."))
        pairs = issuing.outcomes(page.data.issued_for(page.place), page.series)
        inside, known = issuing.inside_the_band(pairs)
        if known:
            st.markdown(_("Inside the 80% band: {inside} of {count}.").format(inside=inside, count=known))
        if pairs:
            band = [_("{width}% from").format(width=80), _("{width}% to").format(width=80)]
            headings = [_("Kept on"), _("Model"), _("Period"), _("Expected"), *band, _("Reported")]
            rows = [(one.day, one.model, one.period, one.point, one.low, one.high, count) for one, count in pairs]
            widgets.table(pd.DataFrame(rows, columns=headings), "issued", page.place.label)
