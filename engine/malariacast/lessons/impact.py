"""The simulated country's spraying campaign, at its real start or at a made-up one."""

from malariacast.decisions.impact.campaign import Campaign, noted_campaigns
from malariacast.language import _, join
from malariacast.lessons.country import simulated_analysis
from malariacast.lessons.scenes import Scene
from malariacast.report.charts.impact import course_chart
from malariacast.report.text import impact as impact_text


def scene(years_back: float, months: float) -> Scene:
    analysis = simulated_analysis()
    [(note, sprayed)] = noted_campaigns(analysis.dataset).items()
    start = analysis.dataset.calendar.years_before(note.period, int(years_back))
    impact = analysis.impact(Campaign(tuple(sprayed), start, int(months)))
    figure = course_chart(impact).update_layout(title_text=_("Simulated districts: observed and expected cases"))
    return Scene(join(" ", [impact_text.headline(impact), *impact_text.figures(impact)[:2]]), figure)
