"""Made-up files with the habits of real ones: each could be misread without a word."""

import io
import zipfile
from calendar import month_abbr, monthrange

import pytest

import malariacast
from malariacast import InputError
from malariacast.sources.files import loading
from malariacast.sources.files.answers import Answers, Upload
from malariacast.sources.files.rainfall import rainfall_table
from tests.sources.test_layouts import AB, NAN, check, upload


def row(*cells):
    return ",".join(map(str, cells))


ACROSS = {"Abim": [11, 25, 3], "Gulu": [37, 48, 9]}
ONE = {"All": [11, 25]}
TWELVE = list(range(1, 13))
MONTHS_OF_2020 = [f"2020-{month:02d}" for month in TWELVE]
READINGS = {
    "counts like years": (
        "district,Jan 2020,Feb 2020,Mar 2020 / A,2001,2002,2003 / B,5,6,7",
        {"A": [2001, 2002, 2003], "B": [5, 6, 7]},
    ),
    "counts like months": (
        f"{row('district', *MONTHS_OF_2020)} / {row('A', *TWELVE)} / B{',5' * 12}",
        {"A": TWELVE, "B": [5] * 12},
    ),
    "counts like years under two rows": (
        f"district,2020{',' * 12}2021 / {row(*month_abbr, 'Jan')} / {row('A', *range(2001, 2014))} / B{',5' * 13}",
        {"A": list(range(2001, 2014)), "B": [5] * 13},
    ),
    "a remark in every row and in the header": (
        "District,Jan 2020,,Feb 2020,,Remarks / ,Cases,Deaths,Cases,Deaths,seen / A,11,0,25,1,seen / "
        "B,37,1,48,0,seen / C,5,0,9,0,seen",
        AB | {"C": [5, 9]},
    ),
    "headings like totals": ("Month,Ann,Area 3 / 2020-01,4,7", {"Ann": [4], "Area 3": [7]}),
    "numbered rows": ("Ordre,Month,Abim,Gulu / 1,2020-01,11,37 / 2,2020-02,25,48 / 3,2020-03,3,9", ACROSS),
    "numbered columns": ("District,Jan 2020,Feb 2020 / 1,2,3 / A,11,25 / B,37,48", AB),
    "row names from R": ("year,month,cases / 1,2020,1,11 / 2,2020,2,25 / 3,2020,3,3", {"All": [11, 25, 3]}),
    "weather beside districts": (
        "Month,Abim,Gulu,Temperature / 2020-01,11,37,22 / 2020-02,25,48,23 / 2020-03,3,9,21",
        ACROSS,
    ),
    "names like measures": (
        "Month,Tempane,Bua RH,Area 25 HC / 2020-01,1,20,7",
        {"Tempane": [1], "Bua RH": [20], "Area 25 HC": [7]},
    ),
    "names like totals": (
        "District,Jan 2020 / Ann,4 / Soma,7 / Kati,2 / National,15",
        {"Ann": [4], "Soma": [7], "Kati": [2]},
    ),
    "districts by number": (
        "dist,year,month,cases / 7,2020,1,11 / 7,2020,2,25 / 9,2020,1,37 / 9,2020,2,48",
        {"7": [11, 25], "9": [37, 48]},
    ),
    "a count of sites": ("district,month,sites,cases / A,2020-01,3,11 / A,2020-02,4,25", {"A": [11, 25]}),
    "one site everywhere": ("site,district,Jan 2020,Feb 2020 / Study,A,11,25 / Study,B,37,48", AB),
    "all regions": ("region,district,Jan 2020,Feb 2020 / All,A,11,25 / All,B,37,48", AB),
    "a region left out once": (
        "district,region,month,cases / A,N,202001,11 / A,,202002,25 / B,S,202001,37 / B,S,202002,48",
        AB,
    ),
    "units of measure": (
        "district,date,variable,unit,value / A,202001,cases,n,11 / A,202001,rain,mm,3 / B,202001,cases,n,37 / "
        "B,202001,rain,mm,4",
        {"A": [11], "B": [37]},
    ),
    "regions as sections": ("District,Jan 2020,Feb 2020 / North Region / A,11,25 / South Region / B,37,48", AB),
    "a table a district": (
        "District: A / Month,Cases / 2020-01,11 / 2020-02,25 / District: B / Month,Cases / 2020-01,37 / 2020-02,48",
        AB,
    ),
    "a table an indicator": (
        "Cases 2020 / District,Jan,Feb / A,11,25 / B,37,48 / Deaths 2020 / District,Jan,Feb / A,1,0 / B,0,2",
        AB,
    ),
    "French data source": (
        "Données,Période,Valeur,Numérateur,Diviseur / Palu,202001,11,11,1 / Palu,202002,25,25,1",
        ONE,
    ),
    "months with their numbers": ("year,month,cases / 2020,01-Jan,11 / 2020,02-Feb,25", ONE),
    "short years": ("year,month,cases / 20,M01,11 / 20,M02,25", ONE),
    "grouped years": ('year,month,cases / "2,020",1,11 / "2,020",2,25', ONE),
    "decimal years": ("time,cases / 2020,11 / 2020.083,25", ONE),
    "numbered periods": ("year,period,cases" + "".join(f" / 2020,{n},{n}" for n in TWELVE), {"All": TWELVE}),
    "periods joined to names": ("district,cases202001,cases202002 / A,11,25 / B,37,48", AB),
    "quarters in words": ("year,month,cases / 2020,Jan,11 / 2020,Feb,25 / 2020,1st Quarter,36", ONE),
    "an age as the heading": ("period,Under five years / 202001,11 / 202002,25", ONE),
    "lags and logs": ("period,malaria,malaria_lag1,log_cases / 202001,11,4,2.4 / 202002,25,11,3.2", ONE),
    "nil and no report": (
        "district,Jan 2020,Feb 2020 / A,No report,No report / B,Nil,4",
        {"A": [NAN, NAN], "B": [0, 4]},
    ),
    "ones by age and sex": (
        "period,age,sex,n / 202001,<5,M,1 / 202001,<5,F,1 / 202001,5+,M,1 / 202001,5+,F,0",
        {"All": [3]},
    ),
}


