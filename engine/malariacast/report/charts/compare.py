"""Charts that compare models."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from malariacast.dataset.periods import Calendar
from malariacast.language import _
from malariacast.report.charts import maps, style
from malariacast.report.text.sentences import model_title, percent

_MAP_HEIGHT = 560


def window_chart(windows: pd.DataFrame, measure: str, where: str) -> go.Figure:
    """A box for each model, of its mean error over the whole horizon at each origin."""
    title = _("{district}: error of each past forecast, over all its steps").format(district=where)
    figure = style.chart(
        title, _("Model"), _("Average error (MAPE)") if measure == "mape" else _("Average error (cases)")
    )
    for model, rows in windows.groupby("model", sort=False):
        figure.add_box(
            y=rows[measure], name=style.plain(model_title(str(model))), marker_color=style.BLUE, boxmean=True
        )
    figure.update_yaxes(tickformat=".0%" if measure == "mape" else None)
    return figure.update_layout(showlegend=False, hovermode="closest")


def rainfall_chart(effects: pd.DataFrame, district: str, calendar: Calendar) -> go.Figure:
    title = _("{district}: what rainfall does to the error").format(district=district)
    figure = style.chart(title, _("Cases follow rain after"), _("Change in error (below 0 is better)"), 360)
    figure.add_scatter(
        x=[calendar.count(lag) for lag in effects["lag"]],
        y=effects["change"],
        error_y={"array": effects["upper"] - effects["change"], "color": style.GREY},
        mode="markers",
        marker={"color": style.BLUE, "size": 12},
        name=_("Change in error"),
    )
    return figure.update_yaxes(tickformat="+.0%", zerolinecolor=style.INK)


def search_map(drawn: maps.Outlines, winners: pd.DataFrame, places: Sequence[str], calendar: Calendar) -> go.Figure:
    """The MARE of each place's best model, one period ahead."""
    first = winners[winners["horizon"] == "1"]
    errors = dict.fromkeys(places, np.nan) | dict(zip(first["district"], first["mare"], strict=True))
    details = {name: _("Not known") if np.isnan(error) else percent(error) for name, error in errors.items()}
    shades = maps.value_shades({name: 100 * error for name, error in errors.items()})
    title = _("MARE (%) of each place's best model, {span} ahead").format(span=calendar.count(1))
    return maps.map_chart(drawn, shades, title, details, list(places), _MAP_HEIGHT)
