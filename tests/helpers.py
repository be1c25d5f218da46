"""Ways to make and find test data."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast.analysis.analysis import Analysis
from malariacast.analysis.bulletin import gather
from malariacast.analysis.settings import RunSettings
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import OTHER_MEASURE, Column, Indicator, respanned
from malariacast.dataset.levels import DISTRICTS, Level
from malariacast.dataset.panel import Covariate, Series
from malariacast.dataset.periods import Months, Weeks
from malariacast.dataset.places import ALL, UNNAMED, Place, Tree
from malariacast.forecasting.tasks import make_tasks
from malariacast.project.inputs import Inputs
from malariacast.project.work import Work
from malariacast.sources.assembly import Assembly
from malariacast.sources.files.answers import Answers
from malariacast.sources.options import Options, from_files

ROOT = Path(__file__).parents[1]
KACHIN = ROOT / "data" / "kachin.csv"
SIMULATED = ROOT / "data" / "simulated_districts.csv"
FACILITIES = ROOT / "tests" / "released" / "inputs" / "simulated_facilities.csv"
FAULTS = ROOT / "tests" / "data" / "faults"
FAMILIES = ["glm", "glarma", "gsarima", "sarima"]
MUMBAI_TERMS = "trend=yes season=months covariates=rainfall,max_temperature,sunshine"


def real_file(name):
    """A file that may not be redistributed. The test is skipped without it."""
    path = Path(os.environ.get("MALARIACAST_TEST_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        pytest.skip(f"{name} may not be redistributed; set MALARIACAST_TEST_DATA to the folder that holds it")
    return path


def series_of(cases, weekly=False, district="Here", **covariates):
    calendar = Weeks() if weekly else Months()
    start = calendar.period(2015, 1)
    columns = {name: Covariate(start, np.array(values, float)) for name, values in covariates.items()}
    return Series(Place.alone(district), calendar, start, np.array(cases, float), columns)


def panel_with(series):
    """As if these series had been read from a file."""
    places = [replace(one.place, parent=ALL, level=1) for one in series]
    tree = Tree((*places, Place(ALL, UNNAMED, None, 0)), (Level(""), DISTRICTS))

    def column(indicator, covariates):
        start = min(one.start for one in covariates if one)
        stop = max(one.start + len(one.values) for one in covariates if one)
        given = [one or Covariate(start, np.empty(0)) for one in (*covariates, None)]
        return Column(
            indicator, start, np.vstack([respanned(one.values[None], one.start, start, stop) for one in given])
        )

    cases = [Covariate(one.start, one.cases) for one in series]
    columns = {"cases": column(Indicator("cases", "cases", covariate=False), cases)}
    for name in dict.fromkeys(name for one in series for name in one.covariates):
        covariates = [one.covariates.get(name) for one in series]
        columns[name] = column(Indicator(name, OTHER_MEASURE, joined=None in covariates), covariates)
    return as_panel(Dataset(series[0].calendar, tree, columns))


def as_panel(dataset):
    return malariacast.Panel.of(Work(Assembly(dataset, [], {}, {}, {}, None), Inputs(), []))


def panel_of(cases, weekly=False, **covariates):
    return panel_with((series_of(cases, weekly, **covariates),))


def panel_of_rows(rows, weekly=False):
    return panel_with(tuple(series_of(row, weekly, f"D{index}") for index, row in enumerate(rows)))


def read_dataset(source, **answers):
    return from_files(source, Options(Answers.of(answers))).dataset


def figures_of(dataset, name, key="cases"):
    """One place's row. `name` may be the end of a path."""
    return dataset.values(key)[dataset.places.rows[dataset.places.named(name).id]]


def findings_of(panel, model, horizon, rule):
    """What a bulletin on the whole panel reports."""
    dataset = panel.work.dataset
    return gather(Analysis(dataset), panel.places, RunSettings(model, horizon, rule))


def seasonal_counts(length, seed=0, level=50.0, size=20.0, year=12):
    means = level * np.exp(np.sin(2 * np.pi * np.arange(1, length + 1) / year))
    return np.random.default_rng(seed).negative_binomial(size, size / (size + means)).astype(float)


def two_districts():
    """Six years of eight clinics. At the end Hill has an outbreak and a late report, and Lake a typing error."""
    rows = []
    for district, base in (("Hill", 100), ("Lake", 53)):
        for number, letter in enumerate("ABCD"):
            for step in range(72):
                cases = base + 10 * number + step // 12 + (step % 12 != 11) * (step * (number + 3) % 7)
                rows.append([district, f"{district} clinic {letter}", f"{2019 + step // 12}-{step % 12 + 1:02}", cases])
            year_before = rows[-13][-1]
            rows[-1][-1] = 2 * year_before if district == "Hill" else year_before * (30 if letter == "A" else 1)
    del rows[4 * 72 - 1]
    return pd.DataFrame(rows, columns=["district", "facility", "period", "cases"])


def model_fit(panel, model, seed=1):
    """The engine's own fit object, for the first district."""
    return make_tasks(panel, model, [panel.end], seed=seed)[0].fit()


def fitted(panel, model):
    """Parameters by name, statistics by name, and the fitted table."""
    fits = malariacast.fit(panel, model)
    assert fits.failures.empty, fits.failures["reason"].tolist()
    statistics = dict(zip(fits.statistics["statistic"], fits.statistics["value"], strict=True))
    return fits.parameters.set_index("parameter"), statistics, fits.fitted


def kachin_to_2016():
    return malariacast.read(KACHIN).until("2016-12")


def mumbai(rain_unit=1):
    table = pd.read_csv(real_file("published/mumbai.csv"))
    return malariacast.read(table.assign(rainfall=table["rainfall"] / rain_unit))


def coefficient(value):
    return pytest.approx(value, rel=1e-3, abs=5e-4)
