from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import malariacast
from malariacast.analysis.analysis import Analysis
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.levels import DISTRICTS
from malariacast.dataset.periods import Months
from malariacast.decisions.orders import Supply, plan
from malariacast.errors import FitError, InputError
from malariacast.forecasting.forecasts import Forecast
from malariacast.forecasting.totals import total_forecast
from malariacast.report.text import planning as words
from tests.helpers import panel_of, panel_of_rows, seasonal_counts


def forecast_of(paths, model="auto", district="Here"):
    paths = np.array(paths, np.float32)
    centre, origin = paths.mean(axis=0), Months().period(2024, 12)
    return Forecast(district, model, model, Months(), origin, centre, centre, np.empty(0), (), False, paths)


def poisson(seed, **names):
    return forecast_of(np.random.default_rng(seed).poisson(20, (200_000, 3)), **names)


def test_totals_are_those_of_a_sum_of_poisson_counts():
    one = plan(poisson(1), 3, Supply(2, 0, 30))
    assert [one.expected, one.enough] == stats.poisson.ppf([0.5, 0.9], 60).tolist()
    assert one.order == 2 * stats.poisson.ppf(0.9, 60) - 30
    assert plan(total_forecast("Both", [poisson(1), poisson(2)]), 3).enough == stats.poisson.ppf(0.9, 120)


def test_the_chance_of_running_out_is_that_of_the_cases_before_delivery():
    short, ample = (plan(poisson(1), 3, Supply(1, 2, stock)) for stock in (42, 60))
    assert short.chance_of_running_out == pytest.approx(stats.poisson.sf(42, 40), abs=0.004)
    assert "the chance is 34%" in words.plan_warnings(short)[0].text
    assert words.plan_warnings(ample) == []


@pytest.mark.parametrize(
    ("stock", "order", "runs_out"), [(0, 220, True), (110, 220, False), (150, 180, False), (999, 0, False)]
)
def test_an_order_worked_by_hand(stock, order, runs_out):
    result = plan(forecast_of([[100, 100, 100]] * 10), 3, Supply(1.1, 1, stock))
    assert (result.order, result.may_run_out) == (order, runs_out)


def test_no_quantity_comes_from_an_absurd_forecast():
    usable = forecast_of([[5, 5]] * 10)
    absurd = replace(usable, district="Wild", absurd=True)
    assert plan(absurd, 2) is None
    with pytest.raises(FitError):
        total_forecast("All", [absurd])
    total = total_forecast("Both", [usable, absurd])
    assert plan(total, 2).expected == 10
    assert any(note.warning and "Wild" in note.text for note in total.notes)
    rows = words.plan_rows({"Here": plan(usable, 2), "Wild": None}, DISTRICTS)
    assert rows["Treatments to order"].isna().tolist() == [False, True]
    assert "No quantity" in rows["Warning"][1]


def test_only_the_automatic_model_gives_a_total_over_districts():
    dataset = Dataset.of_panel(panel_of_rows([seasonal_counts(48, seed) for seed in range(2)]))
    assert Analysis(dataset).total(dataset.working_places, "glm", 1) is None
    assert Analysis(dataset).total(dataset.working_places, "auto", 1) is not None


@pytest.mark.parametrize(("steps", "supply"), [(3, ()), (2, (1, 2)), (2, (0,)), (2, (np.nan,)), (2, (1, 0, -1))])
def test_figures_that_cannot_be_used_are_refused(steps, supply):
    with pytest.raises(InputError):
        plan(forecast_of([[5, 5]]), steps, Supply(*supply))


def test_weeks_without_cases_need_next_to_nothing():
    forecast = malariacast.forecast(panel_of([0] * 156, weekly=True), horizon=4).by_district["Here"]
    result = plan(forecast, 4, Supply(stock=5))
    assert result.expected == 0
    assert words.what_to_order(result).startswith("No order is needed to last to the end of week")


def test_the_order_is_never_below_the_cases_to_plan_for_and_shows_its_working():
    plain = plan(forecast_of(np.arange(0, 1000, 10)[:, None]), 1)
    assert plain.order == plain.enough == 895 and words.working(plain) == ""
    stocked = plan(forecast_of([[100, 100, 100]] * 10), 3, Supply(1.1, 1, 150))
    assert "220 treatments are needed. The stock can be relied on for 40" in words.working(stocked)
