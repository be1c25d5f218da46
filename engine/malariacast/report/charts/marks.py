"""The one mark, on every chart, for a count that is not taken as reported."""

import numpy as np
import plotly.graph_objects as go

from malariacast.account.account import Marks
from malariacast.dataset.panel import Series
from malariacast.dataset.periods import Calendar
from malariacast.language import _
from malariacast.report.charts import style


def add_marks(figure: go.Figure, marks: Marks | None, calendar: Calendar, periods: range) -> None:
    """A ring stands at the estimate, and names the state when it is pointed at. The line keeps the reported count."""
    if marks is None:
        return
    shown = np.flatnonzero((marks.periods >= periods.start) & (marks.periods < periods.stop))
    if len(shown):
        figure.add_scatter(
            x=style.labels(calendar, marks.periods[shown].tolist()),
            y=marks.estimates[shown].tolist(),
            text=[str(marks.states[position].label) for position in shown],
            name=_("Estimate"),
            mode="markers",
            marker={"color": style.ORANGE, "symbol": "circle-open", "size": 10, "line": {"width": 2.5}},
            hovertemplate="%{y:,.0f} (%{text})",
        )


def last_count(series: Series, marks: Marks | None) -> list[float]:
    """Gives the count that a forecast's band opens from, or nothing if the last period has none."""
    last = marks.estimates[-1] if marks and series.end in marks.periods else series.cases[-1]
    return [] if np.isnan(last) else [float(last)]
