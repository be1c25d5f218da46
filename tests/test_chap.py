import re

import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast import chap
from malariacast.errors import InputError
from tests.helpers import ROOT, panel_of, seasonal_counts

MONTHS = pd.period_range("2015-01", periods=63, freq="M").astype(str).tolist()
MONDAYS = pd.date_range("2017-12-25", periods=159, freq="7D")
WEEKS = {
    "spans": MONDAYS.to_period("W").astype(str).tolist(),
    "Sunday spans": MONDAYS.to_period("W-SAT").astype(str).tolist(),
    "ISO, ending in week 53 and week 1": MONDAYS.strftime("%G-W%V").tolist(),
}


def rows(periods, location="Here", **columns):
    counts = seasonal_counts(len(periods))
    return pd.DataFrame({"time_period": periods, "disease_cases": counts, "location": location} | columns)


def prepare(folder, table, **options):
    """As CHAP does: a leading index column, and training on less than the history."""
    periods = table["time_period"].unique()
    coming = table["time_period"].isin(periods[-3:])
    table[table["time_period"].isin(periods[:-9])].to_csv(folder / "train.csv")
    table[~coming].to_csv(folder / "past.csv")
    table[coming].drop(columns="disease_cases")[::-1].to_csv(folder / "future.csv")
    chap.train(folder / "train.csv", folder / "model", options)
    return [folder / name for name in ("model", "past.csv", "future.csv", "out.csv")]


def run(folder, table, **options):
    chap.predict(*prepare(folder, table, **options))
    return pd.read_csv(folder / "out.csv", keep_default_na=False).set_index(["location", "time_period"])


@pytest.mark.parametrize("periods", [MONTHS, *WEEKS.values()], ids=["months", *WEEKS])
def test_every_location_and_period_comes_back_as_it_was_written(tmp_path, periods):
    names = ["007", "NA", "Ségou", "Total"]
    table = pd.concat([rows(periods, name, parent="-") for name in names], ignore_index=True)
    table.loc[20, "disease_cases"] = np.nan
    samples = run(tmp_path, table)
    assert samples.index.tolist() == [(name, period) for name in names for period in periods[-3:]]
    assert samples.columns.tolist() == [f"sample_{index}" for index in range(1000)]
    assert np.isfinite(samples).all(axis=None) and (samples >= 0).all(axis=None)


def test_samples_are_the_librarys_paths_from_the_whole_history(tmp_path):
    paths = malariacast.forecast(panel_of(seasonal_counts(63)[:60]), "glm", horizon=3).paths("Here")
    assert np.array_equal(run(tmp_path, rows(MONTHS), model="glm").T, paths[::4])


def test_future_weather_is_used_only_when_asked_for(tmp_path):
    rain = np.append(np.random.default_rng(1).uniform(0, 100, 60), [100] * 3)
    table = rows(MONTHS, rainfall=rain, disease_cases=np.round(100 * np.exp(rain / 50)))
    model = "glm season=none trend=no covariates=rainfall"
    told = run(tmp_path, table, model=model, use_future_weather=True)
    assert told.mean(axis=None) == pytest.approx(100 * np.exp(2), rel=0.02)
    assert run(tmp_path, table, model=model).equals(run(tmp_path, table.replace({"rainfall": {100: 0}}), model=model))


def test_a_location_that_cannot_be_fitted_fails_the_run_by_name(tmp_path, capsys):
    table = pd.concat([rows(MONTHS), rows(MONTHS, "New", disease_cases=[np.nan] * 52 + [5] * 11)])
    assert chap.main(["predict", *map(str, prepare(tmp_path, table))]) == 2
    assert "New: The series is too short" in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("table", "options", "reason"),
    [
        (rows(MONTHS), {"model": "magic"}, "no model called"),
        (rows(MONTHS), {"use_future_weather": "no"}, "The options are"),
        (rows(MONTHS), {"modle": "glm"}, "The options are"),
        (rows(MONTHS, disease_cases=-1), {}, "is not a count"),
        (rows(["2014Q4", *MONTHS]), {}, "not a month or a week"),
        (rows([MONTHS[0], *MONTHS]), {}, "one row for each"),
        (rows(MONTHS).drop(columns="location"), {}, "with the columns"),
    ],
)
def test_what_cannot_be_used_is_refused_in_training(tmp_path, table, options, reason):
    with pytest.raises(InputError, match=reason):
        prepare(tmp_path, table, **options)


def test_the_commands_in_mlproject_run(tmp_path, monkeypatch):
    yaml = pytest.importorskip("yaml")
    project = yaml.safe_load((ROOT / "chap" / "MLproject").read_text(encoding="utf-8"))
    assert {name: option["default"] for name, option in project["user_options"].items()} == chap.DEFAULTS
    prepare(tmp_path, rows(MONTHS))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.yaml").write_text("user_option_values:\n  model: glm\n", encoding="utf-8")
    files = {"train_data": "train.csv", "historic_data": "past.csv", "future_data": "future.csv"}
    for entry in ("train", "predict"):
        command = project["entry_points"][entry]["command"]
        filled = command.format(model="model", model_config="run.yaml", out_file="out.csv", **files)
        assert chap.main(re.sub(r"^python -m malariacast\.chap ", "", filled).split()) == 0
    assert '"glm"' in (tmp_path / "model").read_text(encoding="utf-8")
    assert len(pd.read_csv("out.csv")) == 3
