"""A campaign's cases beside those expected, and its result among the placebos."""

import numpy as np
import plotly.graph_objects as go

from malariacast.dataset.panel import Event
from malariacast.decisions.impact.estimating import Impact
from malariacast.language import _, capitalised
from malariacast.report.charts import style
from malariacast.report.text.impact import subject


def course_chart(impact: Impact, height: int = 380) -> go.Figure:
    title = _("{places}: observed and expected cases").format(places=capitalised(subject(impact)))
    figure = style.time_chart(title, _("Cases"), impact.calendar, impact.periods, height)
    x = style.labels(impact.calendar, impact.periods)
    # Markers keep a count between two gaps in view.
    look = {"x": x, "mode": "lines+markers", "marker": {"size": 4}}
    figure.add_scatter(y=impact.contrast.observed.tolist(), name=_("Observed"), line={"color": style.INK}, **look)
    figure.add_scatter(
        y=impact.contrast.expected.round().tolist(),
        name=_("Expected without the campaign"),
        line={"color": style.BLUE, "dash": "dash"},
        **look,
    )
    style.add_events(figure, [Event(impact.after.start, _("Start"))], impact.periods)
    return figure


def placebo_chart(impact: Impact, height: int = 380) -> go.Figure | None:
    """None with no placebo."""
    if impact.placebos is None or not len(impact.placebos.together):
        return None
    changes = 100 * (np.append(np.exp(impact.placebos.together), impact.estimate.ratio) - 1)
    ranks = changes.argsort().argsort() + 1
    figure = style.chart(
        _("Among the placebos"), _("Rank, from the largest fall"), _("Difference from expected (%)"), height
    )
    figure.add_bar(
        x=ranks[:-1].tolist(),
        y=changes[:-1].round(1).tolist(),
        width=1,
        name=_("Placebos: no campaign"),
        marker_color=style.SKY,
    )
    figure.add_scatter(
        x=ranks[-1:].tolist(),
        y=changes[-1:].round(1).tolist(),
        name=style.plain(capitalised(subject(impact))),
        mode="markers",
        marker={"color": style.RED, "symbol": "diamond", "size": 14},
    )
    return figure.update_layout(hovermode="closest")
