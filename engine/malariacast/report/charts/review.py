"""A review's charts: the places with the most burden, and the map."""

from collections.abc import Collection, Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from malariacast.analysis.reviewing import Review
from malariacast.dataset.places import Place
from malariacast.language import _, capitalised
from malariacast.report.charts import maps, style
from malariacast.report.tables.review import cell_texts, short_title
from malariacast.report.text.review import span_title, stratum_title, trend_title
from malariacast.surveillance.review.standards import BELOW_STANDARD, GOOD, POOR, Standards

BAND_COLOURS = {GOOD: "#d9f0e6", BELOW_STANDARD: "#ffeaa0", POOR: "#ffb590"}
"""Each is darker than the one before, for grey print."""
_MOST_BARS = 15
_LONGEST_NAME = 24
_ADJUSTMENT_CLASSES = (5, 10, 25, 50)
"""In per cent."""


def stratum_tints(standards: Standards) -> dict[float, str]:
    """Gives each stratum the map's colour, pale enough to stand behind text."""
    colours = maps.class_colours(len(standards.cutoffs) + 1)
    return {stratum: "rgba({}, {}, {}, 0.4)".format(*hex_to_rgb(colour)) for stratum, colour in enumerate(colours)}


def burden_chart(review: Review, places: Sequence[Place]) -> go.Figure:
    """Draws the highest places' reported figure and its adjustment: in incidence, or else in cases."""
    rows = review.ranked(places)
    has_people = review.ranked_by(places) != "cases"
    reported, adjusted = ("incidence", "adjusted_incidence") if has_people else ("cases", "adjusted_cases")
    rows = rows.dropna(subset=adjusted).sort_values(adjusted, ascending=False, kind="stable")
    title = capitalised(span_title(review))
    if len(rows) > _MOST_BARS:
        title = _("{span}: the highest {count}").format(span=title, count=_MOST_BARS)
    rows = rows[:_MOST_BARS]
    figure = style.chart(title, _("Cases per 1,000 people") if has_people else _("Cases"), "", 140 + 22 * len(rows))
    names = [place.label for place in review.places_of(rows)]
    counted = rows[reported].fillna(0)
    # A count that is taken for a typing error is adjusted downwards, and the bar shows what is left of it.
    parts = {
        _("Reported"): (np.minimum(counted, rows[adjusted]), style.BLUE),
        _("Adjustment (an estimate)"): ((rows[adjusted] - counted).clip(lower=0), style.ORANGE),
    }
    positions = list(range(len(rows)))
    hover = "%{x:,.1f}" if has_people else "%{x:,.0f}"
    for name, (values, colour) in parts.items():
        figure.add_bar(
            x=values.tolist(), y=positions, name=name, orientation="h", marker_color=colour, hovertemplate=hover
        )
    shortened = [name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…" for name in names]
    figure.update_yaxes(
        tickvals=positions,
        ticktext=list(map(style.plain, shortened)),
        range=[len(rows) - 0.5, -0.5],
        showgrid=False,
        zeroline=False,
        ticklabelstandoff=6,
    )
    figure.update_xaxes(showgrid=True, gridcolor=style.GRID, exponentformat="none", separatethousands=True)
    return figure.update_layout(barmode="stack", bargap=0.3, hovermode="y unified", showlegend=True)


def map_layers(review: Review, places: Sequence[Place]) -> dict[str, str]:
    """Gives the titles of those that the data fill, by their columns in the review's table."""
    rows = review.ranked(places)
    layers = ("stratum", "adjusted_incidence", "incidence", "cases", "adjustment", "trend_p")
    return {layer: short_title(review, layer) for layer in layers if rows[layer].notna().any()}


def _trend_shades(titles: dict[str, str]) -> list[maps.Shade]:
    looks = {
        trend_title(-1, 0): (style.SKY, ""),
        trend_title(0, 1): ("#f0f0f0", ""),
        trend_title(1, 0): (style.RED, ""),
        "": ("white", "x"),
    }
    return [
        maps.Shade(title or _("Not known"), colour, [name for name in titles if titles[name] == title], hatch)
        for title, (colour, hatch) in looks.items()
    ]


def stratum_shades(review: Review, places: Sequence[Place]) -> list[maps.Shade]:
    standards = review.standards
    incidence = {place.label: review.table.at[place.id, "yearly_incidence"] for place in places}
    *strata, unknown = maps.value_shades(incidence, standards.cutoffs)
    return [*(shade._replace(title=stratum_title(standards, at)) for at, shade in enumerate(strata)), unknown]


def burden_map(
    review: Review,
    places: Sequence[Place],
    drawn: maps.Outlines,
    layer: str = "stratum",
    labelled: Collection[str] = (),
    height: int = 560,
) -> go.Figure:
    """`layer` is one of `map_layers`."""
    rows = review.table.loc[[place.id for place in places]]
    names = [place.label for place in places]
    details = dict(zip(names, cell_texts(review, rows, layer), strict=True))
    title = _("{names}: {text}").format(names=short_title(review, layer), text=span_title(review))
    if layer == "trend_p":
        shades = _trend_shades(details)
        title = _("The trend over the years, up to {span}").format(span=review.span.name)
    elif layer == "stratum":
        shades = stratum_shades(review, places)
        title = _("Strata: adjusted cases a year per 1,000 people")
    elif layer == "adjustment":
        shares = dict(zip(names, 100 * rows[layer].clip(lower=0), strict=True))
        shades = maps.value_shades(shares, _ADJUSTMENT_CLASSES)
        title = _("Adjustment (% of the adjusted cases)")
    else:
        shades = maps.value_shades(dict(zip(names, rows[layer], strict=True)))
    return maps.map_chart(drawn, shades, title, details, labelled, height)
