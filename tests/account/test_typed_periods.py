"""Typed numbers are no download: their blanks are reports to come, and they teach nothing about late reports."""

import numpy as np
import pytest

from malariacast.account.account import account_of
from malariacast.account.nowcasting.growth import shares_by_downloads
from malariacast.dataset.rulings import State
from malariacast.surveillance.data_warnings import possible_totals
from tests.helpers import panel_of_rows
from tests.project.test_typed import started, state, type_in
from tests.project.work import add, reopened, replace_with, table


@pytest.fixture
def space(tmp_path, monkeypatch):
    monkeypatch.setenv("MALARIACAST_HOME", str(tmp_path))
    return reopened()


def small_counts(months):
    """As DHIS2 gives them, with no row for a zero."""
    cells = (
        (name, month, (month * step) % 5) for step, name in enumerate(("Abim", "Bala", "Gulu"), 1) for month in months
    )
    return table(*(f"{name},2024-{month:02},{count}" for name, month, count in cells if count))


@pytest.mark.parametrize("count", [0, 3])
def test_a_file_that_leaves_zeros_out_makes_no_zero_of_a_clinic_that_has_not_phoned(space, count):
    before = account_of(replace_with(space, small_counts(range(1, 9))).dataset).states
    assert (before == State.ZERO).any()
    type_in(space, {"Abim": {"cases": count}})
    assert [state(space, name) for name in ("Abim", "Bala")] == [State.REPORTED, State.NO_REPORT]
    np.testing.assert_array_equal(account_of(space.data().dataset).states[:, :-1], before)


def test_a_place_that_was_named_by_hand_is_awaited_from_the_start(space):
    started(space)
    assert state(space, "Kole") == State.NO_REPORT


def download(last):
    """Its last month has only four fifths of its cases."""
    sizes = {"Abim": 100, "Bala": 150, "Gulu": 230}
    return table(
        *(
            f"{name},2024-{month:02},{(size + 5 * month) * (4 if month == last else 5) // 5}"
            for name, size in sizes.items()
            for month in range(1, last + 1)
        )
    )


def test_the_growth_of_downloads_is_the_same_with_typed_numbers_between_them(space):
    replace_with(space, download(4))
    add(space, download(5))
    expected = shares_by_downloads(add(space, download(6)).dataset, "cases").mean
    assert (expected[:, -1] < 1).all()
    space.go_to(1)
    for last in (5, 6):
        for count in range(120, 127):
            type_in(space, {"Abim": {"cases": count}}, f"2024-0{last}")
        add(space, download(last))
    type_in(space, {"Abim": {"cases": 135}})
    shares = shares_by_downloads(space.data().dataset, "cases").mean
    np.testing.assert_allclose(shares[:, :-1], expected)
    assert (shares[:, -1] == 1).all()


def test_the_first_clinic_to_report_is_not_taken_for_a_total():
    assert possible_totals(panel_of_rows(np.array([[12], [3], [np.nan], [np.nan]]))) == []
