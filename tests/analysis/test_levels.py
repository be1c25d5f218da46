"""One analysis answers at every level of the tree."""

import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast.analysis.analysis import Analysis
from malariacast.dataset.changes.edits import Edit, apply_edits
from malariacast.decisions.orders import case_total
from malariacast.evaluation.plans import BacktestPlan
from tests.helpers import FACILITIES, read_dataset, real_file

HORIZON = 2


@pytest.fixture(scope="module")
def analysis():
    return Analysis(read_dataset(FACILITIES, value="confirmed", level="orgunitlevel3"))


def after(analysis, *edits):
    dataset, skipped = apply_edits(analysis.dataset, edits)
    assert skipped == {}
    return Analysis(dataset)


def check_total_agrees(analysis, place):
    parts = analysis.forecasts(analysis.dataset.covered(place), "auto", HORIZON).by_id.values()
    total = analysis.forecast(place, "auto", HORIZON)
    expected = sum(part.mean for part in parts)
    assert total.mean == pytest.approx(expected, rel=0.02)
    assert total.paths.mean(axis=0) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("model", ["auto", "glm", "sarima"])
@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("Simland", "orgunitlevel1"),
        ("North", "orgunitlevel2"),
        ("Aldora", "orgunitlevel3"),
        ("Ford HC", "organisationunitname"),
    ],
)
def test_a_forecast_a_fit_and_a_track_record_at_every_level(analysis, model, name, column):
    table = pd.read_csv(FACILITIES)
    counts = table[table[column] == name].groupby("periodid")["Malaria confirmed"].sum().to_numpy()
    place = analysis.dataset.places.named(name)

    forecast = analysis.forecast(place, model, HORIZON)
    assert forecast.district == name
    # The same counts, summed by pandas into a file of one level. `auto` sums its districts' forecasts.
    forecast_at = "orgunitlevel3" if analysis.is_summed(place, model) else column
    # Two districts have a facility of the same name.
    table["place"] = (
        table[forecast_at]
        if forecast_at != "organisationunitname"
        else table["orgunitlevel3"] + " " + table[forecast_at]
    )
    flat = table.groupby(["place", "periodid"], as_index=False)["Malaria confirmed"].sum()
    rows = malariacast.forecast(malariacast.read(flat), model, horizon=HORIZON, allow_for_late=False).forecasts
    rows = rows[rows["district"].isin(table.loc[table[column] == name, "place"])]
    # That file cannot show which facilities' reports are lacking, so both take the counts as reported.
    as_reported = Analysis(analysis.dataset, allow_for_late=False).forecast(place, model, HORIZON)
    assert as_reported.mean == pytest.approx(rows.groupby("horizon")["mean"].sum().to_numpy(), rel=0.02)
    fitted = analysis.fits([place], model).fitted
    assert fitted["observed"].tolist()[-12:] == counts[-12:].tolist()
    assert fitted["fitted"][-24:].sum() == pytest.approx(counts[-24:].sum(), rel=0.2)
    assert analysis.check(place, model)
    record = analysis.track_record([place], model, HORIZON)
    assert record.dates == 24
    assert set(record.errors.by_model) == {model, "seasonal_naive"}


@pytest.mark.parametrize("name", ["Simland", "South"])
def test_a_total_agrees_with_its_places(analysis, name):
    check_total_agrees(analysis, analysis.dataset.places.named(name))


def test_nigerias_totals_agree_with_their_places():
    nigeria = Analysis(read_dataset(real_file("as_saved/nigeria_month_first.csv"), value="confirmed"))
    check_total_agrees(nigeria, nigeria.dataset.places.named("Kebbi"))


@pytest.mark.parametrize("model", ["auto", "glm"])
def test_renaming_changes_no_forecast_and_no_order(analysis, model):
    renamed = after(analysis, Edit("rename", "Aldora", target="Zed"), Edit("rename", "North", target="Upper"))
    for name in ("Aldora", "Brenn", "North", "Simland"):
        before, now = (one.forecast(one.dataset.places.named(name), model, HORIZON) for one in (analysis, renamed))
        np.testing.assert_array_equal(now.paths, before.paths)
        assert case_total(now) == case_total(before)


@pytest.mark.parametrize("model", ["auto", "glm"])
def test_a_totals_backtest_uses_nothing_after_the_origin(analysis, model):
    changed = after(analysis, *(Edit("correct", "Ford HC", period, 9000) for period in ("2023-11", "2023-12")))
    north = analysis.dataset.places.named("North")
    before, now = (one.backtest([north], [model], HORIZON, BacktestPlan(1, 1)).forecasts for one in (analysis, changed))
    assert set(now["origin"]) == {"2023-10"}
    assert (now["observed"] > 9000).all()
    pd.testing.assert_frame_equal(now.drop(columns="observed"), before.drop(columns="observed"))
