"""One small file for each way of saving that has its own meaning."""

import io
import json

import numpy as np
import pytest
import xlsxwriter

import malariacast
from malariacast import InputError
from malariacast.dataset.calendars import EthiopianMonths, NepaliMonths
from malariacast.sources.files import loading
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.rainfall import rainfall_table

NAN = np.nan


def upload(content, name="file.csv"):
    return content if isinstance(content, Upload) else Upload(name, content.replace(" / ", "\n").encode("utf-8"))


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return Upload("book.xlsx", buffer.getvalue())


def check(panel, first, expected):
    assert panel.calendar.label(panel.start) == first
    assert panel.districts == list(expected)
    np.testing.assert_array_equal(panel.cases, list(expected.values()))


AB = {"A": [11, 25], "B": [37, 48]}
XML = """<?xml version="1.0"?><Workbook xmlns:ss="urn:x"><Worksheet ss:Name="s"><Table>
<Row><Cell><Data ss:Type="String">district</Data></Cell><Cell><Data ss:Type="String">Jan 2020</Data></Cell>
<Cell><Data ss:Type="String">Feb 2020</Data></Cell></Row><Row><Cell><Data ss:Type="String">A</Data></Cell>
<Cell ss:Index="3"><Data ss:Type="Number">25</Data></Cell></Row><Row><Cell><Data ss:Type="String">B</Data></Cell>
<Cell><Data ss:Type="Number">37</Data></Cell></Row></Table></Worksheet></Workbook>"""
ANALYTICS = {
    "headers": [{"name": "pe"}, {"name": "ou"}, {"name": "value"}],
    "metaData": {"names": {"x": "A", "y": "B"}, "pe": ["202001", "202002"], "ou": ["x", "y"]},
    "rows": [["202002", "x", "25"], ["202001", "x", "11"]],
}
READINGS = {
    "periods across": (
        "Report / district,Jan 2020,Feb 2020,Total / A,11,25,36 / B,37,48,85 / Total,48,73,121 / Source: HMIS",
        "2020-01",
        AB,
    ),
    "ids across": ("district,202001,202002 / A,11,25 / B,37,48", "2020-01", AB),
    "districts across": (
        "Mois;Anjou;Bako;Total / janv. 2020;11;37;48 / févr. 2020;25;48;73",
        "2020-01",
        {"Anjou": [11, 25], "Bako": [37, 48]},
    ),
    "year by month": ("Year,Nov,Dec / 2019,,5 / 2020,7,8", "2019-12", {"All": [5, *[NAN] * 10, 7, 8]}),
    "month by year": (
        "Mes,2019,2020 / Enero,1,3 / Febrero,2,4 / Total,3,7",
        "2019-01",
        {"All": [1, 2, *[NAN] * 10, 3, 4]},
    ),
    "year above months": (",2019,2020 / district,Dec,Jan / A,11,25 / B,37,48", "2019-12", AB),
    "merged year": ("district,2020, / ,Jan,Feb / A,11,25 / B,37,48", "2020-01", AB),
    "sex under months": (
        "district,Jan 2020,,Feb 2020, / ,Male,Female,Male,Female / A,5,6,12,13 / B,30,7,40,8",
        "2020-01",
        AB,
    ),
    "year in the title": ("Malaria cases, 2020 /  / district,Jan,Feb / A,11,25 / B,37,48", "2020-01", AB),
    "a table a year": (
        "Cases 2019 / district,Nov,Dec / A,1,2 / Cases 2020 / district,Jan,Feb / A,3,4",
        "2019-11",
        {"A": [1, 2, 3, 4]},
    ),
    "name written once": ("district,month,year,cases / A,1,2020,11 / ,2,,25 / B,1,,37 / ,2,,48", "2020-01", AB),
    "sex in rows": (
        "district,period,sex,cases / A,202001,M,5 / A,202001,F,6 / A,202001,Total,11 / A,202002,M,20 / A,202002,F,5",
        "2020-01",
        {"A": [11, 25]},
    ),
    "error cells": (
        'period,cases / 2020-01,"1,002" / 2020-02,#VALUE! / 2020-03,1 003',
        "2020-01",
        {"All": [1002, NAN, 1003]},
    ),
    "dots for thousands": ("period;cases / 2020-01;1.002 / 2020-02;950", "2020-01", {"All": [1002, 950]}),
    "month first": ("date,cases / 1/1/2020,1 / 2/1/2020,2 / 3/1/2020,3", "2020-01", {"All": [1, 2, 3]}),
    "day first": ("date,cases / 1/1/2020,1 / 1/2/2020,2 / 1/3/2020,3", "2020-01", {"All": [1, 2, 3]}),
    "day numbers": ("date,cases / 43831,1 / 43862,2", "2020-01", {"All": [1, 2]}),
    "weeks by date": ("week ending,cases / 2020-12-27,1 / 2021-01-03,2 / 2021-01-10,3", "2020-W52", {"All": [1, 2, 3]}),
    "Sunday weeks": ("period,cases / 2014SunW53,1 / 2015SunW1,2", "2014-W53", {"All": [1, 2]}),
    "its own week 53": ("year,week,cases / 2022,52,1 / 2022,53,2 / 2023,1,3", "2022-W52", {"All": [1, 2, 3]}),
    "fiscal years": (
        "Year,Month,Cases / 2011-12,March,1 / 2012-13,April,2 / 2012-13,May,3",
        "2012-03",
        {"All": [1, 2, 3]},
    ),
    "quarters among months": (
        "period,cases / 202001,1 / 202002,2 / 202003,3 / 2020Q1,6 / 2020,6",
        "2020-01",
        {"All": [1, 2, 3]},
    ),
    "aligned": (
        "district    period   cases / Upper West  2020-01     11 / Upper West  2020-02 / Upper West  2020-03      7",
        "2020-01",
        {"Upper West": [11, NAN, 7]},
    ),
    "one name twice": (
        "state,lga,period,cases / N,Obi,202001,1 / S,Obi,202001,2",
        "2020-01",
        {"Obi (N)": [1], "Obi (S)": [2]},
    ),
    "letter case": ("district,period,cases / Abim,202001,1 / ABIM ,202002,2", "2020-01", {"Abim": [1, 2]}),
    "unlabelled total": (
        "place,Jan 2020,Feb 2020 / A,11,25 / Zone,48,73 / B,37,48 / C,0,0",
        "2020-01",
        AB | {"C": [0, 0]},
    ),
    "blank subtotal": (
        "region,district,Jan 2020,Feb 2020 / N,A,11,25 / N,,11,25 / S,B,37,48 / S,S Total,37,48",
        "2020-01",
        AB,
    ),
    "a capital with its region's name": (
        "region,district,Jan 2020 / Kayes,Kayes,5 / Kayes,Nioro,9",
        "2020-01",
        {"Kayes": [5], "Nioro": [9]},
    ),
    "html": (
        "<table><tr><th rowspan=2>district<th colspan=2>2020<tr><th>Jan<th>Feb<tr><td>A<td>11<td>25"
        "<tr><td>B<td>37<td>48</table>",
        "2020-01",
        AB,
    ),
    "xml": (XML, "2020-01", {"A": [NAN, 25], "B": [37, NAN]}),
    "json": (json.dumps(ANALYTICS), "2020-01", {"A": [11, 25], "B": [NAN, NAN]}),
    "a sheet a year": (
        workbook(
            Notes=[["Read me"]],
            Y2019=[["district", "Dec 2019"], ["A", 11], ["B", 37]],
            Y2020=[["district", "Jan 2020"], ["A", 25], ["B", 48]],
        ),
        "2019-12",
        AB,
    ),
}


