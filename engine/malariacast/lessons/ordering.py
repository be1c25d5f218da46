"""The lesson on months of stock: the usual rule beside the forecast, in a district of the simulated country."""

import numpy as np

from malariacast.decisions.demand import periods_lasted
from malariacast.language import _
from malariacast.lessons.country import simulated_analysis
from malariacast.lessons.scenes import Scene
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.report.charts import style
from malariacast.report.text.sentences import number

BEFORE_THE_SEASON = 6
_DISTRICT = "Belomi"
_YEAR = 2024
_MONTHS_AVERAGED = 3


def scene(month: float, months: float) -> Scene:
    """Each case takes one treatment."""
    dataset = simulated_analysis().dataset
    calendar = dataset.calendar
    counted = calendar.period(_YEAR, int(month))
    analysis = simulated_analysis().until(counted)
    place = dataset.places.named(_DISTRICT)
    recent = float(np.nanmean(analysis.series(place).cases[-_MONTHS_AVERAGED:]))
    stock = round(months * recent)
    course = analysis.courses([place], DEFAULT_MODEL)[place.id]

    periods = list(range(counted, counted + len(course) + 1))
    labels = [calendar.label(period) for period in periods]
    figure = style.time_chart(dataset.places.path_text(place), _("Treatments left"), calendar, periods, 380)
    uses = [
        (_("By the last three months"), np.full(len(course), recent), style.RED, "dash"),
        (_("On the forecast"), course, style.BLUE, "solid"),
    ]
    for name, use, colour, dash in uses:
        left = stock - np.cumsum([0, *use])
        figure.add_scatter(x=labels, y=left.round().tolist(), name=name, line={"color": colour, "dash": dash})
    figure.update_yaxes(range=[0, 1.05 * stock])
    text = _(
        "Months that {stock} treatments last from the end of {period}: {usual} by the rule, {months} on the forecast."
    )
    sentence = text.format(
        stock=number(stock),
        period=calendar.name(counted),
        usual=number(months),
        months=number(periods_lasted(stock, course), 1),
    )
    return Scene(sentence, figure)
