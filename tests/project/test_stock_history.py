"""Which count is a place's stock."""

from datetime import date

import pytest

from malariacast.project.inputs import Stock
from malariacast.project.saving import file_format
from malariacast.project.steps import SetStock
from malariacast.project.stock_history import held_stocks
from tests.project.work import reopened, replace_with, table

CLINICS = {"A": 500, "B": 480, "C": 20}


@pytest.fixture
def district(empty):
    rows = [
        f"{district},{district} {name},2024-0{month},{cases + month * len(district)}"
        for district in ("Hill", "Lakeside")
        for name, cases in CLINICS.items()
        for month in range(1, 7)
    ]
    replace_with(empty, table(*rows, heading="district,facility,period,cases"), level="district")
    return empty


def counts(day, **amounts):
    return [Stock("Hill" if name == "Hill" else f"Hill {name}", "RDT", amount, day) for name, amount in amounts.items()]


def held(space, *entries, until=None):
    dataset = space.data().dataset
    found = held_stocks([one for some in entries for one in some], dataset, until=until)
    return found.get((dataset.places.named("Hill").id, "RDT"))


def test_the_newest_count_wins_at_any_level(district):
    old, new = "2024-05-31", "2024-06"
    assert held(district, counts(old, Hill=16000), counts(new, A=1, B=2, C=3)).amount == 6
    assert held(district, counts(new, Hill=16000), counts(old, A=1, B=2, C=3)).amount == 16000
    assert held(district, counts(new, Hill=16000), counts(new, A=1, B=2, C=3)).amount == 6
    assert held(district, counts(new, Hill=7), counts(old, Hill=9)).day == date(2024, 6, 30)
    assert held(district, counts(new, Hill=7), counts(old, Hill=9), until=date(2024, 6, 1)).amount == 9
    assert held(district, counts(old, Hill=9), counts(new, Hill=None)) is None


def test_a_sum_may_lack_only_small_places(district):
    assert held(district, counts("2024-06-30", A=1, C=3)) is None
    found = held(district, counts("2023-01-31", C=900), counts("2024-06-30", A=1, B=2))
    assert (found.amount, found.day, found.uncounted) == (3, date(2024, 6, 30), 1)


def test_each_facility_is_averaged_before_the_sum_and_stock_is_never_summed_over_time(district):
    entries = [
        Stock(f"Hill {name}", "RDT", 100, f"2024-0{month}", consumed=consumed)
        for name in CLINICS
        for month, consumed in ((3, 900), (4, 5), (5, 10), (6, 10))
    ]
    found = held(district, entries)
    assert (found.amount, found.monthly_consumption) == (300, 27)


def test_a_long_history_is_saved_outside_the_manifest_and_entered_once(district):
    step = SetStock(
        tuple(
            Stock("/Hill", f"Item {number}", number, "2024-06-30", ((date(2026, 1, 31), number),))
            for number in range(2000)
        )
    )
    district.apply(step)
    district.apply(step)
    assert len(file_format.manifest_of(district.saved())) < 5000
    assert reopened().project.inputs.stocks == step.stocks
    assert file_format.from_bytes(district.project_file()).project.condensed().inputs.stocks == step.stocks