@pytest.mark.parametrize("case", READINGS)
def test_readings(case):
    content, first, expected = READINGS[case]
    check(malariacast.read(upload(content)), first, expected)


JULY_TO_JUNE = "Year,Jul,Aug,Sep,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun / 2020," + ",".join(map(str, range(21, 33)))
QUESTIONS = {
    "value": ("period,tested,confirmed cases,clinical cases / 202001,9,4,1", ["confirmed"], "2020-01", {"All": [4]}),
    "dates": ("date,cases / 2/3/2020,1", "month-first", "2020-02", {"All": [1]}),
    "duplicates": ("period,cases / 202001,1 / 202001,2", "sum", "2020-01", {"All": [3]}),
    "calendar": ("period,cases / 207801,1 / 207802,2", "nepali", "2078-01", {"All": [1, 2]}),
    "per": (
        "date,cases" + "".join(f" / 2024-01-{day:02d},{day}" for day in range(1, 11)),
        "week",
        "2024-W01",
        {"All": [28]},
    ),
    "year_name": (JULY_TO_JUNE, "end", "2019-07", {"All": list(range(21, 33))}),
    "sheet": (
        workbook(Cases=[["period", "n"], ["2020-01", 5]], Deaths=[["period", "n"], ["2020-01", 1]]),
        "Cases",
        "2020-01",
        {"All": [5]},
    ),
}


