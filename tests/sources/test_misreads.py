"""Made-up files that were misread in silence, and others of each kind."""

import csv
import shlex

import numpy as np
import pandas as pd
import pytest

from malariacast.cli import main
from malariacast.errors import InputError
from malariacast.project.intake.recognising import likely_kinds
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.layout.patients import PatientRecords
from malariacast.sources.files.loading import load_cases
from malariacast.sources.files.place_tables import load_place_table
from tests.helpers import FAULTS

MISREADS = FAULTS.with_name("misreads")
with (MISREADS / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))
ANSWERS = {
    "fever_beside_rdt_positive.csv": "Cases.Fever.with.RDT.Positive",
    "second_disease_in_few_places.csv": "casos Malaria",
    "diseases_taken_for_places.csv": "Jumlah Kasus Malaria Konfirmasi",
}
"""To the one fair question."""
PEOPLE = [f"{first} {last}" for first in ("Ana", "Budi", "Citra", "Dewi") for last in ("Putra", "Sari", "Wati", "Yani")]


def upload(lines, name="file.csv"):
    return Upload(name, "\n".join(lines.split(" / ") if isinstance(lines, str) else lines).encode())


def read(lines, **answers):
    return load_cases(upload(lines), Answers.of(answers)).dataset


def counts(dataset):
    return dataset.panel().to_frame().dropna(subset="cases").set_index(["district", "period"])["cases"].to_dict()


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_the_expected_reading(row, capsys, tmp_path):
    command = ["read", str(MISREADS / row["file"]), *shlex.split(row["arguments"])]
    if answer := ANSWERS.get(row["file"]):
        assert main(command) == 2 and f"--value: '{answer}'" in capsys.readouterr().err
        command += ["--value", answer]
    assert main(command) == 0
    (tmp_path / "read.csv").write_text(capsys.readouterr().out, encoding="utf-8")
    table = pd.read_csv(tmp_path / "read.csv")
    values = table.iloc[:, 2]
    assert table["district"].nunique() == int(row["districts"])
    assert (table["period"].min(), table["period"].max()) == (row["first"], row["last"])
    assert values.sum() == pytest.approx(float(row["total"]))
    spot = (table["district"] == row["spot_district"]) & (table["period"] == row["spot_period"])
    assert values[spot].item() == pytest.approx(float(row["spot_value"]))


def test_more_cases_than_tests_are_asked_about():
    lines = "period,Malaria cases,Tested,Found / 2024-01,90,60,20 / 2024-02,80,50,25"
    with pytest.raises(Question, match=r"more cases under 'Malaria cases' \(170\) than tests \(110\)"):
        read(lines)
    assert sum(counts(read(lines, value="Found")).values()) == 45
    assert sum(counts(read(lines, value="Malaria cases")).values()) == 170
    assert sum(counts(read(lines.replace(",60,", ",160,"))).values()) == 170


@pytest.mark.parametrize(
    "headings",
    [
        "Suspected malaria,Confirmed malaria,Malaria deaths",
        "Total OPD,Confirmed malaria,Presumed malaria",
        "Cas suspects,Cas confirmés,Décès",
    ],
)
def test_confirmed_malaria_needs_no_question_and_is_named(headings):
    dataset = read(f"period,{headings} / 2024-01,90,20,1 / 2024-02,80,25,2")
    assert sum(counts(dataset).values()) == 45
    assert f"The cases are those under '{headings.split(',')[1]}'." in dataset.notes


def test_confirmed_malaria_beside_all_malaria_is_asked_about():
    with pytest.raises(Question, match="--value"):
        read("period,Total malaria cases,Confirmed malaria / 2024-01,90,20 / 2024-02,80,25")


def test_a_lone_column_of_fevers_is_named():
    assert "The cases are those under 'Fever'." in read("Year,Month,Fever / 2024,1,9 / 2024,2,8").notes


def test_diseases_can_be_said_to_be_places_and_a_malaria_centre_is_one():
    lines = "period,Libellé,n / 2024-01,Paludisme,9 / 2024-01,Rougeole,2 / 2024-02,Paludisme,7 / 2024-02,Rougeole,4"
    for answers in ({}, {"value": "n"}):
        with pytest.raises(Question, match="diseases and not places"):
            read(lines, **answers)
    assert sum(counts(read(lines, value="Paludisme")).values()) == 16
    assert read(lines, level="Libellé").panel().districts == ["Paludisme", "Rougeole"]
    assert len(read(lines.replace("Paludisme", "Malaria Research Centre")).panel().districts) == 2


