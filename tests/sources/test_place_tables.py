import io

import pandas as pd
import pytest

from malariacast.errors import InputError
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.layout.patients import PatientRecords
from malariacast.sources.files.place_tables import load_place_table
from tests.helpers import real_file


def table_of(*lines, **answers):
    return load_place_table(Upload("places.csv", "\n".join(lines).encode()), Answers.of(answers))


def populations(table):
    return {"/".join(entry.path): entry.populations for entry in table.entries if entry.populations}


def keys(table):
    return [level.key for level in table.levels]


def test_titles_footnotes_totals_and_other_columns_are_passed_over():
    table = table_of(
        "Population by district,,,,,,",
        "Country:,Benin,,,,,",
        "No,District,Endemicity,Region,Code,Population under 5,Population",
        '1,Kandi,high,North,K1,200,"1,200"',
        "2,Nikki,low,North,N1,300,2 500",
        "3,Ouidah,high,South,O1,100,900",
        ",Total,,South,,100,950",
        ",Total,,,,600,4600",
        ",Source: the census,,,,,",
    )
    assert keys(table) == ["Region", "District"]
    assert populations(table) == {
        "North/Kandi": {0: 1200},
        "North/Nikki": {0: 2500},
        "South": {0: 950},
        "South/Ouidah": {0: 900},
    }
    assert [entry.code for entry in table.entries if len(entry.path) == 2] == ["K1", "N1", "O1"]


@pytest.mark.parametrize(
    "lines",
    [
        ["district,year,population", "Kandi,2019,10", "Kandi,2020,11", "Nikki,2019,20", "Nikki,2020,22"],
        ["district,year,population", "Kandi,2019,10", ",2020,11", "Nikki,2019,20", ",2020,22"],
        ["id,district,year,pop", "1,Kandi,2019,10", "2,Kandi,2020,11", "3,Nikki,2019,20", "4,Nikki,2020,22"],
        ["Commune;2019;2020", "Kandi;10;11", "Nikki;20;22"],
        ["Wilaya,pop_2019,pop_u5_2019,pop_2020", "Kandi,10,2,11", "Nikki,20,4,22"],
        ["District,Population,", ",2019,2020", "Kandi,10,11", "Nikki,20,22"],
    ],
)
def test_years_down_or_across(lines):
    assert populations(table_of(*lines)) == {"Kandi": {2019: 10, 2020: 11}, "Nikki": {2019: 20, 2020: 22}}


def test_a_sheet_for_each_year_after_a_cover():
    content = io.BytesIO()
    with pd.ExcelWriter(content) as workbook:
        pd.DataFrame({"Read me": ["Projections"]}).to_excel(workbook, sheet_name="Cover", index=False)
        for year, people in ((2019, 10), (2020, 11)):
            frame = pd.DataFrame({"District": ["Kandi"], "Population": [people]})
            frame.to_excel(workbook, sheet_name=str(year), index=False)
    table = load_place_table(Upload("places.xlsx", content.getvalue()), Answers())
    assert populations(table) == {"Kandi": {2019: 10, 2020: 11}}


def test_a_region_that_is_written_once_holds_the_rows_under_it():
    table = table_of("Region,District,Population", "North,,30", ",Kandi,10", ",Nikki,20", "South,Ouidah,5", ",Ze,6")
    assert list(populations(table)) == ["North", "North/Kandi", "North/Nikki", "South/Ouidah", "South/Ze"]


@pytest.mark.parametrize(
    "lines",
    [
        ["name,parent", "Kandi,North", "North,Benin", "Benin,"],
        ["id,name,parent_id", "c,Kandi,b", "b,North,a", "a,Benin,"],
    ],
)
def test_a_column_of_parents(lines):
    table = table_of(*lines)
    assert {entry.path for entry in table.entries} == {("Benin",), ("Benin", "North"), ("Benin", "North", "Kandi")}
    assert len(set(keys(table))) == 3


def test_an_unknown_heading_is_a_level_where_nothing_else_tells_the_rows_apart():
    table = table_of("Region,Moughataa,Population", "North,Atar,1", "North,Chinguetti,2", "South,Rosso,3")
    assert keys(table) == ["Region", "Moughataa"]


