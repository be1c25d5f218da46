"""A register is counted as a person would count it, and a table of totals is never taken for one."""
# ruff: noqa: E501

from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast.errors import InputError
from malariacast.resources import APP_FOLDER
from malariacast.sources.assembly import Ingredients, assemble
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.loading import load_cases
from malariacast.sources.files.registers import cells
from tests.project.test_what_is_stored import workbook

DATA = Path(__file__).parents[1] / "data"
HEADINGS = {
    "en": "Patient name,Phone,Date of birth,District,Date of onset,Date reported,RDT result,Species,Classification,Age,Outcome",
    "fr": "Nom et prénoms,Téléphone,Date de naissance,District sanitaire,Date de début des symptômes,Date de notification,Résultat TDR,Espèce,Origine,Âge,Issue",
    "pt": "Nome do doente,Telemóvel,Data de nascimento,Concelho,Data de início dos sintomas,Data de notificação,Resultado,Espécie,Classificação do caso,Idade,Desfecho",
    "es": "Nombre y apellidos,Teléfono,Fecha de nacimiento,Municipio,Fecha de inicio de síntomas,Fecha de notificación,Resultado gota gruesa,Especie,Origen,Edad,Evolución",
}  # fmt: skip
WORDS = {
    "en": ("Negative", "Positive", "Indigenous", "Imported", "Alive", "Died"),
    "fr": ("Négatif", "Positif", "Autochtone", "Importé", "Guéri", "Décédé"),
    "pt": ("Negativo", "Positivo", "Autóctone", "Importado", "Cura", "Óbito"),
    "es": ("NEG", "POS", "Autóctono", "Importado", "Vivo", "Fallecido"),
}


def patients(count=400):
    rng = np.random.default_rng(4)
    onset = pd.Timestamp("2023-01-01") + pd.to_timedelta(rng.integers(0, 540, count), "D")
    return pd.DataFrame(
        {
            "district": rng.choice(["Abim", "Gulu", "Ségou"], count, p=[0.05, 0.55, 0.4]),
            "onset": onset,
            "report": onset + pd.to_timedelta(rng.integers(0, 25, count), "D"),
            "positive": rng.random(count) < 0.6,
            "species": rng.choice(["P. falciparum", "Pv", "Pf + Pv", "P. malariae"], count),
            "imported": rng.random(count) < 0.3,
            "age": rng.integers(0, 40, count),
            "died": rng.random(count) < 0.1,
        }
    )


def register(truth, language="en", dates="%d/%m/%Y"):
    negative, positive, local, imported, alive, died = WORDS[language]
    columns = [
        [f"Secret Name{number}" for number in truth.index],
        [f"0777{number:06}" for number in truth.index],
        "1971-03-17",
        truth.district,
        truth.onset.dt.strftime(dates),
        truth.report.dt.strftime(dates),
        np.where(truth.positive, positive, negative),
        truth.species.where(truth.positive, ""),
        np.where(truth.imported, imported, local),
        truth.age,
        np.where(truth.died, died, alive),
    ]
    return pd.DataFrame(dict(zip(HEADINGS[language].split(","), columns, strict=True)))


def as_file(frame, name="register.csv"):
    return Upload(name, frame.to_csv(index=False).encode())


def read(text, **answers):
    return load_cases(Upload("file.csv", text.replace(" / ", "\n").encode()), Answers.of(answers))


def counted(dataset, role="cases"):
    """By place and period, the counts above zero."""
    values = dataset.of_role(role)
    assert not np.isnan(values).any()
    return {
        (place.name, dataset.calendar.label(dataset.start + step)): count
        for place in dataset.working_places
        for step, count in enumerate(values[dataset.places.rows[place.id]])
        if count
    }


def tally(truth, period="%Y-%m"):
    return truth.groupby(["district", truth.onset.dt.strftime(period)]).size().to_dict()


@pytest.mark.parametrize("name", ["patients_by_month.csv", "patients_by_visit.csv"])
def test_the_made_up_registers_have_400_cases_in_five_districts(name):
    table = malariacast.read(DATA / "misreads" / name).to_frame()
    assert (table.cases.sum(), table.district.nunique(), table.cases.isna().sum()) == (400, 5, 0)


