"""Typed counts beside a later download, and in the message."""

import numpy as np
import pytest

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.rulings import State
from malariacast.report.text.changes import of_adding
from malariacast.report.text.message import message
from malariacast.surveillance.rule import Rule
from tests.project.test_typed import CASES, HEADING, TESTED, last, started, state, type_in
from tests.project.work import add, reopened, replace_with, table

LEVELS = {"Abim": 140, "Bala": 33, "Gulu": 75, "Lira": 47}


def download(months):
    rows = (
        f"North,{name},2024-{month:02},{count},{3 * count}"
        for month, counts in months.items()
        for name, count in counts.items()
    )
    return table(*rows, heading=HEADING)


def usual(month):
    return {name: level + month % 3 for name, level in LEVELS.items()}


@pytest.fixture
def space(empty):
    replace_with(empty, download({month: usual(month) for month in range(1, 9)}))
    type_in(empty, {"Abim": {CASES: 150, TESTED: 440}, "Bala": {CASES: 33, TESTED: 90}})
    return empty


def said_of_adding(space, months):
    before = space.data().dataset
    data = add(space, download(months))
    return " ".join(of_adding(before, data.dataset, data.assembly.overlays[-1]))


def standing_and_message(space):
    dataset = space.data().dataset
    standing = Analysis(dataset).standing(Rule("recent"))
    return standing, message(standing, dataset.places.top)


@pytest.mark.parametrize(
    ("counts", "gone"),
    [
        ({"Abim": 183, "Gulu": 83, "Lira": 81}, "33 for Bala"),
        ({"East": 121, "West": 60, "Bala": 36, "Gulu": 83, "Lira": 45}, "150 for Abim"),
        ({"Otuke": 181, "Bala": 36, "Gulu": 83}, "150 for Abim"),
    ],
    ids=["merged", "split", "renamed"],
)
def test_a_download_under_new_bounds_supersedes_a_typed_count(space, counts, gone):
    said = said_of_adding(space, {9: counts})
    assert f"under other places: {gone}" in said and "It shows" not in said
    assert last(reopened(), "North") == sum(counts.values())
    assert last(space, "North", "tested") == 3 * sum(counts.values())
    assert not space.data().dataset.typed


@pytest.mark.parametrize(
    "months", [{9: {"Abim": 160, "Lira": 33}}, {8: usual(8), 9: {"Abim": 160, "Gulu": 70, "Lira": 50}}]
)
def test_a_typed_count_whose_report_is_late_stays_and_is_named(space, months):
    assert "are kept: 33 for Bala" in said_of_adding(space, months)
    assert last(space, "North") == sum(months[9].values()) + 33


def test_a_merger_directly_under_the_top_is_no_split(space):
    months = {month: usual(month) for month in range(5, 10)}
    for counts in months.values():
        counts["Lira"] += counts.pop("Bala")
    said = said_of_adding(space, months)
    assert "a merger: the counts of Bala are now in those of Lira." in said and "revises: 1." in said
    assert last(space, "North") == sum(LEVELS.values())
    assert "Bala" not in standing_and_message(space)[1]


def test_a_typed_zero_with_no_tests_is_a_report_of_no_tests(space):
    type_in(space, {"Gulu": {CASES: 0, TESTED: 0}}, "2024-09")
    assert state(space, "Gulu") == State.TESTS_STOPPED
    assert standing_and_message(space)[1].endswith("No report: Lira.\nNo tests: Gulu.")


def test_with_no_file_a_blank_place_is_chased_until_it_reports(empty):
    started(empty)
    standing, text = standing_and_message(empty)
    top = standing.dataset.places.top
    assert standing.table.loc[top.id, ["reports", "expected_reports"]].tolist() == [2, 3]
    assert "No report: Kole." in text and np.isnan(standing.to_chase(top)["absent"]).all()
    type_in(empty, {"Kole": {CASES: 0, "People tested": 0}}, "2024-07")
    text = standing_and_message(empty)[1]
    assert "No tests: Kole." in text and "No report" not in text
