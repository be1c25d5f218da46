"""Needs, packs, months of stock, tests and moves, against hand calculations."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.periods import Months
from malariacast.dataset.places import Place
from malariacast.decisions.commodities import Commodity, Ordering
from malariacast.decisions.moves import suggested_moves
from malariacast.decisions.orders import Demand, Held, Presumed, case_total, likely_course, order_line
from malariacast.errors import FitError, InputError
from malariacast.forecasting.forecasts import Forecast
from malariacast.forecasting.totals import total_forecast
from tests.helpers import panel_of_rows, seasonal_counts

DECEMBER = Months().period(2024, 12)
PLAIN = Commodity("Plain")
SEASON = [100, 100, 400, 800, 800, 400, 100, 100, 100, 100, 100, 100]
FLAT = [100] * 12


def certain(course=FLAT, steps=3, **fields):
    return Demand(np.array([course[:steps]] * 10, float), np.array(course, float), **fields)


def line(stock=None, commodity=PLAIN, demand=None, delivery=0, name="Here", parent="North", outdated=False):
    held = None if stock is None else Held(stock, outdated)
    return order_line(Place(name, name, parent, 2), commodity, demand or certain(), held, DECEMBER, delivery)


def forecast_of(paths, district="Here"):
    paths = np.array(paths, np.float32)
    centre = paths.mean(axis=0)
    place = Place.alone(district)
    return Forecast(place, "auto", "auto", Months(), DECEMBER, centre, centre, np.empty(0), (), False, paths)


def poisson(seed):
    return np.random.default_rng(seed).poisson(20, (200_000, 3))


def test_totals_are_those_of_a_sum_of_poisson_counts():
    one, other = forecast_of(poisson(1)), forecast_of(poisson(2))
    assert list(case_total(one)) == stats.poisson.ppf([0.5, 0.9], 60).tolist()
    assert case_total(total_forecast(Place.alone("Both"), [one, other])).enough == stats.poisson.ppf(0.9, 120)
    assert likely_course(one.paths).cumsum().tolist() == stats.poisson.median([20, 40, 60]).tolist()
    demand = Demand(one.paths, np.full(12, 20.0))
    assert line(30, Commodity("Two", units=2), demand).order == 2 * stats.poisson.ppf(0.9, 60) - 30
    assert line(42, PLAIN, demand, 2).chance_of_running_out == pytest.approx(stats.poisson.sf(42, 40), abs=0.004)


@pytest.mark.parametrize(("stock", "packs"), [(0, 4), (8, 4), (9, 3), (98, 1), (99, 0), (5000, 0)])
def test_packs(stock, packs):
    """300 cases, 1.1 units each, 30% of them: 99 units, in packs of 30."""
    result = line(stock, Commodity("ACT", units=1.1, share=0.3, pack=30))
    assert (result.need, result.packs, result.order) == (99, packs, 30 * packs)


def test_with_no_stock_entered_there_is_a_need_and_no_order():
    result = line(None)
    assert (result.need, result.status, result.months, result.order, result.packs) == (300, "unknown", None, None, None)


@pytest.mark.parametrize(
    ("stock", "order", "runs_out"), [(0, 220, True), (110, 220, False), (150, 180, False), (999, 0, False)]
)
def test_the_stock_serves_the_wait_for_delivery_first(stock, order, runs_out):
    result = line(stock, Commodity("ACT", units=1.1), delivery=1)
    assert (result.need, result.order, result.may_run_out) == (220, order, runs_out)


@pytest.mark.parametrize(
    ("stock", "months", "month", "status"),
    [
        (0, 0, None, "out"),
        (50, 0.5, 1, "under"),
        (500, 2.75, 3, "under"),
        (600, 3, 3, "adequate"),
        (2600, 6, 6, "adequate"),
        (2650, 6.5, 7, "over"),
        (3200 + 150, 13.5, None, "over"),
    ],
)
def test_months_of_stock_follow_the_season(stock, months, month, status):
    result = line(stock, demand=certain(SEASON))
    assert (result.months, result.runs_out, result.status) == (months, month and DECEMBER + month, status)


def test_weeks_are_turned_into_months_and_no_use_lasts_for_ever():
    assert line(130, demand=certain([10] * 52)).months == 3
    idle = line(5, demand=certain([0] * 12))
    assert (idle.months, idle.runs_out, idle.order) == (math.inf, None, 0)


def test_tests_are_each_months_cases_over_its_positivity():
    """100 / 0.1 + 100 / 0.25 + 400 / 0.5 = 2,200 tests. The 700 in stock last 0.7 of January."""
    positivity = np.array([0.1, 0.25, *[0.5] * 10])
    result = line(700, Commodity("RDT", "test", pack=25), certain(SEASON).as_tests(positivity, "season's positivity"))
    assert (result.need, result.packs, result.months) == (2200, 60, 0.7)


@pytest.mark.parametrize("presumed", [Presumed(per_case=0.25), Presumed(per_period=25)])
def test_presumed_cases_take_treatments_but_no_tests(presumed):
    demand = certain(presumed=presumed)
    result = line(250, demand=demand)
    assert (result.presumed, result.need, result.months) == (75, 375, 2)
    assert line(demand=demand.as_tests(np.full(12, 0.5), "given positivity")).need == 600


def test_moves():
    """Each uses 100 a month, so it wants 300 and may keep 600. A pack holds 50."""
    boxed = Commodity("ACT", pack=50)
    stocks = {"Low": 180, "Empty": 0, "Near": 720, "Rich": 880, "Fine": 590, "Unknown": None}
    lines = [line(stock, boxed, name=name) for name, stock in stocks.items()]
    lines += [line(9000, boxed, name="Far", parent="South"), line(9000, boxed, name="Old", outdated=True)]
    lines += [line(9000, Commodity("Other"), name="Low")]
    moves = suggested_moves(lines, {"Empty": ["Near", "Far"]})
    expected = [("Near", "Empty", 100), ("Rich", "Empty", 200), ("Rich", "Low", 50)]
    assert [(move.giver.name, move.receiver.name, move.units) for move in moves] == expected


def test_a_giver_keeps_all_that_it_may_need():
    assert line(1000, demand=certain(steps=9)).spare == 100


def test_shares_by_age():
    shares = [one.share for one in Ordering().with_age_shares(0.5).commodities]
    assert shares == [0.3, 0.3, 0.1, 0.3, 1]


@pytest.mark.parametrize("fields", [{"units": 0}, {"units": np.nan}, {"share": 25}, {"pack": 0}, {"least_months": 7}])
def test_figures_that_cannot_be_used_are_refused(fields):
    with pytest.raises(InputError, match="ACT"):
        Commodity("ACT", **fields)


def test_an_absurd_forecast_is_left_out_of_a_total():
    usable = forecast_of([[5, 5]] * 10)
    too_wide = replace(usable, place=Place.alone("Wild"), too_wide=True)
    with pytest.raises(FitError):
        total_forecast(Place.alone("All"), [too_wide])
    total = total_forecast(Place.alone("Both"), [usable, too_wide])
    assert case_total(total).expected == 10
    assert any(note.warning and "Wild" in note.text for note in total.notes)


def test_only_the_automatic_model_gives_a_total_over_districts():
    dataset = panel_of_rows([seasonal_counts(48, seed) for seed in range(2)]).work.dataset
    assert Analysis(dataset).total(dataset.working_places, "glm", 1) is None
    assert Analysis(dataset).total(dataset.working_places, "auto", 1) is not None


def test_the_need_is_never_below_the_cases_to_plan_for():
    forecast = forecast_of(np.arange(0, 1000, 10)[:, None])
    assert line(demand=Demand(forecast.paths, np.ones(12))).need == case_total(forecast).enough == 895