@pytest.mark.parametrize("option", QUESTIONS)
def test_an_ambiguous_file_asks(option):
    content, answer, first, expected = QUESTIONS[option]
    with pytest.raises(Question, match=f"--{option.replace('_', '-')}"):
        malariacast.read(upload(content))
    check(malariacast.read(upload(content), **{option: answer}), first, expected)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("just some words", "no table"),
        ("district,2019,2020 / A,5,6", "by year"),
        ("district,period,cases / A,2024-01,1 / A,20244-02,2 / A,2024-03,3", "line 3: '20244-02'"),
        ("district,Jan 2024,Feb 20244,Mar 2024 / A,1,2,3", "Feb 20244"),
        ("period,cases / 2024-01,1 / 2204-02,2 / 2024-03,3", "line 3: 2204-02 is many years"),
        ("period,cases / 2024-01,1 / 2024-02,1,002", "line 3 has more cells"),
        ("period,cases / 2024-01,1 / 2024-02,12a / 2024-03,4", "line 3: '12a' is not a number"),
        ('district,period,cases / "A,2024-01,1 / A,2024-02,2 / A,2024-03,3', "quotation mark"),
        ("period,cases / 2024-01,1.5 / 2024-02,2.25 / 2024-03,0.1 / 2024-04,7.7", "fractional"),
        ("month,cases / Jan,1 / Feb,2", "no year"),
    ],
)
def test_refusals(content, cause):
    with pytest.raises(InputError, match=cause):
        malariacast.read(upload(content))


def test_a_level_uses_a_districts_own_row_or_else_sums_its_facilities():
    text = (
        "orgunitlevel1,orgunitlevel2,organisationunitname,Jan 2020,Feb 2020 / A,,A,11,25 / A,Clinic,Clinic,1,2 / "
        "B,Post,Post,30,40 / B,Clinic,Clinic,7,8"
    )
    check(malariacast.read(upload(text), level="orgunitlevel1"), "2020-01", AB)
    assert malariacast.read(upload(text)).districts == ["Clinic (A)", "Post", "Clinic (B)"]


def test_unlabelled_subtotals_in_any_order():
    parts = np.random.default_rng(0).integers(5, 900, (7, 24))
    rows = [*parts, parts[[0, 3, 5]].sum(axis=0), parts[[1, 2, 4, 6]].sum(axis=0), parts.sum(axis=0)]
    header = ",".join(f"{2020 + month // 12}-{month % 12 + 1:02d}" for month in range(24))
    lines = [f"Z{index}," + ",".join(map(str, rows[index])) for index in (7, 2, 0, 9, 1, 8, 3, 4, 5, 6)]
    panel = malariacast.read(upload(" / ".join([f"unit,{header}", *lines])))
    assert panel.cases.sum() == parts.sum() and "Z7, Z9, Z8" in " ".join(panel.notes)


def test_several_files():
    files = [upload("district,Dec / A,11 / B,37", "2019.csv"), upload("District;Jan / B;48 / A;25", "2020.csv")]
    check(malariacast.read(files), "2019-12", AB)


def test_invalid_and_repeated_counts_are_listed():
    reading = loading.load_cases(upload("period,cases / 202001,-3 / 202002,2.5 / 202003,7 / 202003,7"), Answers())
    check(reading.dataset.panel(), "2020-01", {"All": [NAN, 3, 7]})
    assert [(one.period, one.value) for one in reading.invalid] == [("2020-01", -3), ("2020-02", 2.5)]
    assert [(one.period, one.values) for one in reading.repeats] == [("2020-03", (7, 7))]


