"""The periods that were read agree with the rest of the file, or the reader asks."""

import json
from datetime import date, timedelta

import pytest

import malariacast
from malariacast import InputError
from malariacast.dataset.calendars import ETHIOPIAN_MONTHS, EthiopianMonths
from malariacast.sources.files.answers import Question, Upload
from tests.helpers import FAULTS, KACHIN


def read(lines, name="file.csv", **answers):
    text = lines.replace(" / ", "\n") if isinstance(lines, str) else "\n".join(lines)
    return malariacast.read(Upload(name, text.encode("utf-8")), **answers)


def span(panel):
    return panel.calendar.label(panel.start), panel.calendar.label(panel.start + panel.cases.shape[1] - 1)


def notes(panel):
    return " ".join(panel.notes)


def asked(lines, name="file.csv", **answers):
    with pytest.raises(Question) as question:
        read(lines, name, **answers)
    return question.value.option


def weeks_from(first, count, step=7):
    return [date.fromisoformat(first) + timedelta(days=step * week) for week in range(count)]


def analytics(items):
    document = {
        "headers": [{"name": "pe"}, {"name": "ou"}, {"name": "value"}],
        "metaData": {"items": items | {"x": {"name": "Aldora"}}},
        "rows": [[period, "x", str(10 + step)] for step, period in enumerate(items)],
    }
    return [json.dumps(document)]


