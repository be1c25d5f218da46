"""Needs, packs, months of stock, tests and moves, against hand calculations."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import stats

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.periods import Months, Weeks
from malariacast.dataset.places import Place
from malariacast.decisions.commodities import Commodity, Ordering
from malariacast.decisions.demand import Demand, Presumed, likely_course
from malariacast.decisions.moves import suggested_moves
from malariacast.decisions.orders import PlannedDemand, case_total, order_line
from malariacast.decisions.schedule import Schedule, Timing
from malariacast.decisions.stock import Batch, Consumption, Held, adjusted_consumption, average_monthly_consumption
from malariacast.decisions.stores_figure import difference_of, issues_of, proposed_units
from malariacast.errors import FitError, InputError
from malariacast.forecasting.forecasts import Forecast
from malariacast.forecasting.totals import total_forecast
from tests.helpers import panel_of_rows, seasonal_counts

DECEMBER = Months().period(2024, 12)
PLAIN = Commodity("Plain")
SEASON = [100, 100, 400, 800, 800, 400, 100, 100, 100, 100, 100, 100]
FLAT = [100] * 12
NEW_YEARS_EVE = date(2024, 12, 31)


def certain(course=FLAT, steps=3, past=None, **fields):
    course = np.array(course, float)
    return Demand(np.array([course[:steps]] * 10), course, course if past is None else np.array(past, float), **fields)


def uncertain(paths, usual):
    return Demand(paths, np.full(12, float(usual)), np.full(12, float(usual)))


def line(stock=None, commodity=PLAIN, demand=None, delivery=0, name="Here", parent="North", schedule=None):
    """Unless told, it is planned from the end of the data to the end of the paths."""
    demand = demand or certain()
    calendar = Months() if len(demand.course) == 12 else Weeks()
    origin = calendar.containing(date(2025, 1, 1)) - 1
    timing = Timing(calendar.first_day(origin + 1), delivery, demand.paths.shape[1])
    schedule = schedule or Schedule.of(calendar, origin, 1, 6, timing)
    held = Held(stock, NEW_YEARS_EVE) if isinstance(stock, int) else stock
    return order_line(Place(name, name, parent, 2), commodity, PlannedDemand.of(demand, schedule), held)


def on(today, lead=1):
    return Schedule.of(Months(), DECEMBER, lead, 6, Timing(today))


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
    demand = uncertain(one.paths, 20)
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
    result = line(stock, Commodity("ACT", units=1.1, least_months=1), delivery=1)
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
    assert (result.people.presumed, result.need, result.months) == (75, 375, 2)
    assert line(demand=demand.as_tests(np.full(12, 0.5), "given positivity")).need == 600


def test_moves():
    """Each uses 100 a month, so it wants 300 and may keep 600. A pack holds 50."""
    boxed = Commodity("ACT", pack=50)
    stocks = {"Low": 180, "Empty": 0, "Near": 720, "Rich": 880, "Fine": 590, "Unknown": None}
    lines = [line(stock, boxed, name=name) for name, stock in stocks.items()]
    lines += [line(9000, boxed, name="Far", parent="South"), line(Held(9000, date(2024, 6, 30)), boxed, name="Old")]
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
    assert line(demand=uncertain(forecast.paths, 1)).need == case_total(forecast).enough == 895


def test_an_order_arrives_a_lead_time_from_today_and_covers_six_months():
    schedule = on(date(2025, 2, 15))
    assert (schedule.arrival, schedule.last_day, schedule.is_history) == (date(2025, 3, 15), date(2025, 9, 14), False)
    # 17 of March's 31 days, April to August, and 14 of September's 30 days.
    result = line(1000, demand=certain(SEASON, 9), schedule=schedule)
    assert result.need == math.ceil(400 * 17 / 31 + 2200 + 100 * 14 / 30)
    # January and half of February have gone. Half of February and 14 days of March pass before delivery.
    assert (result.used_since, result.stock) == (150, 850)
    assert result.use_before_delivery == pytest.approx(50 + 400 * 14 / 31, abs=1)
    assert result.order == result.need - (850 - result.use_before_delivery)
    assert result.months == pytest.approx(0.5 + 1 + 400 / 800)


def test_weeks_are_covered_for_six_months_too():
    weeks = Weeks()
    schedule = Schedule.of(weeks, weeks.period(2024, 52), 1, 6, Timing(date(2025, 1, 1)))
    assert (
        line(demand=certain([70] * 52, 52), schedule=schedule).need == 10 * (date(2025, 8, 1) - date(2025, 2, 1)).days
    )


@pytest.mark.parametrize(("today", "is_history"), [(date(2025, 4, 1), False), (date(2025, 4, 2), True)])
def test_data_that_ended_over_three_months_ago_are_planned_as_on_their_last_day(today, is_history):
    schedule = on(today)
    assert (schedule.is_history, schedule.arrival) == (is_history, date(2025, 2 if is_history else 5, 1))
    assert Timing(today).counting_day(Months(), DECEMBER) == (NEW_YEARS_EVE if is_history else today)


@pytest.mark.parametrize("today", [None, date(2025, 1, 20), date(2025, 3, 10), date(2030, 1, 1)])
def test_delivery_and_horizon_count_from_the_end_of_the_data_on_any_day(today):
    schedule = Schedule.of(Months(), DECEMBER, 1, 6, Timing(today, delivery=1, horizon=4))
    assert schedule.shares(schedule.arrival, schedule.stop).tolist() == [0, 1, 1, 1]


@pytest.mark.parametrize(
    ("day", "stock", "status"),
    [(date(2024, 11, 30), 700, "over"), (date(2024, 9, 30), 400, "adequate"), (date(2024, 9, 29), None, "unknown")],
)
def test_a_count_is_run_down_by_the_cases_since_and_is_unknown_after_three_months(day, stock, status):
    result = line(Held(1000, day), demand=certain(past=[100] * 10 + [200, 300]))
    assert (result.stock, result.status, result.order is None) == (stock, status, stock is None)


def test_what_will_expire_unused_is_no_stock():
    """By the end of March 300 are used, so 150 of the first batch expire. The second serves April to August."""
    batches = (Batch(date(2025, 8, 31), 600), Batch(date(2025, 3, 31), 450), Batch(date(2024, 10, 31), 50))
    result = line(Held(1200, NEW_YEARS_EVE, batches))
    assert (result.expiring, result.stock) == (50 + 150 + 100, 900)


def test_a_stock_under_its_minimum_gets_an_order_however_short_the_plan():
    result = line(250, demand=certain(steps=1))
    assert (result.need, result.status, result.order) == (100, "under", 50)


def test_the_stores_figure_is_that_of_openlmis():
    assert [adjusted_consumption(20, days_out, months=3) for days_out in (0, 5, 90)] == [20, 22, 20]
    assert average_monthly_consumption([Consumption(NEW_YEARS_EVE, 1, units) for units in (5, 10)]) == 8
    assert average_monthly_consumption([Consumption(NEW_YEARS_EVE, 1, units) for units in (99, 5, 10, 10)]) == 9
    assert line(Held(130, NEW_YEARS_EVE, monthly_consumption=80)).stores_order == 350
    assert line(Held(999, NEW_YEARS_EVE, monthly_consumption=80)).stores_order == 0


@pytest.mark.parametrize(
    ("course", "consumption", "stock", "lead", "cause", "turn"),
    [
        (SEASON, 100, 300, 0, "season", DECEMBER + 3),
        (FLAT, 200, 300, 0, "consumption", None),
        (FLAT, 100, 300, 2, "used", None),
        (FLAT, 100, 300, 0, None, None),
    ],
)
def test_the_largest_reason_for_a_difference_is_found(course, consumption, stock, lead, cause, turn):
    demand = certain(course, 9)
    schedule = on(date(2025, 1, 1), lead)
    result = line(Held(stock, NEW_YEARS_EVE, monthly_consumption=consumption), demand=demand, schedule=schedule)
    found = difference_of(result, demand, schedule)
    assert (found and found.cause, found and found.turn) == (cause, turn)


@pytest.mark.parametrize(
    ("used", "proposed"),
    [
        ([140, 130, 150, 145, 135], 1.4),
        ([70, 75, 80, 72, 60], 0.72),
        ([140, 60, 150, 100, 135], None),
        ([140] * 3, None),
    ],
)
def test_only_a_steady_ratio_is_proposed(used, proposed):
    ends = [date(2024, 8, 31), date(2024, 9, 30), date(2024, 10, 31), date(2024, 11, 30), NEW_YEARS_EVE]
    reports = tuple(Consumption(end, 1, units) for end, units in zip(ends, used, strict=False))
    demand = certain(steps=9)
    schedule = on(date(2025, 1, 1))
    result = line(Held(5, NEW_YEARS_EVE, reports=reports), demand=demand, schedule=schedule)
    assert proposed_units(PLAIN, issues_of(result, demand, schedule)) == proposed
