"""The words on a wall chart."""

import numpy as np

from malariacast.analysis.wall_charts import WallChart, WallCharts
from malariacast.language import _
from malariacast.surveillance.rule import ANY_CASE


def title(wall: WallCharts) -> str:
    return _("Malaria cases in {year}").format(year=wall.year)


def instruction(wall: WallCharts, chart: WallChart) -> list[str]:
    """Gives what to do each time, and then when to raise the alarm."""
    if wall.dataset.calendar.unit == "week":
        routine = _("Each week, write the number of cases in the bottom row, and put a dot for it on the grid.")
    else:
        routine = _("Each month, write the number of cases in the bottom row, and put a dot for it on the grid.")
    if np.isnan(chart.thresholds).all():
        alarm = _("If the cases rise sharply, tell the district health office the same day.")
    elif wall.rule.name == ANY_CASE:
        alarm = _("Count only local cases. If there is even one, tell the district health office the same day.")
    elif wall.rule.counts_equality:
        alarm = _("If the number reaches the threshold, tell the district health office the same day.")
    else:
        alarm = _("If the number is above the threshold, tell the district health office the same day.")
    return [routine, alarm]


def lacks_past(chart: WallChart) -> bool:
    """Says whether some period has no threshold, and will get none by waiting."""
    return bool((np.isnan(chart.thresholds) & ~chart.awaits_counts).any())


def gaps(chart: WallChart) -> list[str]:
    """Says why the threshold's row has empty cells."""
    said = []
    if lacks_past(chart):
        said.append(_("Where no threshold is drawn, this place has too few earlier cases or reports to give one."))
    if chart.awaits_counts.any():
        said.append(
            _(
                "By this rule, later thresholds depend on counts still to come. "
                "Ask the district health office for each one, and write it in."
            )
        )
    return said


def source(wall: WallCharts) -> str:
    dataset = wall.dataset
    return _("From the reports up to {period}.").format(period=dataset.calendar.name(dataset.end))


def summary(wall: WallCharts) -> list[str]:
    """Tells whoever prints the set what it holds."""
    text = _("Wall charts for {year} ({rule}): {count}.")
    said = [text.format(year=wall.year, rule=wall.rule.title, count=len(wall.charts))]
    if wall.periods.start > wall.dataset.end:
        said.append(_("The data end with a year, so the charts are for the next one."))
    if lacking := sum(np.isnan(chart.thresholds).any() for chart in wall.charts):
        said.append(_("Charts without a threshold for the whole year: {count}. Each says why.").format(count=lacking))
    return said
