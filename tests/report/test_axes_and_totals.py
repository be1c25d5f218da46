"""What a reader compares: the dates on an axis with the page's language, and a total with its table."""

import numpy as np
import pytest

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.calendars import EthiopianMonths
from malariacast.dataset.periods import Months, Weeks
from malariacast.language import speaking
from malariacast.report.charts import style
from malariacast.report.tables.results import forecast_rows
from malariacast.report.text.sentences import coming_total
from tests.helpers import panel_of, seasonal_counts


@pytest.mark.parametrize(
    ("calendar", "language", "expected"),
    [
        (Months(), "en", "Feb 2016"),
        (Months(), "fr", "févr. 2016"),
        (Months(), "pt", "fev. 2016"),
        (Weeks(), "en", "2016-W02<br>11 Jan"),
        (EthiopianMonths(), "en", f"{EthiopianMonths().month_name(2)} 2016"),
    ],
)
def test_a_lone_period_is_named_in_the_language(calendar, language, expected):
    with speaking(language):
        axis = style.time_chart("", "", calendar, [calendar.period(2016, 2)]).layout.xaxis
    assert [axis.labelalias[tick] for tick in axis.tickvals] == [expected]


def total_and_table(cases):
    panel = panel_of(cases)
    forecast = Analysis(panel.work.dataset).forecast(panel.places[0], "glm", 6)
    return coming_total(forecast, 6), forecast_rows(forecast)["Expected"].sum()


def test_a_total_above_its_table_is_explained():
    said, in_table = total_and_table(np.tile([0, 1, 0, 0, 2, 0, 0], 9))
    assert f"The table adds up to only {in_table}." in said


def test_a_total_that_follows_from_its_table_is_not():
    said, _in_table = total_and_table(seasonal_counts(60, level=500, size=200))
    assert "table" not in said
