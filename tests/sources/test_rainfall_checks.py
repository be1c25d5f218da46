"""Rainfall's units, codes and columns; what a file is taken for; and DHIS2's deleted values and absent zeros."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast.errors import InputError
from malariacast.project.intake.recognising import is_map, likely_kinds
from malariacast.project.saving import snapshots
from malariacast.sources.files import loading
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.rainfall import rainfall_table
from tests.helpers import FAULTS, real_file


def upload(text, name="file.csv"):
    return Upload(name, text.replace(" / ", "\n").encode("utf-8"))


def rain(source, **answers):
    return loading.load_rainfall(upload(source) if isinstance(source, str) else source, Answers(**answers))


def amounts(source, **answers):
    return rainfall_table([rain(source, **answers)])["rainfall"].tolist()


def monthly(heading, values):
    return f"date,{heading}" + "".join(f" / 2021-{month:02d},{value}" for month, value in enumerate(values, 1))


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        *(
            (monthly(heading, [2, 4]), 25.4)
            for heading in ("Rain (in)", "precip_in", "Lluvia en pulgadas", "PRCP [in.]")
        ),
        *((monthly(heading, [2, 4]), 10) for heading in ("Pluie (cm)", "Chuva em centímetros")),
        *(
            (monthly(heading, [2, 4]), 1)
            for heading in ("Rain in mm", "Rain (kg m-2)", "Lluvia (l/m²)", "Rain in Mzuzu")
        ),
        (monthly("RR (0.1 mm)", [2, 4]), 0.1),
        (monthly("tp (m)", [2, 4]), 1000),
        (monthly("Rain (cm/day)", [2, 4]), 310),
        (monthly("precipitation (mm/hr)", [2, 4]), 744),
        ("Rainfall 2021 (inches) / " + monthly("Value", [2, 4]), 25.4),
        ("Précipitations mensuelles en cm / " + monthly("Valeur", [2, 4]), 10),
        ("Unit:,inches / " + monthly("Rain", [2, 4]), 25.4),
        ("Rainfall at 1100 metres / Elevation (m): 1100 / " + monthly("Rain", [2, 4]), 1),
        ("Rainfall in inches / " + monthly("Rain (mm)", [2, 4]), 1),
        (monthly("rain,unit", ["2,in", "4,in"]), 25.4),
        (monthly("valor,unidade", ["2,cm", "4,"]), 10),
        (monthly("Aldora (in),Bemvu (in)", ["2,3", "4,6"]), 25.4),
    ],
)
def test_units(text, factor):
    assert amounts(text)[0] == pytest.approx(2 * factor)


def test_each_row_may_have_its_own_unit():
    read = rain("station,date,rain,units / A,2021-01,2,inches / A,2021-02,30,mm / B,2021-01,4,cm / B,2021-02,5,cm")
    assert read.places == ["A", "B"]
    assert read.millimetres.tolist() == [[50.8, 30], [40, 50]]


def test_too_little_rain_with_no_unit_is_asked_about():
    text = monthly("total_precipitation", [0.11, 0.2, 0.05] * 4)
    with pytest.raises(Question, match="--rain-unit"):
        rain(text)
    assert amounts(text, rain_unit="m")[0] == 110
    assert amounts(text, rain_unit="mm")[0] == amounts(text.replace("tion", "tion (mm)"))[0] == 0.11


@pytest.mark.parametrize(
    ("heading", "values", "blank"),
    [
        *(("rain", [120, code, 310], [1]) for code in (8888, 9999, 999.9, 32766, 99999)),
        ("rain (in)", [4, 99.99, 12], [1]),
        ("rain", [800, 999.9, 999.9, 999.9, 5], [1, 2, 3]),
        ("rain", [120, 1340, 2900], []),
        ("rain", [870, 999, 1200], []),
        ("rain", [10, 99.9, 20], []),
    ],
)
def test_codes_are_blank_and_wet_months_are_not(heading, values, blank):
    assert np.flatnonzero(np.isnan(amounts(monthly(heading, values)))).tolist() == blank


@pytest.mark.parametrize(
    "headings", ["TN,TX,RR,UN", "Tmoy,Insol,Pluie,ETP", "TT,HR,PP,VV", "PS,WS10M,PRECTOTCORR_SUM,WD10M"]
)
def test_a_stations_other_variables_are_not_places(headings):
    text = monthly(headings, ["21,33,120,60", "22,31,80,55"])
    assert amounts(text) == [120, 80]
    assert likely_kinds([upload(text)])[0] == "rainfall"


def test_variables_without_rain_are_asked_about_and_short_names_stay_places():
    with pytest.raises(Question):
        rain(monthly("Tn,Tx,ss", ["21,33,6", "22,31,5"]))
    assert rain(monthly("RR,AM,PA", ["21,33,6", "22,31,5"])).places == ["RR", "AM", "PA"]


def power(parameters, longitude=33.5):
    point = {"type": "Point", "coordinates": [longitude, -13, 1100]}
    return {"type": "Feature", "geometry": point, "properties": {"parameter": parameters}}


def test_nasa_powers_months_and_regions():
    series = {"202101": 2.0, "202102": -999, "202103": 1.0, "202113": 1.5}
    point = Upload("a.json", json.dumps(power({"T2M": series, "PS": series, "PRECTOTCORR": series})).encode())
    assert not is_map(point)
    np.testing.assert_array_equal(amounts(point), [62, np.nan, 31])
    region = {"features": [power({"PRECTOTCORR_SUM": series}, longitude) for longitude in (33.5, 34)]}
    assert rain(Upload("a.json", json.dumps(region).encode())).places == ["-13, 33.5", "-13, 34"]
    with pytest.raises(InputError, match="daily or monthly"):
        rain(Upload("a.json", json.dumps(power({"PRECTOTCORR": {"JAN": 2}})).encode()))


@pytest.mark.parametrize(
    "text",
    [
        "district,period,rainfall / Chikhwawa,2021-01,50 / Chikhwawa,2021-02,60",
        monthly("Chikhwawa", [50, 60]),
        monthly("Chikhwawa rainfall (mm)", [50, 60]),
    ],
)
@pytest.mark.parametrize("heading", ["district", "district,facility"])
def test_one_misspelt_place_is_proposed_and_serves_no_other(text, heading):
    names = ["Chikwawa", "Zomba"] if heading == "district" else ["Chikwawa,Ngabu", "Chikwawa,Dolo", "Zomba,Pirimiti"]
    rows = [f"{name},2021-0{month},{month + 5 * row**2}" for row, name in enumerate(names) for month in (1, 2)]
    panel = malariacast.read(upload(" / ".join([f"{heading},period,cases", *rows])), rainfall=upload(text))
    assert "rainfall" not in panel.to_frame()
    assert any("'Chikwawa=" in note for note in panel.notes)
    assert snapshots.from_snapshot(snapshots.to_snapshot(rain(text))).lone_name.lower() == "chikhwawa"


def workbook(text):
    file = io.BytesIO()
    pd.read_csv(io.StringIO(text.replace(" / ", "\n"))).to_excel(file, index=False)
    return Upload("book.xlsx", file.getvalue())


@pytest.mark.parametrize("name", ["download", "malaria cases.csv"])
def test_rainfall_is_known_by_its_content(name):
    contents = [path.read_bytes() for path in FAULTS.glob("rain_*")]
    contents += [workbook(monthly("Précipitations", [1, 2])).content, "date,chuva\n2021-01,3".encode("utf-16")]
    assert {likely_kinds([Upload(name, content)])[0] for content in contents} == {"rainfall"}


@pytest.mark.parametrize("name", ["rain_nasa_power.csv", "rain_stations_across.xls", "rain_wfp_dekadal.csv"])
@pytest.mark.parametrize("called", ["download", "malaria"])
def test_real_rainfall_is_known_by_its_content(name, called):
    assert likely_kinds([Upload(called, Path(real_file(f"as_saved/{name}")).read_bytes())])[0] == "rainfall"


def test_cases_beside_rainfall_are_cases():
    text = monthly("rainfall,casos", ["1,2", "3,4"])
    across = upload(monthly("Aldora,Bemvu,rain", ["1,2,3", "3,4,5"]), "malaria.csv")
    assert {likely_kinds([one])[0] for one in (upload(text, "rain.csv"), workbook(text), across)} == {"cases"}


@pytest.mark.parametrize(("yes", "no"), [("true", "false"), ("TRUE", ""), ("1", "0"), ("VRAI", "FAUX")])
def test_deleted_rows_are_left_out(yes, no):
    rows = f"A,202101,9999,{yes} / A,202101,5,{no} / A,202102,7,{no}"
    panel = malariacast.read(upload(f"orgunit,period,value,deleted / {rows}"))
    assert panel.cases.tolist() == [[5, 7]]
    assert any("deleted" in note for note in panel.notes)


def test_the_zeros_that_dhis2_leaves_out():
    path = FAULTS / "dhis2_zeros_left_out.json"
    reading = loading.load_cases(path, Answers())
    assert reading.blanks == 96
    assert "sends no zeros" in reading.dataset.notes[-1]
    zeros = malariacast.read(path, blanks="zero")
    assert zeros.cases.shape == (3, 60) and (zeros.cases == 0).sum() == 96
    assert not any("DHIS2" in note for note in zeros.notes)
    assert not any("DHIS2" in note for note in malariacast.read(upload(monthly("cases", [1, "", 3]))).notes)