@pytest.mark.parametrize("language", HEADINGS)
def test_every_role_is_counted_in_every_language(language):
    truth = patients()
    dataset = load_cases(as_file(register(truth, language)), Answers()).dataset
    cases = truth[truth.positive]
    expected = {
        "cases": cases,
        "tested": truth,
        "imported": cases[cases.imported],
        "local": cases[~cases.imported],
        "falciparum": cases[cases.species.isin(["P. falciparum", "Pf + Pv"])],
        "vivax": cases[cases.species.str.contains("Pv")],
        "under5": cases[cases.age < 5],
        "deaths": cases[cases.died],
    }
    for role, rows in expected.items():
        assert counted(dataset, role) == tally(rows), role
    months = cases.report.dt.to_period("M").astype("int64") - cases.onset.dt.to_period("M").astype("int64")
    delays = pd.DataFrame(dataset.delays.counts).groupby("delay").cases.sum()
    assert delays.to_dict() == months.value_counts().to_dict() and dataset.delays.last_day == truth.report.max().date()
    assert "Secret" not in " ".join(dataset.notes)


def test_a_data_frame_is_counted_by_week():
    truth = patients()
    frame = register(truth).assign(**{"Date of onset": truth.onset, "Date reported": truth.report})
    table = malariacast.read(frame, per="week").to_frame().set_index(["district", "period"]).cases
    assert table[table > 0].to_dict() == tally(truth[truth.positive], "%G-W%V")


SHAPES = {
    "two tests": (
        "No,District,Date,RDT,Microscopy,HIV result / 1,A,2024-01-03,Neg,Pos,Neg / 2,A,2024-01-04,Pos,,Neg / "
        "3,A,2024-03-04,Neg,Neg,Pos / 4,B,2024-03-09,+ve,Not done,Neg / 5,B,2024-03-10,-ve,,Pos",
        {("A", "2024-01"): 2, ("B", "2024-03"): 1},
    ),
    "a test that was done": (
        "Case ID,District,Date,RDT done,RDT result / a,A,2024-01-03,Yes,Negative / b,A,2024-01-05,Yes,Positive",
        {("A", "2024-01"): 1},
    ),
    "onset, or else diagnosis": (
        "Case ID,District,Date of travel,Date of diagnosis,Onset / a,A,2023-11-01,2024-02-02,2024-01-30 / "
        "b,A,2023-11-02,2024-02-05, / c,A,,2024-02-06,unknown",
        {("A", "2024-01"): 1, ("A", "2024-02"): 2},
    ),
    "year and month": (
        "Patient name,Year,Month,Facility,Sex / X Y,2023,Dec,A,F / Z W,2024,Jan,A,M / V U,2024,Jan,A,M",
        {("A", "2023-12"): 1, ("A", "2024-01"): 2},
    ),
    "year and week": (
        "Patient name,Year,Epi week,District / X Y,2024,1,A / Z W,2024,3,A / V U,2024,3,B",
        {("A", "2024-W01"): 1, ("A", "2024-W03"): 1, ("B", "2024-W03"): 1},
    ),
    "titles, a repeated heading and a total": (
        "Malaria register 2024,,, /  / Patient name,District,Date,Result / X,A,45294,Pos / "
        "Patient name,District,Date,Result / Y,a ,45295,Pos / Z,A,45330,Pos / Total,,,3",
        {("A", "2024-01"): 2, ("A", "2024-02"): 1},
    ),
    "two rows of headings": (
        "Patient name,District,Date, / ,,Diagnosis,Onset / X,A,2024-02-01,2024-01-29 / Y,A,2024-02-03,2024-02-01",
        {("A", "2024-01"): 1, ("A", "2024-02"): 1},
    ),
    "home and journey": (
        "Case ID,Village,District visited,District of residence,Date / a,V,X,A,2024-01-03 / b,W,,,2024-01-04",
        {("A", "2024-01"): 1, ("(?)", "2024-01"): 1},
    ),
    "other figures": (
        "Numéro,Nom,Age,Mois,District,Moustiquaires"
        + "".join(f" / {n * 7 % 20},X{n} Y,{n},2024-01,A,{n % 4}" for n in range(20)),
        {("A", "2024-01"): 20},
    ),
    "only names": (
        "Nom,Mois,District / X Y,2024-01,A / Z W,2024-01,A / V U,2024-02,A",
        {("A", "2024-01"): 2, ("A", "2024-02"): 1},
    ),
    "no names": (
        "Month,District,Result / 2024-01,A,Positive / 2024-01,A,Positive / 2024-01,A,Negative / 2024-02,B,Positive",
        {("A", "2024-01"): 2, ("B", "2024-02"): 1},
    ),
    "species as the result": (
        "name,age,sex,date,result / X,34,F,2024-01-03,Pf / Y,5,M,2024-01-03,Pv / Z,5,M,2024-01-03,NMPS",
        {("All", "2024-01"): 2},
    ),
    "parasites": (
        "Patient ID,Month,Parasite count" + "".join(f" / {n},2020-0{n // 4 + 1},{n % 4 * 40}" for n in range(8)),
        {("All", "2020-01"): 3, ("All", "2020-02"): 3},
    ),
    "noughts and ones": (
        "date,age,malaria" + "".join(f" / 2020-01-{n},{n * 2},{n % 2}" for n in range(10, 25)),
        {("All", "2020-01"): 7},
    ),
    "a one in every row": ("district,period,cases" + " / A,2024-01,1" * 9, {("A", "2024-01"): 9}),
    "villages": ("patient id,village,date / 1,A,2024-01-03 / 2,A,2024-01-09", {("A", "2024-01"): 2}),
    "month first": (
        "Case ID,District,Date / a,A,1/2/2024 / b,A,1/25/2024 / c,A,3/1/2024",
        {("A", "2024-01"): 2, ("A", "2024-03"): 1},
    ),
    "times of day": (
        "Case ID,District,Date / a,A,2024-01-31 21:00 / b,A,2024-02-01T08:15:00",
        {("A", "2024-01"): 1, ("A", "2024-02"): 1},
    ),
    "an outpatient register": (
        "Patient name,District,Visit date,Diagnosis,Fee / W,A,2024-01-03,Malaria,200 / X,A,2024-01-03,Pneumonia,350 / "
        "Y,A,2024-01-04,Suspected malaria,200 / Z,A,2024-01-05,Severe malaria,900",
        {("A", "2024-01"): 2},
    ),
}


