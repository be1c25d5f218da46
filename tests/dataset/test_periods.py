from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from malariacast import InputError
from malariacast.dataset.periods import Months, Weeks


@given(st.dates(date(1950, 1, 1), date(2100, 1, 1)))
def test_weeks_are_iso_weeks_and_labels_read_back(day):
    assert Weeks().split(Weeks().containing(day)) == tuple(day.isocalendar())[:2]
    for calendar in (Months(), Weeks(), Weeks(6)):
        period = calendar.containing(day)
        assert calendar.first_day(period) <= day < calendar.first_day(period + 1)
        assert calendar.parse(calendar.label(period)) == period


def test_week_one_holds_4_january_for_any_start_day():
    firsts = [Weeks(day).first_day(Weeks(day).period(2025, 1)) for day in (0, 2, 5, 6)]
    assert firsts == [date(2024, 12, 30), date(2025, 1, 1), date(2025, 1, 4), date(2024, 12, 29)]


@pytest.mark.parametrize(("calendar", "label"), [(Months(), "2024-13"), (Weeks(), "2023-W53"), (Months(), "2024-W01")])
def test_a_period_that_does_not_exist_is_refused(calendar, label):
    with pytest.raises(InputError, match="Write it like"):
        calendar.parse(label)