def daily_rain(place="A"):
    days = np.arange("2023-08-01", "2023-11-20", dtype="datetime64[D]")
    return upload("station,date,rain" + "".join(f" / {place},{day},2" for day in days))


def test_ethiopian_months_keep_their_labels_and_get_rain_by_real_dates():
    cases = upload(
        "woreda,period,cases / A,Nehase 2015,4 / A,Pagume 2015,1 / A,Meskerem 2016,6 / A,Tikemet 2016,7 / "
        "A,Hidar 2016,8"
    )
    panel = malariacast.read(cases, rainfall=daily_rain())
    check(panel, "2015-12", {"A": [5, 6, 7, 8]})
    assert panel.calendar.name(panel.end) == "Hidar 2016" and "Ethiopian calendar" in " ".join(panel.notes)
    np.testing.assert_array_equal(panel.to_frame()["rainfall"], [72, 60, 60, NAN])


def test_calendars_start_on_their_known_days():
    ethiopian, nepali = EthiopianMonths(), NepaliMonths()
    starts = [
        str(ethiopian.first_day(ethiopian.period(*when))) for when in ((2015, 1), (2016, 1), (2016, 5), (2017, 1))
    ]
    assert starts == ["2022-09-11", "2023-09-12", "2024-01-10", "2024-09-11"]
    for year in range(2065, 2088):
        day = 13 if year % 4 == 1 else 14
        assert str(nepali.first_day(nepali.period(year, 1))) == f"{year - 57}-04-{day}"
    for calendar, year in ((ethiopian, 2000), (nepali, 2055)):
        periods = range(calendar.period(year, 1), calendar.period(year + 40, 1))
        assert [calendar.containing(calendar.first_day(period)) for period in periods] == list(periods)


def test_a_near_name_is_proposed_and_never_joined_on_a_guess():
    cases = upload("district,period,cases / Nkhata Bay,2023-09,1 / Zomba,2023-09,5")
    rain = upload("district,period,rainfall / Nkhatta-Bay DHO,2023-09,10 / ZOMBA,2023-09,20")
    panel = malariacast.read(cases, rainfall=rain)
    np.testing.assert_array_equal(panel.to_frame()["rainfall"], [NAN, 20])
    assert "'Nkhata Bay=Nkhatta-Bay DHO'" in " ".join(panel.notes)
    assert malariacast.read(cases, rainfall=rain, matches={"Nkhata Bay": "Nkhatta-Bay DHO"}).to_frame()[
        "rainfall"
    ].tolist() == [10, 20]
    assert malariacast.read(cases, rainfall=daily_rain("Airport")).to_frame()["rainfall"].tolist() == [60, 60]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "-BEGIN HEADER- / PRECTOTCORR (mm/day) / -END HEADER- / PARAMETER,YEAR,JAN,FEB,MAR,ANN / "
            "T2M,2020,20,21,22,21 / PRECTOTCORR,2020,2.0,1.0,-999,1.5",
            [62, 29],
        ),
        ("PARAMETER,YEAR,JAN,FEB / PRECTOTCORR_SUM,2020,62.0,29.0", [62, 29]),
        (
            "date,PCODE,rfh,r1h,version"
            + "".join(f" / 2020-0{m}-{d}1,X1,5,9,final" for m in (1, 2) for d in (0, 1, 2))
            + " / 2020-03-01,X1,5,9,prelim",
            [15, 15],
        ),
        ("JobID,abc / date,avg" + "".join(f" / 01/{day:02d}/2020,1.5" for day in range(1, 32)), [46.5]),
        ("YEAR,DOY,PRECTOTCORR" + "".join(f" / 2020,{day},1" for day in range(1, 62)), [31, 29]),
        ("période;pluie (mm) / 2020-01;12,5 / 2020-02;1,002", [12.5, 1.002]),
    ],
)
def test_rainfall_becomes_mm_in_whole_months(content, expected):
    table = rainfall_table([loading.load_rainfall(upload(content), Answers())])
    assert table["period"][0] == "2020-01" and table["rainfall"].tolist() == pytest.approx(expected)
