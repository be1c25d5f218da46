"""A bulletin says how the last forecast turned out."""

from dataclasses import replace

import pytest

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.bulletin import Entries, gather
from malariacast.analysis.last_forecast import Expected
from malariacast.analysis.settings import RunSettings
from malariacast.report.bulletin import last_forecast
from malariacast.report.bulletin.document import word
from malariacast.sources.files.answers import Upload
from malariacast.sources.options import Options, from_files
from malariacast.surveillance.rule import Rule
from tests.report.test_bulletin import text_of

USUAL = Expected(100, 80, 120)


def findings_with(last_counts, kept=None):
    """Each place has about 100 cases a month, until December 2023. `kept` is by months back, and then by name."""
    rows = ["district,period,cases"]
    for shift, (name, last) in enumerate(last_counts.items()):
        counts = [*(90 + (7 * step + 3 * shift) % 23 for step in range(35)), last]
        rows += [f"{name},{2021 + step // 12}-{step % 12 + 1:02},{count}" for step, count in enumerate(counts)]
    dataset = from_files(Upload("cases.csv", "\n".join(rows).encode()), Options()).dataset
    ids = {place.name: place.id for place in dataset.working_places} | {"all": dataset.places.top.id}
    by_origin = {dataset.end - back: {ids[name]: own[name] for name in own} for back, own in (kept or {}).items()}
    settings = RunSettings("seasonal_naive", 2, Rule())
    return gather(Analysis(dataset), dataset.working_places, settings, Entries(kept=by_origin))


def said(findings):
    return " ".join(last_forecast.sentences(findings))


def test_the_latest_kept_forecast_is_set_beside_the_counts():
    counts = {"Ash": 120, "Elm": 131, "Oak": 75, "Yew": 100}
    latest = dict.fromkeys(["Ash", "Elm", "Oak"], USUAL) | {"all": Expected(350, 300, 400)}
    findings = findings_with(counts, {1: latest, 2: dict.fromkeys(counts, Expected(1, 1, 1))})
    text = text_of(word(findings))
    assert "December 2023 was made from the data up to November 2023, and was kept." in text
    assert "about 350 cases, with an 80% band from 300 to 400. The count was 426. That is above the band." in text
    assert "1 of 3 districts. Above it: Elm (131, against 100 expected). Below it: Oak (75, against 100" in text
    assert "There is none to check for Yew." in text


def test_a_missing_report_is_not_a_missed_forecast():
    text = said(findings_with({"Ash": 101, "Elm": 99, "Oak": ""}, {1: dict.fromkeys(["Ash", "Elm", "Oak"], USUAL)}))
    assert "2 of 2 districts" in text and "missing or in doubt: Oak." in text and "Below" not in text


@pytest.mark.parametrize("kept", [None, {1: {"Ash": USUAL}}])
def test_with_too_few_kept_it_is_made_from_the_earlier_data_and_says_so(kept):
    findings = findings_with({"Ash": 101, "Elm": 99, "Oak": 104}, kept)
    assert said(findings).startswith("No forecast for December 2023 was kept")
    # The seasonal naive expects the count of December 2022.
    expected = {one.place.name: one.expected.point for one in findings.last_forecast.places}
    assert expected == {"Ash": 90, "Elm": 93, "Oak": 96}
    assert "How the last forecast" not in text_of(word(replace(findings, last_forecast=None)))
