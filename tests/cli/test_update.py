"""`malariacast update` adds files to a project as the Data page would."""

import pandas as pd
import pytest

import malariacast
from malariacast.cli import main

FIRST = ["Chikwawa,2024-01,11", "Chikwawa,2024-02,12", "Zomba,2024-01,50", "Zomba,2024-02,70"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MALARIACAST_HOME", str(tmp_path / "home"))
    return tmp_path


def write(folder, name, *rows, heading="district,period,cases"):
    (folder / name).write_text("\n".join([heading, *rows]), encoding="utf-8")
    return name


def update(*arguments):
    return main(["update", "work.malariacast", *arguments])


def table(folder):
    return malariacast.read(folder / "work.malariacast").to_frame().set_index(["district", "period"])


def test_a_project_is_made_and_each_file_is_laid_over_it(folder, capsys):
    rain = write(folder, "rain.csv", "ZOMBA,2024-01,80", "Chikwawa,2024-01,9", heading="district,period,rainfall")
    assert update(rain, write(folder, "first.csv", *FIRST)) == 0
    assert update(write(folder, "march.csv", "Zomba,2024-02,71", "Zomba,2024-03,90", "Chikwawa,2024-03,13")) == 0
    assert table(folder)["cases"].tolist() == [11, 12, 13, 50, 71, 90]
    assert table(folder)["rainfall"]["Zomba", "2024-01"] == 80
    assert "march.csv: Earlier counts that it revises: 1." in capsys.readouterr().err
    assert not (folder / "home").exists()


@pytest.mark.parametrize(
    ("rows", "heading", "said", "answer"),
    [
        (["Chikhwawa,2024-03,13", "Zomba,2024-03,9"], "cases", "'Chikwawa=Chikhwawa'", "--match=Chikwawa=Chikhwawa"),
        (["Chikhwawa,2024-03,13", "Zomba,2024-03,9"], "cases", "equals sign", "--match=Chikwawa="),
        (["Chikhwawa,2024-03,13", "Zomba,2024-03,9"], "rainfall", "--match", "--match=Chikwawa=Chikhwawa"),
        (["Lilongwe,2024-02,13"], "rainfall", "no place in your data", "--match=*=Lilongwe"),
        (["Zomba,2024-03,1", "Zomba,2024-03,2"], "cases", "--duplicates", "--duplicates=sum"),
        (["Zomba,2024-03,1"], "Malaria deaths", "the same thing?", "--value=Malaria deaths"),
        (["Zomba,2024-W20,1"], "cases", "another kind of period", None),
        (["Dowa,2024-02,1", "Neno,2024-02,5"], "rainfall", "None of its places", "--match=Zomba=Neno"),
    ],
)
def test_where_the_page_would_ask_nothing_changes(folder, capsys, rows, heading, said, answer):
    update(write(folder, "first.csv", *FIRST))
    before = (folder / "work.malariacast").read_bytes()
    files = [
        write(folder, "good.csv", "Zomba,2024-01,51"),
        write(folder, "next.csv", *rows, heading=f"district,period,{heading}"),
    ]
    capsys.readouterr()
    assert update(*files) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert said in message and (folder / "work.malariacast").read_bytes() == before
    if answer:
        assert update("next.csv", answer) == 0


def test_what_cannot_be_done_is_said_plainly(folder, capsys):
    first = write(folder, "first.csv", *FIRST)
    for arguments, said in [
        (["work.malariacast"], "cannot fetch"),
        ([first, first], "first.csv is not a project"),
        (["work.malariacast", first, "--match=Zomba=Zumba"], "Zumba"),
    ]:
        assert main(["update", *arguments]) == 2 and said in capsys.readouterr().err
    assert [path.name for path in folder.iterdir()] == [first]


def test_the_months_documents_are_written_after_the_update(folder):
    update(write(folder, "first.csv", *FIRST))
    stock = write(folder, "stock.csv", "Zomba,400", "Chikwawa,90", heading="district,stock")
    rows = [
        f"{name},2023-{month:02},{len(name) * 9 + month}" for name in ("Zomba", "Chikwawa") for month in range(1, 13)
    ]
    assert update(write(folder, "2023.csv", *rows), stock, "--out", "month") == 0
    assert {"bulletin.docx", "tables.xlsx", "places.csv", "plan.csv"} <= {
        path.name for path in (folder / "month").iterdir()
    }
    assert "Zomba,2023-12,57" in (folder / "month" / "counts.csv").read_text(encoding="utf-8")


def test_files_of_different_regions_make_one_project(folder):
    assert (
        update(write(folder, "south.csv", *FIRST), write(folder, "north.csv", "Rumphi,2024-01,3", "Karonga,2024-02,8"))
        == 0
    )
    assert table(folder)["cases"].sum() == 154


@pytest.mark.parametrize("flags", [(), ("--as", "places")])
def test_a_register_under_a_table_of_totals_is_never_stored(folder, capsys, flags):
    totals = [f"{name},2023-{month:02},{40 + month}" for name in ("Balaka", "Zomba") for month in range(1, 13)]
    patients = [f"Quux{number},{5 + number},M,2023-01-{1 + number:02},Positive" for number in range(20)]
    name = write(folder, "both.csv", *totals, "", "", "Patient name,Age,Sex,Date,RDT result", *patients)
    assert update(name, *flags) == 2
    assert "patient" in capsys.readouterr().err
    assert not (folder / "work.malariacast").exists()


def test_the_documents_say_no_note_twice(folder, capsys):
    rows = [f"{name},2023-{month:02},{len(name) * 9 + month}" for name in ("Zomba", "Neno") for month in range(1, 13)]
    assert update(write(folder, "2023.csv", *rows[:4], *rows[5:]), "--out", "month") == 0
    said = capsys.readouterr().err
    assert said.count("Blank counts, kept as missing") == said.count("There are under three earlier years") == 1
    assert len(said.splitlines()) == len(set(said.splitlines()))


def test_a_week_in_two_months_takes_its_rain_from_both_files(folder):
    update(write(folder, "weeks.csv", *(f"Zomba,2025-W{week},{week}" for week in range(15, 22))))

    def week_18_after(*rows):
        assert update(write(folder, "rain.csv", *rows, heading="district,period,rainfall")) == 0
        return table(folder)["rainfall"]["Zomba", "2025-W18"]

    week_18_after("Zomba,2025-03,10", "Zomba,2025-04,90")
    # The week has three days of April and four of May.
    assert week_18_after("ZOMBA,2025-05,62") == pytest.approx(3 * 90 / 30 + 4 * 62 / 31)
    assert week_18_after("Zomba,2025-04,30") == pytest.approx(3 * 30 / 30 + 4 * 62 / 31)


def test_a_month_takes_its_daily_rain_from_two_files(folder):
    update(write(folder, "first.csv", *FIRST))
    for days in (pd.date_range("2024-01-01", "2024-02-15"), pd.date_range("2024-02-16", "2024-03-31")):
        rows = [f"{name},{day.date()},{day.day}" for name in ("Zomba", "Chikwawa") for day in days]
        assert update(write(folder, "rain.csv", *rows, heading="district,date,rainfall")) == 0
    assert table(folder)["rainfall"]["Zomba", "2024-02"] == sum(range(1, 30))


def test_counts_under_their_months_have_no_heading_to_ask_about(folder):
    update(write(folder, "first.csv", *FIRST, heading="District,Month,Confirmed malaria"))
    assert update(write(folder, "wide.csv", "Chikwawa,12,13", "Zomba,70,90", heading="District,2024-02,2024-03")) == 0
    assert table(folder)["cases"].tolist() == [11, 12, 13, 50, 70, 90]