@pytest.mark.parametrize(
    ("headings", "periods", "first", "last"),
    [
        ("Mwaka,Mwezi", [(year, month) for year in (2022, 2023) for month in range(1, 13)], "2022-01", "2023-12"),
        ("Năm,Tuần", [(2022, 50), (2022, 51), (2022, 52), (2023, 1), (2023, 2), (2023, 3)], "2022-W50", "2023-W03"),
        ("Year,Wiki", [(2023, week) for week in range(1, 21)], "2023-W01", "2023-W20"),
        ("Jahr,Week", [(2023, week) for week in range(1, 7)], "2023-W01", "2023-W06"),
    ],
)
def test_periods_are_found_by_their_values(headings, periods, first, last):
    rows = [f"{name},{year},{number},{70 + number * len(name)}" for name in ("Kandi", "Bo") for year, number in periods]
    found = counts(read([f"Wilaya,{headings},Wagonjwa", *rows]))
    assert (len(found), min(found)[1], max(found)[1]) == (len(rows), first, last)


def test_the_numbers_of_districts_are_not_weeks():
    rows = [f"Place {chr(64 + row)},{row},{year},{row * 97}" for row in range(1, 21) for year in (2022, 2023)]
    with pytest.raises(InputError, match="by year"):
        read(["District,Kode,Year,Cases", *rows])


@pytest.mark.parametrize(
    ("rows", "week"),
    [
        ("2020,52,5 / 2020,53,4 / 2021,1,6 / 2021,2,7 / 2021,53,3", "2020-W53"),
        ("2021,51,5 / 2021,52,4 / 2022,52,3 / 2022,1,6 / 2022,2,7", "2021-W52"),
        ("2019,1,3 / 2019,51,5 / 2019,52,6 / 2020,1,4 / 2020,2,7", "2020-W01"),
    ],
)
def test_a_week_split_at_new_year_is_whole_again(rows, week):
    found = counts(read(f"year,week,cases / {rows}"))
    assert (len(found), found["All", week]) == (4, 7)
    assert len(counts(read(f"year,week,cases / {rows}", dated_by="numbers"))) == 5


def test_a_week_53_in_every_year_stays():
    rows = [f"{year},{week},5" for year in (2020, 2021) for week in range(1, 54)]
    assert len(counts(read(["year,week,cases", *rows]))) == 106


def test_a_loose_sum_that_takes_in_a_small_place_is_asked_about():
    table = pd.read_csv(MISREADS / "small_places_beside_subtotals.csv")
    table = table.filter(regex="period|Health Centre|Zone")
    table["West Zone"] = np.arange(12) + 100
    table["North Zone"] -= table["West Zone"] - 2
    with pytest.raises(Question, match="--subtotals"):
        load_cases(table, Answers())


@pytest.mark.parametrize("name", ["patients_by_month.csv", "patients_by_visit.csv"])
def test_registers_are_no_tables_of_places(name):
    with pytest.raises(PatientRecords):
        load_place_table(MISREADS / name, Answers())


@pytest.mark.parametrize("heading", ["Nama", "Name", "Nom du patient"])
def test_people_are_never_places_in_any_language(heading):
    rows = [f"{name},2024-{row % 8 + 1:02d},Kandi,1" for row, name in enumerate(PEOPLE)]
    with pytest.raises(Question) as asked:
        read([f"{heading},Bulan,Kabupaten,Kasus", *rows])
    assert list(asked.value.choices) == ["Kabupaten", "none"]


def test_places_with_few_cases_are_not_people():
    rows = [f"{name},2024-0{month},{(row + month) % 2}" for row, name in enumerate(PEOPLE) for month in range(1, 7)]
    assert len(read(["Name,Month,Cases", *rows]).panel().districts) == len(PEOPLE)


def test_yearly_figures_are_taken_for_populations_only_if_something_says_so():
    name = "yearly_cases_across.xlsx"
    assert "places" not in likely_kinds([Upload(name, (MISREADS / name).read_bytes())])
    for lines in ("District,2023,2024 / Kandi,900,950 / Bo,700,720", "District,Year,Total / Bo,2023,70 / Bo,2024,72"):
        assert "places" not in likely_kinds([upload(lines)])
        assert "places" in likely_kinds([upload(lines, "population.csv")])
        assert "places" in likely_kinds([upload("Census projections / " + lines)])


@pytest.mark.parametrize("heading", ["region", "parent"])
def test_slips_in_a_table_of_places(heading):
    rows = "Alibori,Kandi,about 177683 / Alibori.,Gogounou,117523 / Alibori,Banikoara,246575 / Borgou,Nikki,151232"
    table = load_place_table(upload(f"{heading},district,population / {rows}"), Answers())
    assert {entry.path[0] for entry in table.entries} == {"Alibori", "Borgou"}
    assert any("'about 177683' (Kandi)" in note for note in table.notes)
