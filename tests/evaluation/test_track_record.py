"""The one verdict on the bands, the error at counts like today's, and the naming of the best model."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import malariacast
from malariacast.analysis.analysis import Analysis
from malariacast.dataset.periods import Months
from malariacast.evaluation.pit import Pit, Verdict
from malariacast.evaluation.verdicts import Comparison
from malariacast.report.text import compare, sentences
from tests.helpers import panel_of, panel_of_rows, read_dataset, real_file, seasonal_counts


def verdicts(memory, width=1.0, origins=24, horizon=6):
    """Of a thousand autoregressive series, forecast by the true model with its bands scaled by `width`."""
    found = []
    for shocks in np.random.default_rng(0).standard_normal((1000, origins + horizon - 1)):
        weights = [memory ** np.arange(step + 1)[::-1] for step in range(horizon)]
        scores = [np.correlate(shocks, one, "valid")[:origins] / np.linalg.norm(one) for one in weights]
        values = special.ndtr(np.concatenate(scores) / width)
        found.append(Pit(values, values, len(shocks), horizon).verdict())
    return found


@pytest.mark.parametrize(("memory", "most"), [(0.0, 0.05), (0.7, 0.1), (1.0, 0.15)])
def test_right_bands_are_seldom_faulted_although_their_forecasts_overlap(memory, most):
    faulted = np.mean([one is not Verdict.ABOUT_RIGHT for one in verdicts(memory)])
    assert faulted < most


def test_bands_of_half_the_width_are_called_too_narrow():
    assert np.mean([one.too_narrow for one in verdicts(0.7, 0.5)]) > 0.8


def test_a_short_record_can_warn_but_cannot_reassure():
    even, extreme = np.linspace(0.02, 0.98, 40), np.tile([0.001, 0.999], 20)
    assert Pit(even, even, 12).verdict() is Verdict.TOO_FEW
    assert Pit(extreme, extreme, 12).verdict() is Verdict.TOO_NARROW


def test_mumbais_sarima_with_rain_has_a_picture_that_agrees_with_its_verdict():
    analysis = Analysis(read_dataset(real_file("published/mumbai.csv")))
    (place,) = analysis.dataset.working_places
    bands = analysis.bands(place, "sarima covariates=rainfall@2", 6)
    low, high = bands.pit.chance_band()
    assert bands.verdict is Verdict.ABOUT_RIGHT and len(bands.pit) == 24 * 6
    assert all(low <= bar <= high for bar in bands.pit.histogram())


def test_chomas_error_is_that_of_counts_like_todays():
    table = pd.read_csv(real_file("more_weekly/zambia_choma.csv"))
    analysis = Analysis(read_dataset(table[table["period"] <= "2016-W19"]))
    errors = analysis.track_record([analysis.dataset.places.named("Choma 113")], "auto", 8).errors
    assert errors.measure == "mae" and errors.by_model["auto"] == pytest.approx(8, abs=2)


def test_a_past_of_zeros_does_not_flatter_the_error_in_a_rise():
    panel = panel_of([0, 0, 1] * 14 + [9, 16, 7, 18, 8, 17, 9, 15])
    analysis = Analysis(panel.work.dataset, allow_for_late=False)
    errors = analysis.track_record(analysis.dataset.working_places, "holt", 3).errors
    past = malariacast.backtest(panel, ["holt"], horizon=1, origins=26).forecasts
    alike = past[past["point"].between(*errors.levels)]
    assert errors.by_model["holt"] == pytest.approx(abs(alike["point"] - alike["observed"]).mean(), rel=0.1)
    assert errors.by_model["holt"] > 2 * abs(past["point"] - past["observed"]).mean()
    assert "most like today's" in sentences.past_errors(errors, Months())


@pytest.mark.parametrize(
    ("errors", "said"),
    [
        ({"glm": 0.2, "auto": 0.3}, "GLM has done best, up to 3 months ahead."),
        ({"glm": 0.28, "auto": 0.3}, "GLM and Automatic are too close to call, so the automatic model will do."),
        ({"glm": 0.2, "glarma": 0.21, "auto": 0.3}, "GLM and GLARMA have done best, and are too close to call."),
        ({"seasonal_naive": 0.2, "auto": 0.3}, "No model beat last year's number, up to 3 months ahead."),
    ],
)
def test_a_small_lead_is_too_close_to_call(errors, said):
    assert compare.best_model(comparison_of(errors, 24), 3, Months()) == said


def comparison_of(errors, dates):
    comparison = Comparison(None)
    overall = pd.DataFrame(errors.items(), columns=["model", "mape"])
    vars(comparison).update(overall=overall, ranked_by="mape", _dates=dates)
    return comparison


def test_a_lead_on_four_forecasts_must_be_larger():
    errors = {"glm": 0.22, "auto": 0.3}
    assert comparison_of(errors, 24).leaders == ["glm"]
    assert comparison_of(errors, 4).leaders == ["glm", "auto"]


def test_a_band_that_held_every_count_is_not_about_right():
    inside = np.linspace(0.11, 0.89, 144)
    assert Pit(inside, inside, 29, 6).verdict() is Verdict.TOO_WIDE


def test_forecast_and_models_quote_the_same_error_one_step_ahead():
    counts = np.random.default_rng(0).poisson(200, 48)
    analysis = Analysis(panel_of(counts).work.dataset)
    places = analysis.dataset.working_places
    quoted = analysis.track_record(places, "holt", 6).errors.by_model["holt"]
    drawn = analysis.comparison(places, ["holt", "glm"], 6).by_horizon.set_index(["model", "horizon"])["mape"]
    assert quoted == pytest.approx(drawn["holt", 1])


def test_a_sample_of_many_places_has_their_track_record(monkeypatch):
    panel = panel_of_rows([seasonal_counts(40, seed, level=30 + 10 * seed) for seed in range(40)])
    dataset = read_dataset(panel.to_frame())
    of_all = Analysis(dataset).track_record(dataset.working_places, "auto", 2)
    monkeypatch.setattr("malariacast.analysis.analysis.MANY_PLACES", 30)
    monkeypatch.setattr("malariacast.evaluation.plans._SAMPLE_SIZE", 20)
    of_sample = Analysis(dataset).track_record(dataset.working_places, "auto", 2)
    assert (of_all.sample_size, of_sample.sample_size) == (None, 20)
    assert of_sample.errors.by_model == pytest.approx(of_all.errors.by_model, rel=0.15)
