"""The options for places and indicators, and the warnings that every command shares."""

import io

import numpy as np
import pandas as pd
import pytest

from tests.cli.test_commands import header, run
from tests.helpers import FACILITIES, panel_of_rows, real_file, seasonal_counts
from tests.report.test_bulletin import text_of

DISTRICTS = [FACILITIES, "--value", "confirmed", "--level", "orgunitlevel3"]


def sums_read(capsys, *arguments):
    assert run("read", *arguments) == 0
    return pd.read_csv(io.StringIO(capsys.readouterr().out)).groupby("district")["cases"].sum().to_dict()


def saved(rows, folder):
    panel_of_rows(rows).to_frame().to_csv(folder / "cases.csv", index=False)
    return folder / "cases.csv"


@pytest.mark.parametrize("place", ["South", "south", "Simland/South"])
def test_within_keeps_the_places_under_one(place, capsys):
    south = pd.read_csv(FACILITIES).query("orgunitlevel2 == 'South'")
    expected = south.groupby("orgunitlevel3")["Malaria confirmed"].sum().to_dict()
    assert sums_read(capsys, *DISTRICTS, "--within", place) == expected


def test_within_a_state_of_nigeria(capsys):
    path = real_file("as_saved/nigeria_month_first.csv")
    kebbi = pd.read_csv(path).query("State == 'Kebbi'")["Persons with confirmed uncomplicated Malaria"]
    assert sum(sums_read(capsys, path, "--value", "confirmed", "--within", "Kebbi").values()) == kebbi.sum()


@pytest.mark.parametrize(
    "options", [["--target", "tested"], ["--indicator", "suspected=tested", "--target", "suspected"]]
)
def test_another_indicator_takes_the_place_of_the_cases(options, capsys):
    expected = pd.read_csv(FACILITIES).groupby("orgunitlevel3")["Malaria tested"].sum().to_dict()
    assert sums_read(capsys, *DISTRICTS, *options) == expected


def test_a_target_is_what_is_forecast(tmp_path):
    options = ["--target", "tested", "--model", "seasonal_naive", "--horizon", 1, "--out", tmp_path]
    assert run("forecast", *DISTRICTS, *options) == 0
    last_year = pd.read_csv(FACILITIES).query("periodid == 202301").groupby("orgunitlevel3")["Malaria tested"].sum()
    assert pd.read_csv(tmp_path / "forecasts.csv")["point"].tolist() == last_year.tolist()
    assert not (tmp_path / "totals.csv").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--within", "Soutth"], "South"),
        (["--within", "South", "--district", "Aldora"], "Aldora"),
        (["--indicator", "tested"], "ROLE=TEXT"),
        (["--indicator", "bitten=tested"], "suspected"),
        (["--indicator", "tested=microscopy"], "Malaria tested"),
        (["--target", "deaths"], "tested"),
    ],
)
def test_an_unknown_place_or_indicator_is_refused(options, cause, capsys):
    assert run("read", *DISTRICTS, *options) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]


def test_a_table_of_places_gives_a_level_to_work_at(tmp_path, capsys):
    rows = [seasonal_counts(24, seed) for seed in range(4)]
    regions = pd.DataFrame({"Region": ["East", "West", "East", "West"], "District": ["D0", "D1", "D2", "D3"]})
    regions.to_csv(tmp_path / "places.csv", index=False)
    files = [saved(rows, tmp_path), "--places", tmp_path / "places.csv"]
    assert sums_read(capsys, *files, "--level", "Region") == {"East": np.sum(rows[::2]), "West": np.sum(rows[1::2])}
    assert sums_read(capsys, *files, "--within", "West") == {"D1": rows[1].sum(), "D3": rows[3].sum()}
    assert run("read", *files, "--level", "Province") == 2


@pytest.mark.parametrize(("within", "names"), [("Simland", ["Simland", "North", "South"]), ("South", ["South"])])
def test_totals_are_of_every_place_above_the_working_level(within, names, tmp_path):
    assert run("forecast", *DISTRICTS, "--within", within, "--horizon", 1, "--out", tmp_path) == 0
    assert header(tmp_path / "totals.csv") == header(tmp_path / "forecasts.csv")
    totals = pd.read_csv(tmp_path / "totals.csv")
    assert totals["district"].tolist() == names
    assert totals["mean"][0] == pytest.approx(pd.read_csv(tmp_path / "forecasts.csv")["mean"].sum(), rel=0.02)


def test_alerts_names_an_alert_that_a_typing_error_hides(tmp_path, capsys):
    rows = np.array([seasonal_counts(72, seed, level=800, size=200) for seed in range(3)])
    rows[1, -13] *= 10
    rows[1, -1] *= 2
    assert run("alerts", saved(rows, tmp_path), "--rule", "mean2sd", "--out", tmp_path) == 0
    said = capsys.readouterr().err
    assert "hides what the robust rule finds. D1 has" in said and "an error in 2019" in said


def test_the_bulletin_and_the_command_warn_of_a_possible_total(tmp_path, capsys):
    rows = [seasonal_counts(30, seed) for seed in range(4)]
    options = ["--model", "seasonal_naive", "--horizon", 1, "--out", tmp_path]
    assert run("bulletin", saved([*rows, 3 * sum(rows)], tmp_path), *options) == 0
    warning = "D4: as large as all the other places together"
    assert warning in capsys.readouterr().err
    assert warning in text_of((tmp_path / "bulletin.docx").read_bytes())
