import pandas as pd

from malariacast.report import downloads, sentences
from malariacast.series.periods import Months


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
    assert sentences.track_record(scores, "glm", "mape", Months()) == (
        "3 months ahead, past forecasts were off by 35% on average. Using last year's number was off by 24%. "
        "So this model did not beat last year's number."
    )
    assert sentences.track_record(scores, "glm", "mae", Months()).endswith("off by 2.3 cases.")
