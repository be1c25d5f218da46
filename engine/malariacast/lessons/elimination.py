"""The lesson on the chance of any case, in a simulated district that has only a few cases a year."""

import numpy as np

from malariacast.arrays import Floats
from malariacast.language import _
from malariacast.lessons import simulations
from malariacast.lessons.scenes import Scene
from malariacast.lessons.simulations import CALENDAR, START
from malariacast.report.charts import style
from malariacast.report.text.sentences import number, percent

MONTHS = 60
_HEIGHT = 380


def monthly_counts(cases_a_year: float) -> Floats:
    return np.random.default_rng(simulations.SEED).poisson(cases_a_year / CALENDAR.per_year, MONTHS).astype(float)


def chance_within(cases_a_year: float, months: float) -> float:
    """Gives the chance of any case, where cases come one by one at a steady rate."""
    return float(-np.expm1(-cases_a_year * months / CALENDAR.per_year))


def scene(cases_a_year: float, months: float) -> Scene:
    counts = monthly_counts(cases_a_year)
    periods = range(START, START + MONTHS)
    figure = style.time_chart(_("Simulated district"), _("Cases"), CALENDAR, periods, _HEIGHT)
    style.add_bars(figure, style.labels(CALENDAR, periods), counts, _("Cases"))
    text = _(
        "The chance of any case is {next} next month, and {span} within {months}. "
        "Of these {total} months, {none} had no case."
    )
    sentence = text.format(
        next=percent(chance_within(cases_a_year, 1)),
        span=percent(min(chance_within(cases_a_year, months), 0.99)),
        months=CALENDAR.count(int(months)),
        total=number(MONTHS),
        none=number(int(np.count_nonzero(counts == 0))),
    )
    return Scene(sentence, figure.update_yaxes(dtick=1))