@pytest.mark.parametrize("header", ["Année,Semaine,Début", "Ano,Semana,Data", "Year,Week,Date"])
@pytest.mark.parametrize("written", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y"])
def test_dates_settle_the_year_of_week_53(header, written):
    days = weeks_from("2020-12-28", 9)
    lines = [f"{header},cases", *(f"2021,{day.isocalendar().week},{day:{written}},7" for day in days)]
    assert span(read(lines)) == ("2020-W53", "2021-W08")


def test_a_spreadsheets_day_numbers_under_a_heading_with_week_are_dates():
    lines = "Year,Week,Week start,Cases / 2024,52,45649,7 / 2024,1,45656,13 / 2025,2,45663,19"
    assert (
        span(read(lines)) == span(read("Week start,Cases / 45649,7 / 45656,13 / 45663,19")) == ("2024-W52", "2025-W02")
    )


def test_dates_settle_a_fiscal_year():
    lines = ["year,month,date,cases", *(f"2020,{m},{2019 + (m < 7)}-{m:02d}-01,{m}" for m in range(1, 13))]
    assert span(read(lines)) == ("2019-07", "2020-06")


@pytest.mark.parametrize(
    ("lines", "by_dates", "by_numbers"),
    [
        ("year,week,date,cases / 2024,1,2024-07-01,5 / 2024,2,2024-07-08,6", "2024-W27", "2024-W01"),
        ("year,week,date,cases / 2024,9,2023-02-27,5 / 2024,10,2023-03-06,6", "2023-W09", "2024-W09"),
        ("ano,mes,fecha,casos / 2024,1,2024-02-01,5 / 2024,2,2024-03-01,6", "2024-02", "2024-01"),
        ("periodid,periodname,cases / 202401,Février 2024,5 / 202402,Mars 2024,6", "2024-02", "2024-01"),
        ("periodname,periodid,cases / March 2023,202403,5 / April 2024,202404,6", "2023-03", "2024-03"),
        ("year,date,cases / 2024,2022-01-01,5 / 2024,2024-02-01,6 / 2024,2024-03-01,6", "2022-01", "2024-01"),
    ],
)
def test_a_contradiction_is_asked_about(lines, by_dates, by_numbers):
    assert asked(lines) == "dated_by"
    assert span(read(lines, dated_by="dates"))[0] == by_dates
    assert span(read(lines, dated_by="numbers"))[0] == by_numbers


@pytest.mark.parametrize(
    "lines",
    [
        "year,month,report date,cases / 2024,1,2024-02-12,5 / 2024,2,2024-03-09,6",
        "year,month,start date,end date,cases / 2024,1,2023-12-26,2024-01-25,5 / 2024,2,2024-01-26,2024-02-25,6",
        "period,opening date,cases / 2024-01,1998-05-04,5 / 2024-02,1998-05-04,6",
        "periodid,periodname,cases / 202401,2025-01-24,5 / 202402,2025-02-24,6",
        "year,period,cases / 2024,2024-06,5 / 2025,2024-07,6",
        "period,month,cases / 2024-07,1,5 / 2024-08,2,6",
        "period,month,cases / 2024-01,Tir,5 / 2024-02,Yekatit,6",
        "year,month,week,date,cases / 2025,12,1,2024-12-30,5 / 2025,1,2,2025-01-06,6 / 2025,1,3,2025-01-13,6",
        "date,cases / 2024-01-31 23:59:59,5 / 2024-02-29 23:59:59,6",
        "date,cases / 2024-01-31T21:00:00+03:00,5 / 2024-02-29T21:00:00+03:00,6",
        "date,cases / 2024-01-31T12:00:00Z,5 / 2024-02-29T12:00:00Z,6",
    ],
)
def test_what_agrees_or_is_about_something_else_changes_nothing(lines):
    panel = read(lines)
    by_dates = read(lines, dated_by="dates", times="same-day")
    by_numbers = read(lines, dated_by="numbers", times="same-day")
    assert span(panel) == span(by_dates) == span(by_numbers)
    assert "another year" not in notes(panel)


@pytest.mark.parametrize("layout", ["period,cases / {},5 / {},6", "district,{},{} / A,5,6"])
def test_a_date_far_from_the_week_number_in_its_own_cell(layout):
    lines = layout.format("Week 1 2022-09-12 - 2022-09-18", "Week 2 2022-09-19 - 2022-09-25")
    assert asked(lines) == "dated_by"
    assert span(read(lines, dated_by="dates")) == ("2022-W37", "2022-W38")
    assert span(read(lines, dated_by="numbers")) == ("2023-W01", "2023-W02")


def test_ethiopian_names_show_the_calendar_of_ids():
    for name in ("ethiopian_names_beside_ids.csv", "dhis2_ethiopian_months.json"):
        panel = malariacast.read(FAULTS / name)
        assert panel.calendar == EthiopianMonths()
        assert "in the Ethiopian calendar" in notes(panel)
    lines = ["period,month,cases", *(f"2015{step + 1:02d},{name},5" for step, name in enumerate(ETHIOPIAN_MONTHS))]
    assert read(lines).calendar == EthiopianMonths()


def test_dhis2s_start_dates_show_the_calendar():
    months = {"201501": {"startDate": "2022-09-11T00:00:00.000"}, "201502": {"startDate": "2022-10-11T00:00:00.000"}}
    assert read(analytics(months), "a.json").calendar == EthiopianMonths()
    weeks = {"2015W1": {"startDate": "2022-09-12"}, "2015W2": {"startDate": "2022-09-19"}}
    assert span(read(analytics(weeks), "a.json")) == ("2022-W37", "2022-W38")
    weeks = {
        f"2015W{step + 1}": {"name": f"Week {step + 1} {day}"} for step, day in enumerate(weeks_from("2022-09-12", 2))
    }
    assert span(read(analytics(weeks), "a.json")) == ("2022-W37", "2022-W38")


@pytest.mark.parametrize("key", ["startDate", "name"])
def test_old_weeks_with_gregorian_dates_are_not_doubted(key):
    year = date.today().year - 8
    days = {week: date.fromisocalendar(year, week, 1) for week in (2, 3)}
    texts = {week: str(day) if key == "startDate" else f"Week {week} {day}" for week, day in days.items()}
    items = {f"{year}W{week}": {key: text} for week, text in texts.items()}
    assert span(read(analytics(items), "a.json"))[0] == f"{year}-W02"


def test_dhis2s_ethiopian_weeks_do_not_pass_as_gregorian():
    path = FAULTS / "dhis2_ethiopian_weeks.json"
    with pytest.raises(Question, match="--calendar"):
        malariacast.read(path)
    with pytest.raises(InputError, match="Add a column of dates"):
        malariacast.read(path, calendar="ethiopian")
    assert span(malariacast.read(path, calendar="gregorian"))[0] == "2015-W01"


def test_the_ethiopian_note_needs_a_sign():
    assert "Ethiopian" not in notes(malariacast.read(KACHIN))
    assert "Ethiopian" not in notes(read("region,period,cases / Amhara,Jan 2012,5 / Amhara,Feb 2012,6"))
    assert "Ethiopian" in notes(read("region,period,cases / Amhara,2012-01,5 / Amhara,2012-02,6"))
    assert "Ethiopian" in notes(read("woreda,period,cases / Aldora,2012W1,5 / Aldora,2012W2,6"))
    assert "Ethiopian" in notes(read("period,cases / 2011-11,5 / 2011-12,6 / 2012-10,6"))
    assert asked("EFY,week,cases / 2012,1,5 / 2012,2,6") == "calendar"


@pytest.mark.parametrize(
    "lines",
    [
        "date,cases / 2023-12-31T21:00:00Z,5 / 2024-01-31T21:00:00Z,6",
        "fecha,casos / 2023-12-31 18:30:00+00:00,5 / 2024-01-31 18:30:00+00:00,6",
        "date,cases / 2024-01-01T00:00:00Z,5 / 2024-01-31T23:00:00Z,6",
        "district,2023-12-31T22:00:00.000Z,2024-01-31T22:00:00.000Z / A,5,6",
    ],
)
def test_midnight_saved_in_utc(lines):
    panel = read(lines)
    assert span(panel) == ("2024-01", "2024-02")
    assert "next day" in notes(panel)


@pytest.mark.parametrize(
    "lines",
    [
        "date,cases / 31/12/2023 21:00,5 / 31/01/2024 21:00,6",
        "date,cases / 12/31/2023 9:00 PM,5 / 1/31/2024 9:00 PM,6",
        "date,cases / 45291.875,5 / 45322.875,6",
    ],
)
def test_a_late_time_with_no_zone_is_asked_about(lines):
    assert asked(lines) == "times"
    assert span(read(lines, times="next-day")) == ("2024-01", "2024-02")
    assert span(read(lines, times="same-day")) == ("2023-12", "2024-01")


def test_weeks_saved_in_utc_start_on_their_local_day():
    lines = ["date,cases", *(f"{day}T21:00:00Z,5" for day in weeks_from("2023-12-31", 4))]
    assert read(lines).calendar.start_day == 0
    assert read(lines, times="same-day").calendar.start_day == 6


@pytest.mark.parametrize(
    ("header", "years", "expected"),
    [
        ("Ano,Semana", {2019: 52, 2020: 53, 2021: 10}, ("2019-W01", "2021-W10")),
        ("Year,Week", {2022: 20, 2023: 52}, ("2022-W33", "2023-W52")),
        ("Année,Mois", {2021: 12, 2022: 12, 2023: 5}, ("2021-01", "2023-05")),
    ],
)
def test_numbers_that_run_on(header, years, expected):
    each = [year for year, count in years.items() for _ in range(count)]
    assert span(read([f"{header},cases", *(f"{year},{step + 1},5" for step, year in enumerate(each))])) == expected


def test_a_mistyped_week_does_not_run_on():
    with pytest.raises(InputError, match="line 4"):
        read("year,week,cases / 2022,1,5 / 2022,2,5 / 2022,63,5 / 2022,4,5")


@pytest.mark.parametrize(
    ("periods", "first"),
    [
        (["Janeiro 2022", "Fevereiro 2022"], "2022-01"),
        (["202203", "202204"], "2022-03"),
        (["W1 2022", "W2 2022"], "2022-W01"),
        (["Week 1 2022-01-03 - 2022-01-09", "Week 2 2022-01-10 - 2022-01-16"], "2022-W01"),
    ],
)
def test_a_period_in_the_middle_of_a_heading(periods, first):
    header = ",".join(f"Cases under 5 {period} {sex}" for period in periods for sex in ("Male", "Female"))
    panel = read([f"district,{header}", "A,1,2,3,4"])
    assert span(panel)[0] == first
    assert panel.cases.tolist() == [[3, 7]]


@pytest.mark.parametrize(
    ("heading", "count", "last"), [("Bulan {}", 12, "2023-12"), ("{}月", 12, "2023-12"), ("Wiki {}", 52, "2023-W52")]
)
def test_periods_numbered_in_another_language(heading, count, last):
    lines = ["district," + ",".join(heading.format(step + 1) for step in range(count)), "A" + ",70" * count]
    assert asked(lines) == "year"
    assert span(read(lines, year="2023"))[1] == last


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("district,Semana 01,Semana 02 / A,5,6", ("2023-W01", "2023-W02")),
        ("district,W51,W52,W1,W2 / A,5,6,7,8", ("2023-W51", "2024-W02")),
        ("district,Nov,Déc,Janv / A,5,6,7", ("2023-11", "2024-01")),
        ("mes,casos / Febrero,4 / Enero,5 / Diciembre,6", ("2023-12", "2024-02")),
        ("month,cases / April,4 / August,5 / December,6 / February,7", ("2023-02", "2023-12")),
        ("district,week,cases / A,52,4 / A,1,5 / A,2,6 / B,1,7 / B,2,9", ("2023-W52", "2024-W02")),
    ],
)
def test_periods_without_a_year(lines, expected):
    assert asked(lines) == "year"
    assert asked(lines, year="last") == "year"
    assert span(read(lines, year="2023")) == expected


def test_a_titles_year_is_not_given_to_weeks_on_both_sides_of_new_year():
    lines = "district,W51,W52,W1,W2 / A,5,6,7,8"
    assert asked(lines, "cases 2024.csv") == "year"
    assert span(read(lines, "cases 2024.csv", year="2023")) == ("2023-W51", "2024-W02")


@pytest.mark.parametrize(
    "lines",
    [
        "district,2023BiW1,2023BiW2 / A,5,6",
        "period,cases / Bi-Week 1 - 2024-01-01 - 2024-01-14,5 / Bi-Week 2 - 2024-01-15 - 2024-01-28,6",
        ["date,cases", *(f"{day},5" for day in weeks_from("2024-01-01", 8, step=14))],
    ],
)
def test_two_week_periods_are_refused_as_such(lines):
    with pytest.raises(InputError, match="two weeks"):
        read(lines)