@pytest.mark.parametrize("name", SHAPES)
def test_registers_of_other_shapes(name):
    text, expected = SHAPES[name]
    assert counted(read(text).dataset) == expected


def test_the_officer_chooses_the_columns():
    text = (
        "Case ID,Region,District,Facility,Onset,Date tested,RDT,Slide,Travelled / "
        "a,N,A,P,2024-01-30,2024-02-01,Pos,Neg,yes / b,,A,Q,2024-01-30,2024-02-02,Pos,Pos,yes / "
        "c,S,B,R,2024-02-01,2024-02-03,Neg,Pos,no"
    )
    assert [place.path for place in read(text).dataset.working_places] == [("N", "A"), ("S", "B")]
    answers = {"place_column": "Facility", "period_column": "F", "value": "Slide", "origin_column": "Travelled"}
    dataset = read(text, **answers, last_period="2024-05").dataset
    assert counted(dataset) == {("Q", "2024-02"): 1, ("R", "2024-02"): 1} and dataset.end - dataset.start == 3
    assert counted(dataset, "imported") == {("Q", "2024-02"): 1}
    assert counted(read(text, place_column="none", value="none").dataset) == {
        ("All", "2024-01"): 2,
        ("All", "2024-02"): 1,
    }


def test_coded_results_are_asked_about():
    text = "Case ID,District,Date,Result" + "".join(f" / {n},A,2024-01-{n + 10},{1 + n % 3}" for n in range(12))
    with pytest.raises(Question, match="--positive") as asked:
        read(text)
    assert sorted(asked.value.choices) == ["1", "2", "3"]
    assert counted(read(text, positive=["2", "3"]).dataset) == {("A", "2024-01"): 8}


