from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import malariacast
from malariacast.analysis.analysis import Analysis
from malariacast.dataset.panel import Covariate
from malariacast.forecasting.forecasts import forecast_district, forecast_with_rain
from malariacast.forecasting.tasks import make_tasks
from malariacast.forecasting.totals import total_forecast
from malariacast.models.auto import calibration, few_cases, outlook
from malariacast.models.auto.outages import Outages
from tests.helpers import (
    FAULTS,
    SIMULATED,
    panel_of,
    panel_of_rows,
    panel_with,
    read_dataset,
    real_file,
    seasonal_counts,
    series_of,
)


def moving_together(districts, length, seed=0, levels=(3, 3000)):
    """Simulated counts about levels that wander, partly in step."""
    rng = np.random.default_rng(seed)
    wander = rng.normal(0, 0.12, (districts, length)) + rng.normal(0, 0.08, length)
    for t in range(1, length):
        wander[:, t] += 0.85 * wander[:, t - 1]
    means = np.geomspace(*levels, districts)[:, None] * np.exp(wander + 0.7 * np.sin(np.arange(length) * np.pi / 6))
    return rng.negative_binomial(40, 40 / (40 + means)).astype(float)


def test_nothing_after_an_origin_reaches_it_through_any_district():
    panel = malariacast.read(SIMULATED)

    def spoiled(values):
        return np.concatenate([values[:-9], 9 * values[-9:] + 1])

    changed = [
        replace(
            one,
            cases=spoiled(one.cases),
            covariates={"rainfall": Covariate(one.start, spoiled(one.covariates["rainfall"].values))},
        )
        for one in panel
    ]
    newcomer = replace(changed[0].titled("New"), cases=np.where(np.arange(len(changed[0])) < 95, np.nan, 50.0))
    tested = malariacast.backtest(panel_with((*changed, newcomer)), "auto", origins=2, step=3).forecasts
    live = malariacast.forecast(panel.until(panel.end - 9), "auto").forecasts
    pd.testing.assert_frame_equal(
        tested[tested["origin"] == "2024-09"].drop(columns="observed").reset_index(drop=True), live
    )


def test_choosing_a_district_changes_what_is_shown_and_not_what_is_learned():
    one = malariacast.forecast(malariacast.read(SIMULATED), districts="Uplands (simulated)", workers=1).forecasts
    every = malariacast.forecast(malariacast.read(SIMULATED), workers=3).forecasts
    pd.testing.assert_frame_equal(every.tail(6).reset_index(drop=True), one)
    selected = malariacast.read(SIMULATED).select(["Uplands (simulated)"])
    pd.testing.assert_frame_equal(malariacast.forecast(selected).forecasts, one)
    assert not malariacast.forecast(panel_with(selected.series)).forecasts.equals(one)


def test_it_beats_last_year_with_bands_that_hold_at_low_and_high_counts():
    panel = panel_of_rows(moving_together(30, 140, levels=(0.3, 3000)))
    auto, naive = (
        malariacast.backtest(panel, model, horizon=3, origins=16, step=5) for model in ("auto", "seasonal_naive")
    )
    assert auto.scores["wis"].mean() < 0.8 * naive.scores["wis"].mean()
    low = auto.forecasts.query("horizon == 1")["point"].to_numpy() < 8
    for horizon in (1, 3):
        values = auto.pit(horizon).randomised(np.random.default_rng(0))
        for group in (values[low], values[~low]):
            assert np.mean(np.abs(group - 0.5) < 0.4) == pytest.approx(0.8, abs=0.09)
            assert stats.kstest(group, "uniform").statistic < 0.12


@pytest.mark.parametrize("factor", [0, 0.1, 10])
@pytest.mark.parametrize("back", [2, 3, 11])
@pytest.mark.parametrize("allow", [False, True])
def test_one_wrong_count_does_not_wreck_later_forecasts(factor, back, allow):
    cases = moving_together(1, 72, levels=(800, 800))[0]
    right = malariacast.forecast(panel_of(cases)).forecasts
    cases[-back] = round(cases[-back] * factor)
    wrong = malariacast.forecast(panel_of(cases), allow_for_late=allow)
    np.testing.assert_allclose(wrong.forecasts[["q0.1", "point", "q0.9"]], right[["q0.1", "point", "q0.9"]], rtol=0.2)
    by_the_account = "probably a typing error" if factor else "taken as lost reports"
    assert (by_the_account if allow else "Given less weight") in " ".join(wrong.notes["text"])


