import numpy as np
import pandas as pd

from malariacast.dataset.periods import Months
from malariacast.evaluation.verdicts import BandRecord, Errors, is_near_tie
from malariacast.forecasting.forecasts import Forecast
from malariacast.report.exports import downloads
from malariacast.report.text import sentences


def test_downloads_do_not_run_as_formulas_or_leave_their_folder():
    table = pd.DataFrame({"district": ["=1+1", "@x", "Ségou"], "change": [-1.5, 2, 3]})
    assert downloads.csv_bytes(table).decode("utf-8-sig").split() == [
        "district,change",
        "'=1+1,-1.5",
        "'@x,2",
        "Ségou,3",
    ]
    assert downloads.file_name("../x", "<b>", extension="csv") == "malariacast-x-b.csv"


def test_the_track_record_owns_up_to_losing():
    scores = pd.DataFrame({"model": ["glm", "seasonal_naive"], "horizon": 3, "mape": [0.35, 0.24], "mae": [1.0, 2.26]})
    assert sentences.past_errors(Errors.of(scores, "glm", "mape"), Months()) == (
        "3 months ahead, past forecasts were off by 35% on average. Using last year's number was off by 24%. "
        "So this model did not beat last year's number."
    )
    assert sentences.past_errors(Errors.of(scores, "glm", "mae"), Months()).endswith("off by 2.3 cases.")


def test_bands_are_judged_by_how_they_held_on_unseen_counts():
    scores = pd.DataFrame({"model": ["glm", "glm", "auto", "holt"], "n": [10, 30, 40, 5], "cover80": [1, 0.2, 0.8, 0]})
    narrow, fine, few = (BandRecord.of(scores, model) for model in ("glm", "auto", "holt"))
    assert "held 40%" in sentences.band_record(narrow) and narrow.too_narrow
    assert "held 80%" in sentences.band_record(fine) and not fine.too_narrow
    assert sentences.band_record(few) == "" and not few.too_narrow


def test_a_small_lead_over_the_automatic_model_is_called_chance():
    advised = [
        is_near_tie(pd.DataFrame({"model": ["auto", "glm"], "mape": [0.3, other]}), "mape")
        for other in (0.2, 0.28, 0.4)
    ]
    assert advised == [False, True, False]


def test_a_small_number_keeps_its_decimals():
    assert sentences.number(0.00042, 6) == "0.00042"


def test_a_band_that_held_everything_is_called_safe():
    record = BandRecord.of(pd.DataFrame({"model": ["auto"], "n": [40], "cover80": [1.0]}), "auto")
    assert "on the safe side" in sentences.band_record(record) and not record.too_narrow


def test_a_scenario_is_set_beside_the_usual_rain():
    def forecast(*counts):
        paths = np.tile(np.array(counts, float), (10, 1))
        return Forecast("A", "auto", "", Months(), Months().parse("2024-12"), *[paths[0]] * 3, (), False, paths)

    usual = forecast(100, 200)
    assert sentences.beside_usual_rain(forecast(100, 260), usual) == (
        "Over the next 2 months, this rain gives about 360 cases, against 300 with the usual rain. "
        "Rain takes time to act, so it does not change January 2025."
    )
    assert "takes time" not in sentences.beside_usual_rain(forecast(110, 260), usual)
    assert "the same total" in sentences.beside_usual_rain(usual, usual)