@pytest.mark.parametrize("case", READINGS)
def test_readings(case):
    content, expected = READINGS[case]
    check(malariacast.read(upload(content)), "2020-01", expected)


@pytest.mark.parametrize(
    ("title", "year", "numbers", "first"),
    [
        ("Cases", 2020, range(14, 26), "2020-W14"),
        ("Weekly cases", 2020, TWELVE, "2020-W01"),
        ("Cases", "2020/21", TWELVE[6:] + TWELVE[:6], "2020-07"),
    ],
)
def test_numbered_headings(title, year, numbers, first):
    counts = list(range(100, 220, 10))
    text = f"{title} / {row('District', 'Year', *numbers)} / {row('A', year, *counts)}"
    check(malariacast.read(upload(text)), first, {"A": counts})


def test_a_rate_is_not_added_to_the_counts():
    text = "period,Malaria <5,Malaria 5+,Malaria incidence / 202001,5,6,2 / 202002,20,5,3"
    check(malariacast.read(upload(text), value="Malaria"), "2020-01", ONE)


def test_a_level_is_found_however_it_is_spaced():
    text = "orgunitlevel1,organisationunitname,Jan 2020 / A,Post,4 / A,Clinic,7"
    check(malariacast.read(upload(text), level="Org unit level 1"), "2020-01", {"A": [11]})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("period,district,Scabies,Burns / 202001,A,4,9", "--value"),
        ("period,<1,<5,5+ / 202001,1,4,9", "--value"),
        ("Month,Cases,Month,Cases / 2020-01,1,2021-01,3 / 2020-02,2,2021-02,4", "side by side"),
    ],
)
def test_refusals(content, cause):
    with pytest.raises(InputError, match=cause):
        malariacast.read(upload(content))


@pytest.mark.parametrize("names", [["NA"], ["May", "March"], ["2020", "007"], ["Total x", "=1+1", "All", "Cases"]])
@pytest.mark.parametrize("counts", [[0, 0, 0], [1, 0, 1], [2001, 2002, 2003]])
def test_a_tidy_file_is_taken_as_it_is(names, counts):
    header = ["district", "period", "cases", "x", "age", "site", "month", "rain"]
    rows = [[name, MONTHS_OF_2020[n], count, *range(n, n + 5)] for name in names for n, count in enumerate(counts)]
    table = malariacast.read(upload(" / ".join(row(*cells) for cells in [header, *rows]))).to_frame()
    assert [table.columns.tolist(), *table.to_numpy().tolist()] == [header, *rows]


def test_constant_counts_are_no_evidence_of_a_total():
    text = "district,period,cases" + "".join(
        f" / D{n},{month},{n}" for n in (100, 200, 300) for month in MONTHS_OF_2020
    )
    assert malariacast.read(upload(text)).districts == ["D100", "D200", "D300"]


def rain_on(month, day):
    return 2 if day <= monthrange(2021, month)[1] else -99


DAYS = range(1, 32)
DAYS_DOWN = [row(day, rain_on(1, day), rain_on(2, day)) for day in DAYS]
DAYS_ACROSS = [row(2021, month_abbr[month], 1100, *(rain_on(month, day) for day in DAYS)) for month in (1, 2)]
DAILY = [f"2021-{month:02d}-{day:02d},2" for month in (1, 2) for day in DAYS if rain_on(month, day) > 0]
RAIN = {
    "days down": ["Rainfall 2021", "Date,Jan,Feb", *DAYS_DOWN],
    "years and days down": ["Year,Day,Jan,Feb", *(f"2021,{line}" for line in DAYS_DOWN)],
    "days across": [row("Year", "Month", "Elevation", *(f"{day:02d}" for day in DAYS)), *DAYS_ACROSS],
    "named days across": [row("Year", "Month", "Elevation", *(f"Day{day}" for day in DAYS)), *DAYS_ACROSS],
    "under a table of the site": ["latitude,longitude,elevation", "2.7,32.3,1100", "", "time,precipitation", *DAILY],
    "a trace": ["date,rain", "2021-01-01,TR", "2021-01-02,4", *DAILY[2:]],
}


@pytest.mark.parametrize("case", RAIN)
def test_daily_rainfall(case):
    table = rainfall_table([loading.load_rainfall(upload(" / ".join(RAIN[case])), Answers())])
    assert table.to_numpy().tolist() == [["All", "2021-01", 62], ["All", "2021-02", 56]]


def ods(rows):
    buffer = io.BytesIO()
    sheet = f'<office:spreadsheet><table:table table:name="S">{rows}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:document-content>{sheet}</office:document-content>")
    return Upload("book.ods", buffer.getvalue())


def test_ods():
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = [("period", "cases"), ("2020-01", 11), ("2020-02", 25)]
    content = "".join(f"<table:table-row>{''.join(map(cell.format, cells))}</table:table-row>" for cells in rows)
    check(malariacast.read(ods(content)), "2020-01", ONE)


def test_an_ods_that_repeats_a_cell_without_end_is_refused():
    cell = '<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
    with pytest.raises(InputError, match="too large"):
        malariacast.read(ods(f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'))