@pytest.mark.parametrize("lost", [1, 3])
@pytest.mark.parametrize(("allow", "warning"), [(False, "last count is far"), (True, "taken as lost reports")])
def test_lost_last_reports_are_held_back_and_warned_of(lost, allow, warning):
    cases = moving_together(1, 72, levels=(800, 800))[0]
    right = malariacast.forecast(panel_of(cases)).forecasts["point"]
    cases[-lost:] = 0
    wrong = malariacast.forecast(panel_of(cases), allow_for_late=allow)
    assert (wrong.forecasts["point"] > 0.55 * right).all() and warning in warnings_of(wrong)


def test_one_large_count_after_years_of_none_waits_for_a_second():
    once, twice = (malariacast.forecast(panel_of([0] * 40 + last)) for last in ([200], [200, 220]))
    assert once.forecasts["point"][0] < 5 and "last count is far" in " ".join(once.notes["text"])
    assert twice.forecasts["point"][0] > 100


@pytest.mark.parametrize("factor", [0.1, 5])
def test_a_new_level_is_followed_once_it_has_lasted_and_leaves_the_season_alone(factor):
    cases = moving_together(1, 72, levels=(800, 800))[0]
    right = malariacast.forecast(panel_of(cases), horizon=12).forecasts["point"]
    cases[-3:] = np.round(cases[-3:] * factor)
    moved = malariacast.forecast(panel_of(cases), horizon=12)
    np.testing.assert_allclose(moved.forecasts["point"], factor * right, rtol=0.3)
    assert "start of a new level" in " ".join(moved.notes["text"])


def test_a_district_with_a_short_past_borrows_the_season_of_the_others():
    errors = []
    # The districts of one panel share their luck, so one panel is too few to tell.
    for seed in range(3):
        cases = moving_together(20, 84, seed, levels=(300, 900))
        known = cases[:, :-12].copy()
        known[:6, :-12] = np.nan
        panel = panel_of_rows(known)
        names = panel.districts[:6]
        pooled = malariacast.forecast(panel, horizon=12, districts=names).forecasts["point"]
        each = (panel_with([panel[name]]) for name in names)
        alone = pd.concat([malariacast.forecast(one, horizon=12).forecasts["point"] for one in each])
        errors.append([np.abs(np.log(one.to_numpy() / cases[:6, -12:].ravel())).mean() for one in (pooled, alone)])
    pooled_error, alone_error = np.mean(errors, axis=0)
    assert pooled_error < alone_error


def test_a_year_of_data_is_enough_with_wider_bands_and_a_word_on_why():
    cases = moving_together(1, 72, levels=(800, 800))[0]
    short, long = (malariacast.forecast(panel_of(part)) for part in (cases[-12:], cases))
    widths = [np.log(one.forecasts["q0.9"] / one.forecasts["q0.1"]).mean() for one in (short, long)]
    assert widths[0] > widths[1] and "under two years" in " ".join(short.notes["text"])


def test_a_total_over_districts_is_wider_than_if_they_were_independent():
    panel = panel_of_rows(moving_together(25, 96, levels=(500, 1000)))
    result = malariacast.forecast(panel)
    paths = np.array([result.paths(name) for name in panel.districts])
    assert paths[:, :, 2].sum(axis=0).var() > 3 * paths[:, :, 2].var(axis=1).sum()
    assert np.corrcoef(paths[0, :, 2], paths[0, :, 3])[0, 1] > 0.4


@pytest.mark.parametrize("effect", [0, 0.005])
def test_a_scenario_matters_only_where_rainfall_has_earned_its_place(effect):
    rng = np.random.default_rng(1)
    rain = rng.gamma(3, 40, (8, 96))
    cases = rng.poisson(moving_together(8, 96, levels=(200, 900)) * np.exp(effect * np.roll(rain, 2, axis=1)))
    panel = panel_with(tuple(series_of(cases[row], district=f"D{row}", rainfall=rain[row]) for row in range(8)))
    usual, wet = (
        malariacast.forecast(panel, districts="D0", scenario=given) for given in (None, {"rainfall": [250] * 6})
    )
    if effect:
        assert wet.forecasts["point"][0] == usual.forecasts["point"][0]
        assert (wet.forecasts["point"][2:] > 1.3 * usual.forecasts["point"][2:]).all()
        assert "was used, because" in " ".join(usual.notes["text"])
    else:
        assert wet.forecasts.equals(usual.forecasts) and "changes nothing" in " ".join(wet.notes["text"])


