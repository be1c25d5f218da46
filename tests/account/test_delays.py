"""The chain ladder on a register's delays: a triangle worked by hand, and simulated delays."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from malariacast.account.account import account_of
from malariacast.account.nowcast import Cause, nowcasts
from malariacast.account.nowcasting.growth import shares_by_delays
from malariacast.analysis.analysis import Analysis
from malariacast.analysis.bulletin import gather
from malariacast.analysis.settings import RunSettings
from malariacast.dataset.delays import Delayed, Delays
from malariacast.dataset.rulings import State
from malariacast.evaluation.plans import BacktestPlan
from malariacast.report.bulletin import sentences
from malariacast.report.text import standing as standing_text
from malariacast.surveillance.completeness import completeness
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.standing import LOW, standing
from tests.surveillance.small import dataset_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def register(cases, weekly=False):
    """The data at the end of the last period, from all the cases by place, period of onset and delay."""
    cases = np.array(cases)
    _places, onsets, lags = np.indices(cases.shape)
    known = np.where(onsets + lags < cases.shape[1], cases, 0)
    dataset = dataset_of({f"P{place}": row for place, row in enumerate(known.sum(axis=2))}, weekly=weekly)
    counts = (
        Delayed(f"P{place}", dataset.start + onset, lag, int(known[place, onset, lag]))
        for place, onset, lag in np.argwhere(known).tolist()
    )
    last_day = dataset.calendar.first_day(dataset.end + 1) - timedelta(days=1)
    return replace(dataset, delays=Delays(tuple(sorted(counts)), last_day))


def simulated(means, chances, seed=0):
    """Poisson cases with these means by place and period, and these chances of each delay."""
    return np.random.default_rng(seed).poisson(np.asarray(means)[:, :, None] * np.asarray(chances))


def test_a_triangle_worked_by_hand():
    shares = shares_by_delays(register([[[40, 60, 25], [70, 30, 0], [30, 0, 0]]]))
    # The first link was seen twice, as 40/100 and then 70/100. The second was seen once, as 100/125.
    older = 0.5 ** (1 / 6)
    first_link = (0.4 * older + 0.7) / (older + 1)
    assert shares.mean[1] == pytest.approx([1, 0.8, 0.8 * first_link])


@pytest.mark.parametrize(("weekly", "mean"), [(False, 300), (True, 300), (False, 8)])
def test_simulated_delays_are_recovered(weekly, mean):
    cases = simulated(np.full((30, 40), mean), [0.3, 0.4, 0.2, 0.1])
    account = account_of(register(cases, weekly))
    assert account.judgement.shares_in.mean[1:, -5:].mean(axis=0) == pytest.approx([1, 1, 0.9, 0.7, 0.3], abs=0.02)
    final = cases.sum(axis=2)
    assert account.estimates[0, -4:] == pytest.approx(final.sum(axis=0)[-4:], rel=0.1)
    found = completeness(account)
    assert ((found.adjusted_low[1:] <= final[:, -1]) & (final[:, -1] <= found.adjusted_high[1:])).mean() >= 0.7


def test_each_place_keeps_its_own_habit():
    means = np.full((3, 30), 200)
    cases = np.concatenate([simulated(means, [0.9, 0.1]), simulated(means, [0.4, 0.6], seed=1)])
    assert shares_by_delays(register(cases)).mean[1:, -1] == pytest.approx([0.9] * 3 + [0.4] * 3, abs=0.04)


def test_a_count_of_zero_grows_when_few_cases_come_in_their_own_period():
    cases = simulated(np.full((1, 60), 50), [0.02, 0.58, 0.4])
    cases[0, -1, 0] = 0
    account = account_of(register(cases, weekly=True))
    assert account.states[1, -1] == State.LATE
    assert account.estimates[1, -1] == pytest.approx(50, rel=0.25)


@pytest.mark.parametrize("usual", [0, 1, 10])
def test_an_outbreak_is_not_pulled_back_to_the_usual_level(usual):
    means = np.full((5, 36), 10)
    means[0] = usual
    cases = simulated(means, [0.4, 0.6])
    cases[0, -1] = [80, 120]
    assert account_of(register(cases)).estimates[1, -1] == pytest.approx(200, rel=0.15)


def test_half_a_month_of_reports_lies_between_two_steps_of_the_ladder():
    dataset = register([[[50, 50]] * 11 + [[25, 0]]])
    delays = replace(dataset.delays, last_day=dataset.delays.last_day - timedelta(days=15), shares_in=(0.5,))
    assert shares_by_delays(replace(dataset, delays=delays)).mean[1, -3:] == pytest.approx([1, 0.75, 0.25])


def test_nothing_grows_if_reports_are_prompt_or_all_bear_the_day_of_the_export():
    prompt = np.full((1, 12, 1), 30)
    exported = 30 * np.fliplr(np.eye(12, dtype=int))[None]
    for cases in (prompt, exported):
        account = account_of(register(cases))
        assert nowcasts(account, account.counts) == {}


def test_the_forecast_allows_for_the_delays_and_the_bulletin_says_so():
    dataset = register(simulated(np.full((1, 48), 200), [0.3, 0.5, 0.2]))
    place = dataset.places["P0"]
    analysis = Analysis(dataset)
    assert analysis.allowance([place]) == [Cause.USUAL_DELAYS]
    allowed = analysis.forecast(place, "auto", 1)
    assert allowed.point[0] == pytest.approx(200, rel=0.15)
    sure = dataset_of({"P0": analysis.account.estimates[1]})
    assert allowed.paths.std() > Analysis(sure).forecast(sure.places["P0"], "auto", 1).paths.std()
    said = " ".join(sentences.outlook(gather(analysis, [place], RunSettings("auto", 1, Rule("mean2sd")))))
    assert "raised for late reports" in said
    assert "as reported, and the estimate is about" in said


def test_a_count_that_is_still_filling_is_not_taken_for_a_fall():
    dataset = register(simulated(np.full((3, 60), 200), [0.2, 0.5, 0.3]))
    found = standing(account_of(dataset), Rule())
    assert LOW not in found.table["status"].tolist()
    assert found.table["like_for_like"].isna().all()
    assert found.table["year_to_date_like_for_like"].iloc[0] == pytest.approx(0, abs=0.05)
    assert "Cases were" not in " ".join(standing_text.what_changed(found, dataset.places.top, []))
    assert "more cases will come" in standing_text.completeness(found, dataset.places.top)


def test_a_year_that_is_still_filling_has_one_change_on_last_year():
    """Cases rose by a tenth, but so many are still to come that fewer have been reported."""
    cases = np.tile([20, 50, 30], (1, 52, 1))
    cases[:, 48:] = [22, 55, 33]
    dataset = register(cases)
    found = standing(account_of(dataset), Rule())
    assert found.table["year_to_date_change"].iloc[0] < -0.1
    assert standing_text.what_changed(found, dataset.places.top, []) == [
        "The year to date has 319 cases, with late reports still to come. "
        "Without the counts that are still growing, the change on last year is +10%."
    ]
    assert ("Year to date", "319", "+10% like for like") in standing_text.key_figures(found, dataset.places.top)


def test_a_backtest_knows_nothing_of_later_reports():
    cases = simulated(np.full((1, 48), 200), [0.3, 0.5, 0.2])
    now, then = register(cases), register(cases[:, :-1])
    tested = Analysis(now).backtest(now.working_places, ["auto"], 1, BacktestPlan(1, 1)).forecasts
    made = Analysis(then).forecasts(then.working_places, "auto", 1).forecasts
    assert tested["point"].tolist() == made["point"].tolist()
