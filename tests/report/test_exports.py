import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast.cli import main
from malariacast.dataset.calendars import EthiopianMonths
from malariacast.dataset.periods import Months, Weeks
from malariacast.report.exports import systems
from malariacast.report.exports.workbook import workbook
from malariacast.sources.dhis2.value_sets import DataElements, period_id
from tests.helpers import FAULTS, panel_of, panel_with, seasonal_counts, series_of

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
    return list(malariacast.forecast(panel, "seasonal_naive", horizon=2).by_id.values())


@pytest.mark.parametrize("places", [("organisationunitid", "organisationunitname"), ("organisationunitid",)])
def test_dhis2_gets_back_its_own_ids(places):
    panel = malariacast.read(dhis2_download(places))
    forecasts = forecasts_of(panel)
    files, notes = systems.dhis2(panel, forecasts, DataElements("Zy8xWv5uTs2", "", ""))
    values, first = json.loads(files["dhis2.json"])["dataValues"], str(round(forecasts[0].point[0]))
    assert values[0] == {"dataElement": "Zy8xWv5uTs2", "period": "202401", "orgUnit": IDS["Bo"], "value": first}
    assert [value["orgUnit"] for value in values] == [IDS["Bo"]] * 2 + [IDS["Kono"]] * 2
    assert files["dhis2.csv"].decode("utf-8").splitlines()[:2] == [
        "dataelement,period,orgunit,categoryoptioncombo,attributeoptioncombo,value",
        f"Zy8xWv5uTs2,202401,{IDS['Bo']},,,{first}",
    ]
    assert "dataSet" not in json.loads(files["dhis2.json"])
    assert json.loads(files["dhis2-metadata.json"])["dataElements"] == []
    files, notes = systems.dhis2(panel, forecasts, DataElements("Zy8xWv5uTs2", "", ""), "OwnDataSet1")
    assert json.loads(files["dhis2.json"])["dataSet"] == "OwnDataSet1"
    assert (list(files), notes) == (["dhis2.json", "dhis2.csv"], [])


def test_dhis2_says_why_it_cannot():
    panel = malariacast.read(dhis2_download(["organisationunitname"]))
    with pytest.raises(malariacast.InputError, match="no organisation unit ids"):
        systems.dhis2(panel, forecasts_of(panel), DataElements())
    with pytest.raises(malariacast.InputError, match="all by id, or all by code"):
        systems.dhis2(malariacast.read(dhis2_download()), [], DataElements("Zy8xWv5uTs2"))


def test_ids_that_stand_as_names_are_told_from_names_of_their_length():
    panel = panel_with((series_of([1], district=IDS["Bo"]),))
    assert systems.org_units(panel) == {panel.places[0].id: IDS["Bo"]}
    with pytest.raises(malariacast.InputError, match="no organisation unit ids"):
        systems.org_units(panel_with((series_of([1], district="Kaberamaido"),)))


def test_dhis2_periods():
    wanted = {"202403": (Months(), 2024, 3), "2020W53": (Weeks(), 2020, 53), "2024SunW1": (Weeks(6), 2024, 1)}
    for text, (calendar, year, number) in wanted.items():
        assert period_id(calendar, calendar.period(year, number)) == text


def test_hubverse_quantiles():
    forecasts = forecasts_of(panel_with((series_of(seasonal_counts(48), district="=1+1"),)))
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
    assert b"2024-W01," in systems.chap(panel_with((sundays,))).files["chap.csv"]
    with pytest.raises(malariacast.InputError, match="Gregorian"):
        systems.chap(panel_with((replace(panel.series[0], calendar=EthiopianMonths()),)))


def refusal_of(name, *options, folder, capsys):
    assert main(["bulletin", str(FAULTS / name), "--export", "dhis2", "--out", str(folder), *options]) == 2
    assert not list(folder.iterdir())
    return capsys.readouterr().err


def test_tuesday_weeks_are_refused_for_dhis2(tmp_path, capsys):
    assert "DHIS2 has no such weeks" in refusal_of("export_tuesday_weeks.csv", folder=tmp_path, capsys=capsys)


def test_a_level_without_ids_is_not_told_to_add_the_column(tmp_path, capsys):
    said = refusal_of("export_facility_ids.csv", "--level", "orgunitlevel2", folder=tmp_path, capsys=capsys)
    assert "at the level of North" in said
    assert "add a column" not in said


def test_one_week_53_leaves_dhis2s_monday_weeks_as_they_are():
    def sent(panel):
        value_set, notes = systems.value_set(panel, forecasts_of(panel), DataElements())
        return sorted({value.period for value in value_set.values}), notes

    panel = malariacast.read(FAULTS / "export_week_53.csv")
    assert panel.calendar.start_day == 0
    periods, notes = sent(panel.until("2025-W53"))
    assert (periods, notes) == (["2026W1", "2026W2"], [])
    periods, notes = sent(panel.until("2025-W51"))
    assert periods == ["2025W52"]
    assert "no such week: 2025-W53" in notes[0]


def test_chap_gets_sunday_weeks_under_the_iso_labels_of_their_wednesdays():
    own = pd.read_csv(FAULTS / "export_sunday_weeks.csv")
    wednesdays = pd.to_datetime(own["time_period"].str[:10]) + pd.Timedelta(days=3)
    files, notes = systems.chap(malariacast.read(FAULTS / "export_sunday_weeks.csv"))
    written = pd.read_csv(io.BytesIO(files["chap.csv"]))
    assert written.to_dict() == own.assign(time_period=wednesdays.dt.strftime("%G-W%V")).to_dict()
    assert "ISO week" in notes[0]


def test_a_workbook_gives_back_each_cell_as_it_was():
    texts = ["=1+1", " <b> & ", "_x0041_", "Kédougou", None, "0012"]
    numbers = [1, np.nan, -0.125, 1e12, np.inf, 0]
    content = workbook({"One": pd.DataFrame({"Text": texts, "Number": numbers}), "Two": pd.DataFrame({"Alone": [7]})})
    sheets = pd.read_excel(io.BytesIO(content), sheet_name=None, engine="calamine", dtype={"Text": object})
    assert sheets["One"]["Text"].fillna("").tolist() == [text or "" for text in texts]
    np.testing.assert_array_equal(sheets["One"]["Number"], [1, np.nan, -0.125, 1e12, np.nan, 0])
    assert sheets["Two"].to_dict("list") == {"Alone": [7]}
