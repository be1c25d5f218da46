"""The picture of what was reported."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.panel import Panel
from malariacast.language import _, local_number
from malariacast.report.charts import style
from malariacast.surveillance.quality import Suspect


def most_gaps_first(panel: Panel, suspects: Sequence[Suspect]) -> list[str]:
    doubts = Counter(one.place.name for one in suspects)
    return sorted(panel.districts, key=lambda name: len(panel[name].reported) - doubts[name])


def reporting_chart(panel: Panel, suspects: Sequence[Suspect], edits: Sequence[Edit]) -> go.Figure:
    """A cell for each district and period. The shades run from light to dark, so they survive grey print."""
    kinds = {
        _("Reported"): "#dcebf5",
        _("Zero"): style.SKY,
        _("Changed by you"): style.GREEN,
        _("Suspect"): style.RED,
        _("Blank"): "#3a3a3a",
    }
    cases, labels = panel.cases, panel.series[0].labels
    codes = np.where(np.isnan(cases), 4, (cases == 0).astype(int))
    rows = {name: row for row, name in enumerate(panel.districts)}
    for one in suspects:
        if one.place.name in rows:
            codes[rows[one.place.name], one.period - panel.start] = 3
    for edit in edits:
        name = edit.place_name or edit.place
        if name in rows and edit.period in labels:
            codes[rows[name], labels.index(edit.period)] = 2
    periods = range(panel.start, panel.end + 1)
    figure = style.time_chart(_("What was reported"), panel.level.title, panel.calendar, periods, 170 + 17 * len(panel))
    scale = [(edge / len(kinds), colour) for index, colour in enumerate(kinds.values()) for edge in (index, index + 1)]
    figure.add_heatmap(
        z=codes.tolist(),
        x=labels,
        y=[style.plain(name) for name in panel.districts],
        text=[[_("Blank") if np.isnan(count) else local_number(count, ",.0f") for count in row] for row in cases],
        hovertemplate="%{y}, %{x}: %{text}<extra></extra>",
        colorscale=scale,
        zmin=-0.5,
        zmax=len(kinds) - 0.5,
        showscale=False,
        xgap=int(len(labels) < 200),
        ygap=1,
    )
    for name, colour in kinds.items():
        figure.add_scatter(
            x=[None], y=[None], name=name, mode="markers", marker={"color": colour, "symbol": "square", "size": 12}
        )
    figure.update_yaxes(type="category", autorange="reversed", dtick=1, showgrid=False, tickfont_size=11)
    return figure.update_layout(hovermode="closest")
