"""Charts that compare models."""

import pandas as pd
import plotly.graph_objects as go

from malariacast.dataset.periods import Calendar
from malariacast.language import _
from malariacast.report.charts import style
from malariacast.report.text.sentences import model_title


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