def test_mistyped_dates_are_left_out_and_told_by_their_lines():
    truth = patients().assign(positive=True)
    frame = register(truth).drop(columns="Date reported")
    frame.loc[[0, 1, 2, 3], "Date of onset"] = ["13/01/2004", "13/01/2124", "31/02/2024", "Secret Name"]
    dataset = load_cases(as_file(frame), Answers()).dataset
    assert counted(dataset) == tally(truth[4:])
    assert any("4, on lines 2, 3, 4, 5." in note for note in dataset.notes)


def test_a_case_of_no_stated_origin_is_local_and_cases_alone_give_no_tests():
    dataset = read("Case ID,Date,Origin / a,2024-01-03,Imported / b,2024-01-04, / c,2024-01-05,Introduced").dataset
    assert counted(dataset, "local") == {("All", "2024-01"): 2} and not dataset.with_role("tested")


def test_sheets_are_counted_together_unless_one_repeats_another():
    truth = patients()
    rows = register(truth).to_numpy().tolist()
    heading = HEADINGS["en"].split(",")
    book = workbook(One=[heading, *rows[:150]], Two=[heading, *rows[150:]], Notes=[["Kept by the clinic"]])
    assert counted(load_cases(book, Answers()).dataset) == tally(truth[truth.positive])
    with pytest.raises(Question, match="--sheet"):
        load_cases(workbook(All=[heading, *rows], Some=[heading, *rows[:50]]), Answers())


PEOPLE = [f"Secret {letter}{other}ko" for letter, other in product("ABCDEF", "abcde")]


@pytest.mark.parametrize(
    ("heading", "answers", "cause"),
    [
        ("Patient name,District,Date,Result", {"place_column": "Patient name"}, "who the patients are"),
        ("Patient name,District,Date,Result", {"value": "A"}, "who the patients are"),
        ("Jina,District,Date,Result", {"place_column": "Jina"}, "who the patients are"),
        ("Jina,District,Date,Result", {"value": "Jina"}, "do not look like results"),
        ("Jina,District,Date,Result", {"period_column": "Jina"}, "no dates"),
        ("Patient name,District,Date,Result", {"last_period": "2023-05"}, "cannot end in"),
        ("Patient name,District,Date of birth,Result", {}, "no dates of onset"),
        ("Secret Zoe,Abim,2024-01-01,Positive", {}, "heading"),
    ],
)
def test_a_refusal_names_no_patient(heading, answers, cause):
    rows = [f"{name},Abim,2024-01-{day:02},Positive" for day, name in enumerate(PEOPLE, 1)]
    with pytest.raises(InputError, match=cause) as refused:
        read(" / ".join([heading, *rows]), **answers)
    assert "Secret" not in str(refused.value)


def totals(heading, *groups, most=9):
    cells = product(["Abim", "Gulu", "Lira"], [f"2024-{month:02}" for month in range(1, 13)], *groups)
    return " / ".join([heading, *(",".join([*row, str(at * 7 % (most + 1))]) for at, row in enumerate(cells))])


@pytest.mark.parametrize("most", [1, 2, 9])
@pytest.mark.parametrize(
    ("heading", "groups"),
    [
        ("District,Month,Cases", []),
        ("District,Month of onset,Cases", []),
        ("Name,Month,Malaria", []),
        ("District,Mois,Nombre de cas", []),
        ("District,Month,Case number", []),
        ("Distrito,Mes,Numero de casos", []),
        ("District,Month,Sex,Number of patient", [["F", "M"]]),
        ("District,Month,Result,N", [["Positive", "Negative"]]),
        ("District,Month,Result,Jumlah", [["Positive", "Negative"]]),
        ("District,Month,Age group,Sex,Patients", [["<5", "5+"], ["F", "M"]]),
        ("District,Month,Species,Sex,Jumlah", [["Pf", "Pv"], ["F", "M"]]),
        ("District,Month,Origin,Cases", [["Local", "Imported"]]),
        ("District,Month,Phone,Cases", [["0777 123"]]),
    ],
)
def test_a_table_of_totals_is_never_counted_by_its_rows(heading, groups, most):
    reading = None
    with suppress(InputError):
        reading = read(totals(heading, *groups, most=most))
    assert reading.register is None if reading else groups


