"""The counts by delay, and what becomes of them when a dataset changes."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.delays import Delays
from malariacast.errors import InputError
from malariacast.project.saving.snapshots import of_kind, to_snapshot
from malariacast.sources.assembly import Ingredients, assemble
from malariacast.sources.files.cases import Reading

CASES = [
    ("Hill", "2024-01", "2024-01-20"),
    ("Hill", "2024-01", "2024-02-03"),
    ("Hill", "2024-02", "2024-02-25"),
    ("Hill", "2024-02", "2024-03-02"),
    ("Hill", "2024-02", "2024-03-09"),
    ("Lake", "2024-02", "2024-03-28"),
    ("Lake", "2024-03", "2024-04-10"),
]


def register(cases: list[tuple[str, str, str]]) -> Dataset:
    table = pd.DataFrame(cases, columns=["district", "period", "reported"])
    counts = pd.crosstab(table.district, table.period).stack().rename("cases").reset_index()
    dataset = malariacast.read(counts.assign(tested=10 * counts.cases)).work.dataset
    tree = dataset.places
    rows = tree.rows_of(map(tree.named, table.district))
    onsets = np.array([dataset.calendar.parse(one) for one in table.period])
    days = pd.to_datetime(table.reported)
    delays = Delays.of_cases(tree, dataset.calendar, rows, onsets, days.to_numpy(), days.max().date())
    return replace(dataset, delays=delays)


def listed(dataset: Dataset) -> list[tuple[str, str, int, int]]:
    return [
        (dataset.places[one.unit].name, dataset.calendar.label(one.onset), *one[2:]) for one in dataset.delays.counts
    ]


def test_cases_are_counted_by_delay_and_impossible_dates_are_left_out():
    dataset = register([*CASES[2:], ("Lake", "2024-03", "2024-02-10"), ("Lake", "2024-03", None)])
    assert listed(dataset) == [
        ("Hill", "2024-02", 0, 1),
        ("Hill", "2024-02", 1, 2),
        ("Lake", "2024-02", 1, 1),
        ("Lake", "2024-03", 1, 1),
    ]
    assert dataset.fingerprint != replace(dataset, delays=None).fingerprint


@pytest.mark.parametrize("is_updated", [False, True])
def test_a_past_origin_sees_only_what_had_been_reported(is_updated):
    dataset = register(CASES)
    if is_updated:
        dataset = assemble(Ingredients(register(CASES[:4]), [dataset])).dataset
        assert dataset.delays == register(CASES).delays
    then = dataset.as_it_stood(dataset.calendar.parse("2024-02"))
    hill = then.places.rows[then.places.named("Hill").id]
    assert then.values("cases")[hill].tolist() == [2, 1]
    assert then.of_role("tested")[hill].tolist() == [20, 10]
    assert listed(then) == [("Hill", "2024-01", 0, 1), ("Hill", "2024-01", 1, 1), ("Hill", "2024-02", 0, 1)]
    assert then.delays.last_day == date(2024, 2, 29)


def test_a_later_register_replaces_the_periods_that_it_covers():
    later = register([*CASES[2:], ("Hill", "2024-03", "2024-04-29")])
    dataset = assemble(Ingredients(register(CASES), [later])).dataset
    assert listed(dataset) == sorted([*listed(register(CASES)), ("Hill", "2024-03", 1, 1)])
    assert dataset.delays.last_day == date(2024, 4, 29)
    assert assemble(Ingredients(register(CASES), [replace(later, delays=None)])).dataset.delays is None


def test_delays_follow_a_merge_and_go_with_a_dropped_place():
    dataset = register(CASES)
    hill, lake = map(dataset.places.named, ["Hill", "Lake"])
    assert listed(Edit.merge(lake, hill).applied(dataset))[-2:] == [
        ("Hill", "2024-02", 1, 3),
        ("Hill", "2024-03", 1, 1),
    ]
    assert listed(Edit.of("drop", lake).applied(dataset)) == listed(dataset)[:4]


def test_a_snapshot_keeps_them_and_a_damaged_one_is_refused():
    dataset = register(CASES)
    content = to_snapshot(Reading(dataset, [], [], 0, [], [], [], None, frozenset()))
    assert of_kind("cases", content).dataset.fingerprint == dataset.fingerprint
    with pytest.raises(InputError):
        of_kind("cases", content.replace(b"2024-04-10", b"2023-04-10"))
