"""How long the stock lasts."""

import plotly.graph_objects as go

from malariacast.analysis.planning import Plan
from malariacast.dataset.places import Place
from malariacast.decisions.orders import ADEQUATE, OUT, OVER, UNDER, UNKNOWN, Line
from malariacast.language import _
from malariacast.report.charts import style
from malariacast.report.text import planning, scenario, sentences

_MOST_BARS = 10
_LOOKS = {OUT: (style.RED, ""), UNDER: (style.RED, "/"), ADEQUATE: (style.SKY, ""), OVER: (style.GREY, ".")}


def _bars(plan: Plan) -> dict[str, Line]:
    """By label: one place's commodities, or else the commodity that each place runs out of first."""
    known = [line for line in plan.lines if line.status != UNKNOWN]
    if len(plan.places) == 1:
        return {line.commodity.title: line for line in known}
    first: dict[Place, Line] = {}
    for line in sorted(known, key=lambda line: line.months or 0):
        first.setdefault(line.place, line)
    return {f"{place.label} · {line.commodity.title}": line for place, line in list(first.items())[:_MOST_BARS]}


def stock_chart(plan: Plan) -> go.Figure | None:
    """None if no stock can be judged."""
    if not (bars := {style.plain(label): line for label, line in _bars(plan).items()}):
        return None
    if len(plan.places) == 1:
        title = _("{district}: how long the stock lasts").format(district=plan.places[0].label)
    else:
        title = _("The first to run out, and of what")
    axis = _("Months from {day}")
    figure = style.chart(
        scenario.named(title, plan.settings.rain_factor),
        axis.format(day=sentences.day(plan.schedule.today)),
        "",
        150 + 23 * max(len(bars), 3),
    )
    lengths = {label: min(line.months or 0, planning.MOST_MONTHS_SHOWN) for label, line in bars.items()}
    for status, (colour, pattern) in _LOOKS.items():
        if labels := [label for label, line in bars.items() if line.status == status]:
            figure.add_bar(
                x=[lengths[label] for label in labels],
                y=labels,
                text=[planning.when_it_runs_out(plan, bars[label]) for label in labels],
                name=planning.status_titles()[status],
                orientation="h",
                marker={"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay"}},
                textposition="outside",
                constraintext="none",
                cliponaxis=False,
            )
    limits = {(line.commodity.least_months, line.commodity.most_months) for line in bars.values()}
    shared = limits.pop() if len(limits) == 1 else ()
    for months, name in zip(shared, (_("Minimum"), _("Maximum")), strict=False):
        figure.add_vline(months, line={"color": style.GREY, "dash": "dot", "width": 1}, layer="below")
        figure.add_annotation(x=months, y=1, yref="paper", yanchor="bottom", text=name, showarrow=False, font_size=11)
    figure.update_xaxes(range=[0, 1.2 * max(1, *lengths.values(), *shared)])
    figure.update_yaxes(type="category", categoryorder="array", categoryarray=list(bars)[::-1], ticksuffix=" ")
    return figure.update_layout(hovermode=False, showlegend=True, barmode="overlay")