@pytest.mark.parametrize(
    "heading",
    ["Age 0-4,Age 5+", "Imported,Local", "Sex F,Sex M", "Deaths,Malaria at district hospital", "Parasites found,Slides",
     "Positive results,Negative results", "Cases in 30 days,Temperature"],
)  # fmt: skip
def test_one_months_totals_for_places_with_peoples_names_are_no_register(heading):
    rows = [f"{name},Abim,2024-01,{at * 7 % 11},{at * 5 % 13}" for at, name in enumerate(PEOPLE)]
    try:
        reading = read(" / ".join([f"Name,District,Month,{heading}", *rows]), value=heading.split(",")[0], level="Name")
    except InputError as refusal:
        assert "has both totals" in str(refusal)
    else:
        assert reading.register is None and len(reading.dataset.working_places) == len(PEOPLE)


def test_no_table_of_totals_among_the_test_files_is_taken_for_a_register():
    paths = [*DATA.glob("faults/*"), *DATA.glob("misreads/*"), *DATA.glob("situations/*")]
    registers = []
    for path in paths:
        with suppress(InputError):
            registers += [path.name] if load_cases(path, Answers()).register else []
    assert len(paths) > 30 and registers and all("patient" in name for name in registers)


@pytest.mark.parametrize(
    ("text", "is_young"),
    [("4", True), ("5", False), ("<5", True), ("0-4", True), ("5-14", False), ("15+", False), ("18 months", True),
     ("9/12", True), ("4,5", True), ("12 ans", False), ("72m", False), ("3.1E+01", False), ("1-14", None), ("", None)],
)  # fmt: skip
def test_ages(text, is_young):
    assert cells.is_under_five(text, "Age") is is_young


@pytest.mark.parametrize(
    ("heading", "answers", "sums"),
    [
        ("Cases,Imported,Local,Pf,Pv", {}, {"imported": 2, "local": 30, "falciparum": 5, "vivax": 7}),
        ("Cas,Cas importés,Cas autochtones,P. falciparum,P. vivax", {"value": "Cas"}, {"imported": 2, "local": 30, "vivax": 7}),
        ("Tested,Imported cases,Indigenous cases,Deaths,Pf rate", {"value": "cases"}, {"imported": 2, "local": 30, "falciparum": None}),
        ("Cases,Imported deaths,Indigenous,Introduced,Pv", {}, {"imported": None, "local": 35}),
    ],
)  # fmt: skip
def test_origins_and_species_in_columns_of_totals(heading, answers, sums):
    text = f"District,Month,{heading} / A,2024-01,20,2,18,1,3 / A,2024-02,12,0,12,4,4"
    dataset = assemble(Ingredients(read(text, **answers).dataset)).dataset
    assert {role: dataset.with_role(role) and dataset.of_role(role).sum() for role in sums} == sums


def test_the_example_gives_each_districts_last_local_case():
    path = APP_FOLDER / "data" / "simulated_register.csv"
    rows = pd.read_csv(path, encoding="utf-8")
    expected = rows[rows.Origin == "Local"].groupby("District")["Date of onset"].max().str[:7].to_dict()
    assert dict(sorted(counted(load_cases(path, Answers()).dataset, "local").keys())) == expected
    assert expected["Harbour"] < "2022-07" < expected["Valley"]


@pytest.mark.parametrize(
    "written",
    [
        "le 1/3/2024",
        "vendredi 01/03/2024",
        "le vendredi 1er mars 2024",
        "sexta-feira, 1º de março de 2024",
        "viernes, 1° de marzo del 2024",
        "01/03/2024 à 10h30",
        "01/03/2024 10h",
        "01/03/2024 às 10:30",
        "01/ 03/ 2024",
        "01//03/2024.",
        "01\\03\\24",
    ],
)
def test_a_date_is_read_as_it_is_typed_by_hand(written):
    found = read(f"Nom;District;Date / Awa;Podor;25/02/2024 / Aly;Podor;26/02/2024 / Ami;Podor;{written}")
    assert counted(found.dataset) == {("Podor", "2024-02"): 2, ("Podor", "2024-03"): 1}


