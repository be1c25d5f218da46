import numpy as np
import pandas as pd

from malariacast.dataset.periods import Months
from malariacast.evaluation.pit import Verdict
from malariacast.evaluation.verdicts import BandRecord, Errors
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
    assert sentences.past_errors(Errors("glm", "mape", {"glm": 0.35, "seasonal_naive": 0.24}, 3), Months()) == (
        "3 months ahead, past forecasts were off by 35% on average. Using last year's number was off by 24%. "
        "So this model did not beat last year's number."
    )
    in_cases = Errors("glm", "mae", {"glm": 1.0, "seasonal_naive": 2.26})
    assert sentences.past_errors(in_cases, Months()).endswith("off by 2.3 cases.")


def test_the_verdict_on_the_bands_comes_with_how_they_held():
    assert sentences.band_record(BandRecord(None, Verdict.TOO_NARROW, 0.4)) == (
        "The bands are too narrow. The band that should hold 8 counts in 10 held 40% of them. Allow a wider margin."
    )
    assert "held" not in sentences.band_record(BandRecord(None, Verdict.TOO_FEW, 0.4))
    assert sentences.band_record(BandRecord(None, Verdict.TOO_FEW, None)) == ""


def test_a_small_number_keeps_its_decimals():
    assert sentences.number(0.00042, 6) == "0.00042"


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
