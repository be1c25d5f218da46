"""A result is made once, in whatever language it is first asked for."""

from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.bulletin import gather
from malariacast.analysis.cache import MEGABYTE, ResultCache, size_of
from malariacast.analysis.settings import RunSettings
from malariacast.dataset.changes.edits import Edit, apply_edits
from malariacast.errors import FitError
from malariacast.language import retranslate, speaking
from malariacast.report.tables.standing import alert_sheet_rows
from malariacast.surveillance.rule import Rule
from tests.helpers import read_dataset, seasonal_counts


def awkward_dataset():
    """Its top has no name. One place is late, one has only begun, and one has never reported."""
    counts = {
        "Whole": seasonal_counts(40),
        "Late": [*seasonal_counts(39, 1), None],
        "New": [None] * 38 + [4, 6],
        "Silent": [None] * 40,
    }
    months = pd.period_range("2020-01", periods=40, freq="M").astype(str)
    rows = [(name, *pair) for name, row in counts.items() for pair in zip(months, row, strict=True)]
    return read_dataset(pd.DataFrame(rows, columns=["District", "Month", "Cases"]))


def watched(dataset, cache):
    """With the list of the jobs that it starts."""
    jobs = []
    return Analysis(dataset, cache=cache, watcher=lambda job, _request: nullcontext(jobs.append(job))), jobs


def everything_said(analysis, model):
    places = analysis.dataset.working_places
    top = analysis.dataset.places.top
    forecasts = analysis.forecasts(places, model, 2)
    fits = analysis.fits(places, model)
    total = analysis.forecast(top, model, 2)
    with pytest.raises(FitError) as failure:
        analysis.forecast(analysis.dataset.places.named("Silent"), model, 2)
    return {
        "dataset notes": [retranslate(note) for note in analysis.dataset.notes],
        "notes": forecasts.notes.to_numpy().tolist(),
        "failures": forecasts.failures.to_numpy().tolist(),
        "notes of fits": fits.notes.to_numpy().tolist(),
        "failures of fits": fits.failures.to_numpy().tolist(),
        "notes of the total": [note.text for note in total.notes],
        "name of the total": total.district,
        "total": total.point.tolist(),
        "total's fit": analysis.fits([top], model).fitted["fitted"].dropna().tolist(),
        "total's standing": alert_sheet_rows(analysis.outlook([top], Rule(), model, 2), [top]).to_csv(),
        "error": str(failure.value),
    }


@pytest.mark.parametrize("model", ["auto", "glm"])
def test_another_language_refits_nothing_and_says_what_a_fresh_run_says(model):
    cache = ResultCache()
    analysis, jobs = watched(awkward_dataset(), cache)
    english = everything_said(analysis, model)
    assert jobs
    jobs.clear()
    assert everything_said(analysis, model) == english
    with speaking("fr"):
        fresh = everything_said(Analysis(awkward_dataset()), model)
        next_run, next_jobs = watched(analysis.dataset, cache)
        assert everything_said(next_run, model) == fresh
        assert everything_said(analysis, model) == fresh
    assert jobs == next_jobs == []
    assert all(fresh[kind] != english[kind] for kind in ("dataset notes", "notes", "failures"))


@pytest.mark.parametrize("model", ["auto", "glm"])
def test_a_series_with_no_name_outlives_a_change_of_language(model):
    months = pd.period_range("2020-01", periods=48, freq="M").astype(str)
    analysis = Analysis(read_dataset(pd.DataFrame({"Month": months, "Cases": seasonal_counts(48)})))
    places = analysis.dataset.working_places
    total = gather(analysis, places, RunSettings(model, 1, Rule())).totals[places[0].id]
    errors = analysis.forecast_errors(places, model)
    with speaking("fr"):
        french = gather(analysis, places, RunSettings(model, 1, Rule()))
        assert french.totals == {places[0].id: total}
        assert alert_sheet_rows(french.standing, places).iloc[0, 0] == places[0].label != "All"
        assert analysis.forecast_errors(places, model) == {places[0].id: errors[places[0].id]}
        assert analysis.fit(places[0], model)


def test_a_correction_is_never_answered_with_an_earlier_result():
    cache = ResultCache()
    before = awkward_dataset()
    corrected, _skipped = apply_edits(before, [Edit("correct", "Whole", "2023-04", 99_999)])
    place = before.places.named("Whole")
    for dataset, count in [(before, seasonal_counts(40)[-1]), (corrected, 99_999)]:
        assert Analysis(dataset, cache=cache).standing(Rule()).table.at[place.id, "cases"] == count


def test_the_cache_keeps_to_its_bound_and_drops_what_was_least_used():
    cache = ResultCache(int(3.5 * MEGABYTE))
    for key in range(10):
        cache.keep(key, {"paths": [np.zeros(MEGABYTE, np.uint8)]})
        cache.get(0)
    assert [key for key in range(10) if cache.get(key)] == [0, 8, 9]


def test_large_results_do_not_push_out_small_ones_which_keep_to_the_bound_too():
    cache = ResultCache(int(3.5 * MEGABYTE))
    cache.keep("track record", [1])
    for key in range(10):
        cache.keep(key, [np.zeros(MEGABYTE, np.uint8)])
    assert cache.get("track record") == [1]
    for key in range(10, 2010):
        cache.keep(key, [np.zeros(5000, np.uint8)])
    assert cache.get(2009) and not cache.get("track record")
    assert sum(kept[0].nbytes for key in range(2010) if (kept := cache.get(key))) <= 3.5 * MEGABYTE


def test_forecasts_count_against_the_bound_by_their_paths():
    """4,000 paths of 30 steps take 0.48 MB, so three forecasts do not fit."""
    analysis, jobs = watched(awkward_dataset(), ResultCache(MEGABYTE))
    place = analysis.dataset.places.named("Whole")
    for horizon in (30, 31, 32, 30):
        analysis.forecast(place, "glm", horizon)
    assert len(jobs) == 4


def test_results_that_share_their_counts_take_that_room_once():
    cache = ResultCache(int(3.5 * MEGABYTE))
    counts = np.zeros(2 * MEGABYTE, np.uint8)
    for number in range(5):
        cache.keep(number, [counts[number:]])
    assert all(cache.get(number) for number in range(5))
    cache.keep("other", [counts.copy()])
    assert cache.get("other")
    assert not any(cache.get(number) for number in range(5))


def test_results_of_earlier_data_keep_only_a_fifth_of_the_room():
    cache = ResultCache(11 * MEGABYTE)
    for key in range(10):
        cache.turn_to("first")
        cache.keep(key, [np.zeros(MEGABYTE, np.uint8)])
    assert all(cache.get(key) for key in range(10))
    cache.turn_to("corrected")
    assert [key for key in range(10) if cache.get(key)] == [8, 9]


def test_a_long_list_is_sized_from_a_sample_with_what_it_shares_counted_once():
    shared = np.zeros(MEGABYTE // 2, np.uint8)
    entries = [(shared, np.zeros(10_000, np.uint8)) for _place in range(500)]
    assert size_of(entries).whole == pytest.approx(shared.nbytes + 500 * 10_000, rel=0.02)