@pytest.mark.parametrize(
    ("heading", "imported", "local"),
    [
        ("Origin", "Imported (not investigated)", "Local - contact of an imported case"),
        ("Origine", "Non autochtone", "Pas importé"),
        ("Origin", "Imported: yes", "Imported: no"),
        ("Importé/Autochtone", "I", "A"),
        ("Cas importé", "O", "N"),
        ("Autóctone", "N", "S"),
    ],
)
def test_an_origin_is_read_whatever_is_written_beside_it(heading, imported, local):
    rows = [f"Name{day};Podor;{day}/03/2024;{imported if day < 16 else local}" for day in range(13, 21)]
    dataset = read(" / ".join([f"Patient name;District;Date;{heading}", *rows])).dataset
    assert counted(dataset, "imported") == {("Podor", "2024-03"): 3}
    assert counted(dataset, "local") == {("Podor", "2024-03"): 5}


def test_a_death_is_denied_only_by_a_word_that_bears_on_it():
    assert cells.has_died("Died, no treatment given", "Outcome")
    assert not cells.has_died("Non décédé", "Issue")


@pytest.mark.parametrize("text", ["Pf pos, Pv neg", "TDR +, GE -", "Positif (GE négative)"])
def test_a_cell_with_a_positive_and_a_negative_is_not_silently_negative(text):
    assert cells.is_positive(text) is None


@pytest.mark.parametrize(
    "row",
    [
        "Podor;Secret Name;20/03/2024;21/03/2024",
        "Secret Name;Secret Name;20/03/2024;21/03/2024",
        "Name;Secret;Podor;20/03/2024",
        "Name;77 555 01 02;20/03/2024;21/03/2024",
    ],
)
def test_a_name_or_telephone_in_the_column_of_places_is_not_kept(row):
    rows = [f"Name{day};{'Podor' if day < 19 else 'Matam'};{day}/03/2024;25/03/2024" for day in range(13, 20)]
    dataset = read(" / ".join(["Patient name;District;Date of onset;Date reported", *rows, row])).dataset
    assert counted(dataset) == {("Podor", "2024-03"): 6, ("Matam", "2024-03"): 1, ("(?)", "2024-03"): 1}
    assert any("wrong column: 1, on lines 9" in note for note in dataset.notes)


def test_a_ditto_is_the_place_above():
    places = ["Podor", "idem", "Matam", "〃", "Idem", "//"]
    rows = [f"Name{day};{place};{day}/03/2024" for day, place in enumerate(places, 13)]
    dataset = read(" / ".join(["Patient name;District;Date", *rows])).dataset
    assert counted(dataset) == {("Podor", "2024-03"): 2, ("Matam", "2024-03"): 3, ("(?)", "2024-03"): 1}


def visits_until(last, every="12h", form="%Y-%m-%d"):
    days = pd.date_range("2022-01-01", f"{last} 23:00", freq=every)
    names = [f"Secret Name{number}" for number in range(len(days))]
    return pd.DataFrame({"Patient name": names, "District": "Gulu", "Visit date": days.strftime(form)})


def test_a_register_that_stops_inside_a_month_is_not_taken_for_a_fall():
    made = malariacast.overview(malariacast.read(visits_until("2024-10-10")))
    last = made.counts.iloc[-1]
    # Two patients a day make 20 so far, and 62 in the whole of October.
    assert (last["period"], last["reported"]) == ("2024-10", 20)
    assert last["estimate"] == pytest.approx(62, abs=3)
    assert "lower" not in " ".join(made.findings)


@pytest.mark.parametrize(
    ("visits", "answers"),
    [
        (visits_until("2024-10-31"), {}),
        (visits_until("2024-10-29"), {}),
        (visits_until("2024-10-10", every="9D"), {}),
        (visits_until("2024-10-31", form="%Y-%m"), {}),
        (visits_until("2024-10-10"), {"last_period": "2024-10"}),
    ],
    ids=["whole", "before a weekend", "rare cases", "months alone", "said to be whole"],
)
def test_a_last_month_that_may_be_whole_is_taken_as_it_is(visits, answers):
    assert load_cases(as_file(visits), Answers.of(answers)).dataset.delays is None
