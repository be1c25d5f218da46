import io
import json
from dataclasses import replace

import pandas as pd
import pytest

import malariacast
from malariacast.dataset.calendars import EthiopianMonths
from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Months, Weeks
from malariacast.report.exports import systems
from tests.helpers import panel_of, seasonal_counts, series_of

IDS = {"Bo": "O6uvpzGd5pu", "Kono": "Vth0fbpFcsO"}


def dhis2_download(places=("organisationunitid", "organisationunitname")):
    rows = [
        (f"{2020 + step // 12}{step % 12 + 1:02d}", code, name, count)
        for seed, (name, code) in enumerate(IDS.items())
        for step, count in enumerate(seasonal_counts(48, seed))
    ]
    table = pd.DataFrame(rows, columns=["periodid", "organisationunitid", "organisationunitname", "Malaria cases"])
    return table[["periodid", *places, "Malaria cases"]]


def forecasts_of(panel):
    return list(malariacast.forecast(panel, "seasonal_naive", horizon=2).by_district.values())


@pytest.mark.parametrize("places", [("organisationunitid", "organisationunitname"), ("organisationunitid",)])
def test_dhis2_gets_back_its_own_ids(places):
    panel = malariacast.read(dhis2_download(places))
    forecasts = forecasts_of(panel)
    files, notes = systems.dhis2(panel, forecasts, systems.DataElements("Zy8xWv5uTs2", "", ""))
    values, first = json.loads(files["dhis2.json"])["dataValues"], str(round(forecasts[0].point[0]))
    assert values[0] == {"dataElement": "Zy8xWv5uTs2", "period": "202401", "orgUnit": IDS["Bo"], "value": first}
    assert [value["orgUnit"] for value in values] == [IDS["Bo"]] * 2 + [IDS["Kono"]] * 2
    assert files["dhis2.csv"].decode("utf-8").splitlines()[:2] == [
        "dataelement,period,orgunit,categoryoptioncombo,attributeoptioncombo,value",
        f"Zy8xWv5uTs2,202401,{IDS['Bo']},,,{first}",
    ]
    assert notes == []


def test_dhis2_says_why_it_cannot():
    panel = malariacast.read(dhis2_download(["organisationunitname"]))
    with pytest.raises(malariacast.InputError, match="no organisation unit ids"):
        systems.dhis2(panel, forecasts_of(panel), systems.DataElements())
    with pytest.raises(malariacast.InputError, match="all by id, or all by code"):
        systems.dhis2(malariacast.read(dhis2_download()), [], systems.DataElements("Zy8xWv5uTs2"))


def test_ids_that_stand_as_names_are_told_from_names_of_their_length():
    assert systems.org_units(Panel((series_of([1], district=IDS["Bo"]),))) == {IDS["Bo"]: IDS["Bo"]}
    with pytest.raises(malariacast.InputError, match="no organisation unit ids"):
        systems.org_units(Panel((series_of([1], district="Kaberamaido"),)))


def test_dhis2_periods():
    wanted = {"202403": (Months(), 2024, 3), "2020W53": (Weeks(), 2020, 53), "2024SunW1": (Weeks(6), 2024, 1)}
    for text, (calendar, year, number) in wanted.items():
        assert systems.dhis2_period(calendar, calendar.period(year, number)) == text


def test_hubverse_quantiles():
    forecasts = forecasts_of(Panel((series_of(seasonal_counts(48), district="=1+1"),)))
    [(name, content)] = systems.hubverse(forecasts).files.items()
    table = pd.read_csv(io.BytesIO(content))
    assert name == "2018-12-31-malariacast-seasonal_naive.csv"
    assert content.startswith(b"reference_date,target,horizon,target_end_date,location,output_type,output_type_id,")
    assert table["target_end_date"].value_counts().to_dict() == {"2019-01-31": 23, "2019-02-28": 23}
    assert table.query("output_type_id == 0.9")["value"].tolist() == forecasts[0].quantile(0.9).tolist()
    assert set(table["location"]) == {"'=1+1"}


def test_chap_has_no_blank_covariate_and_no_other_calendar():
    panel = panel_of([5, None], rainfall=[1.5, 2], humidity=[None, 3], population=[100, None])
    files, notes = systems.chap(panel)
    assert files["chap.csv"].decode("utf-8").splitlines() == [
        "time_period,location,disease_cases,rainfall,population",
        "2015-01,Here,5,1.5,100",
        "2015-02,Here,,2,",
    ]
    assert "humidity" in notes[0]
    sundays = replace(panel.series[0], calendar=Weeks(6), start=Weeks(6).period(2024, 1))
    assert b"2023-12-31/2024-01-06," in systems.chap(Panel((sundays,))).files["chap.csv"]
    with pytest.raises(malariacast.InputError, match="Gregorian"):
        systems.chap(Panel((replace(panel.series[0], calendar=EthiopianMonths()),)))