def test_a_scenario_leaves_the_codes_for_not_measured_out_of_the_usual_rain():
    rng = np.random.default_rng(1)
    rain = rng.gamma(3, 40, 96)
    cases = rng.poisson(200 * np.exp(0.005 * np.roll(rain, 1)))
    rain[::12][1] = -9999
    panel = panel_of(cases, rainfall=rain)
    (task,) = make_tasks(panel, "glm covariates=rainfall@1", [panel.end], seed=0)
    drier, usual, wetter = (forecast_with_rain(task, 2, factor).point[1] for factor in (0.5, 1, 1.5))
    assert drier < usual < wetter


def test_weekly_data():
    panel = panel_of_rows([seasonal_counts(200, seed, 80, year=52.18) for seed in range(3)], weekly=True)
    scores = malariacast.backtest(panel, ["auto", "seasonal_naive"], horizon=4, origins=6, step=9).side_by_side([])
    assert scores["wis"][0] < 0.9 * scores["wis"][1]


@pytest.mark.parametrize("factor", [0.9, 1.8])
def test_the_width_at_few_cases_is_recovered_from_earlier_counts(factor):
    rng, rows = np.random.default_rng(1), 6000
    log_rates, spreads = rng.uniform(-1, 2.5, rows), np.full(rows, 0.4)
    counts = rng.poisson(np.exp(log_rates + factor * spreads * 1.1 * rng.standard_t(7, rows))).astype(float)
    assert few_cases.rate_widening(log_rates, spreads, counts, np.ones(rows)) == pytest.approx(factor, rel=0.15)


def warnings_of(result):
    return " ".join(note.text for one in result.by_id.values() for note in one.notes if note.warning)


def test_a_month_that_is_always_zero_is_forecast_as_zero_and_leaves_the_others_alone():
    result = malariacast.forecast(malariacast.read(FAULTS / "february_always_zero.csv"), horizon=3)
    january, february, march = result.forecasts.to_dict("records")
    assert february["point"] == february["q0.9"] == 0 and february["mean"] < 2
    assert 30 < january["point"] < 55 and 60 < march["point"] < 100 and march["q0.025"] > 30
    assert "No cases are forecast for February 2024" in warnings_of(result)


@pytest.mark.parametrize("allow", [False, True])
def test_a_month_that_was_zero_once_is_not_expected_to_be_so_again(allow):
    cases = moving_together(1, 72, levels=(800, 800))[0]
    cases[-11] = 0
    result = malariacast.forecast(panel_of(cases), allow_for_late=allow)
    assert (result.forecasts["q0.01"] > 100).all() and not warnings_of(result)


def test_weeks_without_tests_leave_the_level_and_open_the_band_down_to_zero():
    cases = seasonal_counts(160, level=150, year=52.18)
    right = malariacast.forecast(panel_of(cases, weekly=True), horizon=4).forecasts
    cases[-9:] = 0
    stopped = malariacast.forecast(panel_of(cases, weekly=True), horizon=4, allow_for_late=False)
    np.testing.assert_allclose(stopped.forecasts["point"], right["point"], rtol=0.3)
    assert (stopped.forecasts["q0.25"] == 0).all() and "band reaches down to zero" in warnings_of(stopped)
    skipped = malariacast.forecast(panel_of(cases, weekly=True), horizon=4)
    np.testing.assert_allclose(skipped.forecasts["point"], right["point"], rtol=0.3)
    assert (skipped.forecasts["q0.01"] > 0).all() and "taken as lost reports" in warnings_of(skipped)


@pytest.mark.parametrize("allow", [False, True])
def test_a_year_of_weekly_zeros_is_believed(allow):
    cases = seasonal_counts(200, level=150, year=52.18)
    cases[-52:] = 0
    result = malariacast.forecast(panel_of(cases, weekly=True), horizon=4, allow_for_late=allow)
    assert result.forecasts["point"].tolist() == [0] * 4


def test_the_chance_of_an_outage_by_hand():
    cases = np.array([[50.0] * 8 + [0, 0, 50, 50, 50, 50, 50, 50]]).T
    outages = Outages(cases, (cases == 0).astype(float), per_year=12)
    # It goes on: 1 / (1 + 3), then 2 / (2 + 3). It comes back: one zero beyond the first, in six months.
    np.testing.assert_allclose(outages.chances(3, slice(7, None))[:, 0], [0, 1 / 4, 2 / 5, *[1 / 6] * 4, 0, 0])