def test_what_is_ambiguous_is_asked():
    lines = ["district,Population (census),Population (survey)", "Kandi,10,12"]
    with pytest.raises(Question, match="--value"):
        table_of(*lines)
    assert populations(table_of(*lines, value="survey")) == {"Kandi": {0: 12}}

    lines = ["Wilaya,Wali,Population", "Adrar,Sidi,10", "Trarza,Ahmed,20"]
    with pytest.raises(Question, match="--level"):
        table_of(*lines)
    assert table_of(*lines, level="wilaya").names == ["Adrar", "Trarza"]

    lines = ["district,male,under 5", "Kandi,10,12"]
    with pytest.raises(Question, match="--value"):
        table_of(*lines)
    assert populations(table_of(*lines, value=["male", "under 5"])) == {"Kandi": {0: 22}}


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("male,female", ["10,12"]),
        ("Population hommes,Population femmes,Population moins de 5 ans", ["10,12,4"]),
        ("pop <1,pop <5,pop 5-14,pop 15+", ["1,4,6,12"]),
        ("M 0-14,M 15+,F 0-14,F 15+,F 15-49", ["4,6,5,7,3"]),
        ("sex,population", ["Male,11", "Female,11"]),
        ("Sexe,Population", ["H,10", "F,12", "Ensemble,22"]),
        ("Age group,Population", ["0-5,4", "5-15,6", "15+,11", "Unknown,1"]),
        ("Age,Population", ["0,4", "1,6", "2+,12"]),
        ("sex,age,population", ["M,<5,2", "M,5+,8", "M,Total,10", "F,<5,3", "F,5+,9"]),
        ("Faixa etária,Homens,Mulheres", ["0 a 14 anos,4,5", "15 anos ou mais,6,7"]),
    ],
)
def test_populations_by_sex_or_age_count_everyone_once(headings, rows):
    lines = [f"{name},{year},{row}" for name in ("Kandi", "Nikki") for year in (2022, 2023) for row in rows]
    table = table_of(f"district,year,{headings}", *lines)
    assert populations(table) == {name: {2022: 22, 2023: 22} for name in ("Kandi", "Nikki")}


def test_groups_that_leave_people_out_are_not_a_population():
    table = table_of("district,age,population", "Kandi,0-4,4", "Kandi,15+,9", "Nikki,0-4,4", "Nikki,5+,9")
    assert populations(table) == {"Nikki": {0: 13}}
    assert "not used, for: Kandi" in table.notes[1]


def test_two_populations_for_one_place_are_not_chosen_between():
    table = table_of("district,population", "Kandi,10", "Kandi,12", "Nikki,20", "Ze,30")
    assert list(populations(table)) == ["Nikki", "Ze"]
    assert "Kandi" in table.notes[0]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["district,period,cases", "Kandi,2020-01,4", "Kandi,2020-02,5"], "not a table of places"),
        (["district", "Kandi", "Nikki"], "not a table of places"),
        (["Data,Organisation unit,Value", "Malaria,Kandi,4"], "not a table of places"),
        (["district,population"], "not a table of places"),
        (["name,parent", "Kandi,Nikki", "Nikki,Kandi"], "under itself"),
        (["district,source,population", "Kandi,census,10", "Kandi,survey,12"], "one row for each place and year"),
    ],
)
def test_what_is_no_table_of_places_is_refused(lines, cause):
    with pytest.raises(InputError, match=cause):
        table_of(*lines)


@pytest.mark.parametrize(
    "headings", ["Patient ID,Result,Village,District", "Age,Sex,Village,District", "Age,Name,Village,District"]
)
def test_a_list_of_patients_is_refused(headings):
    with pytest.raises(PatientRecords):
        table_of(headings, "31,F,Sam,Kandi", "4,M,Saa,Kandi")


def test_benins_populations():
    table = load_place_table(real_file("programme/benin_population.csv"), Answers())
    assert keys(table) == ["ZS", "districts"]
    assert len(populations(table)) == 77
    assert populations(table)["Kandi-Gogounou-Ségbana/KANDI"][2014] == 184572


def test_ugandas_regions_and_ids_from_a_pivot_table():
    table = load_place_table(real_file("as_saved/uganda_pivot_with_subtotals.csv"), Answers())
    assert keys(table) == ["orgunitlevel1", "orgunitlevel2", "orgunitlevel3"]
    assert [sum(len(entry.path) == depth for entry in table.entries if entry.code) for depth in (2, 3)] == [15, 146]
    assert populations(table) == {}


def test_a_median_age_is_not_a_group_of_people():
    table = table_of("district,median age,population", "Kandi,17,400", "Nikki,18,900")
    assert populations(table) == {"Kandi": {0: 400}, "Nikki": {0: 900}}