@pytest.mark.parametrize("allow", [False, True])
def test_an_outage_after_an_origin_does_not_reach_it(allow):
    cases = seasonal_counts(140, level=150, year=52.18)
    cases[-10:-2] = 0
    panel = panel_of(cases, weekly=True)
    tested = malariacast.backtest(panel, horizon=2, origins=2, step=5, allow_for_late=allow).forecasts
    live = malariacast.forecast(panel.until(panel.end - 7), horizon=2, allow_for_late=allow).forecasts
    pd.testing.assert_frame_equal(tested.head(2).drop(columns="observed"), live)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_code_for_rain_not_measured_is_a_blank_with_a_warning():
    table = pd.read_csv(FAULTS / "auto_rain_minus_999.csv")
    coded, blank = (malariacast.forecast(malariacast.read(one)) for one in (table, table.replace(-999, np.nan)))
    assert "holds -999" in warnings_of(coded) and not warnings_of(blank)
    pd.testing.assert_frame_equal(coded.forecasts, blank.forecasts)


def assert_a_scenario_spares(dataset, name):
    analysis = Analysis(dataset)
    usual, wetter = (analysis.forecasts(dataset.working_places, "auto", 4, factor) for factor in (1, 1.5))
    assert not wetter.reasons
    np.testing.assert_array_equal(wetter.paths(name), usual.paths(name))
    notes = wetter.by_id[dataset.places.named(name).id].notes
    assert "this place has under two years of it" in " ".join(note.text for note in notes)
    total = total_forecast(dataset.places.top, list(wetter.by_id.values()))
    np.testing.assert_allclose(total.paths, sum(wetter.paths(place.label) for place in dataset.working_places))
    return usual, wetter


def test_a_scenario_leaves_maputo_unchanged_and_in_the_total():
    assert_a_scenario_spares(read_dataset(real_file("faults/one_district_without_rain.csv")), "Maputo")


def test_a_scenario_moves_only_the_districts_that_have_rain():
    table = pd.read_csv(FAULTS / "bands_ignore_unknown_rain.csv")
    both = pd.concat([table, table.assign(district="Brenn", rainfall=np.nan)])
    dataset = read_dataset(both)
    usual, wetter = assert_a_scenario_spares(dataset, "Brenn")
    aldo = dataset.places.named("Aldo").id
    assert wetter.by_id[aldo].point[2] > 1.1 * usual.by_id[aldo].point[2]


def test_rain_measured_after_the_last_count_is_used_and_only_rain_that_is_known_narrows_the_band():
    rng = np.random.default_rng(2)
    rain = rng.gamma(3, 40, 120)
    cases = rng.poisson(200 * np.exp(0.005 * np.roll(rain, 1)))

    def forecast(later_rain):
        panel = panel_of(cases, rainfall=[*rain, *later_rain])
        (task,) = make_tasks(panel, "auto", [panel.end], horizon=4)
        return forecast_district(task, 4)

    unknown, dry, wet = forecast([]), forecast([40, 40]), forecast([250, 250])
    assert dry.point[0] == unknown.point[0] == wet.point[0]
    assert (wet.point[1:3] > 1.5 * dry.point[1:3]).all()
    widths = [np.log(one.quantile(0.9) / one.quantile(0.1)) for one in (unknown, wet)]
    assert widths[1][1] < 0.7 * widths[0][1]
    # The simulated rain alone spreads the counts this far.
    assert widths[0][1] > 0.005 * np.ptp(np.quantile(rain, [0.1, 0.9]))
    text = " ".join(note.text for note in wet.notes)
    assert "last case report was used, up to February 2025" in text and "From March 2025 on, the rain is not" in text


def test_a_large_panel_learns_from_a_sample_what_it_would_from_all_in_any_order(monkeypatch):
    panel = panel_of_rows(moving_together(90, 48, levels=(20, 3000)))

    def bands(panel):
        table = malariacast.forecast(panel, "auto", horizon=2).forecasts
        return table.sort_values(["district", "horizon"])[["q0.1", "point", "q0.9"]].to_numpy()

    from_all = bands(panel)
    monkeypatch.setattr(calibration, "MOST_DISTRICTS", 30)
    from_sample = bands(panel_with(panel.series))
    assert not np.array_equal(from_sample, from_all)
    assert np.abs(np.log1p(from_sample) - np.log1p(from_all)).mean() < 0.01
    np.testing.assert_allclose(bands(panel_with(panel.series[::-1])), from_sample, atol=1)
    # Filters that record only what the sample needs give the very same forecasts.
    monkeypatch.setattr(outlook, "MOST_DISTRICTS", 30)
    np.testing.assert_array_equal(bands(panel_with(panel.series)), from_sample)
