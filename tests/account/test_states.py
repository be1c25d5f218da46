"""Each state and each change in a place's life, on counts small enough to check by hand. And the officer's word."""

from dataclasses import replace

import numpy as np
import pytest

from malariacast.account.account import account_of
from malariacast.analysis.analysis import Analysis
from malariacast.dataset.changes.edits import Edit, apply_edits
from malariacast.dataset.rulings import State
from malariacast.evaluation.plans import BacktestPlan
from tests.helpers import seasonal_counts
from tests.surveillance.small import BLANK, TOP, dataset_of, standing_of, steady

pytestmark = pytest.mark.filterwarnings("error")


def last(dataset, name, periods=1):
    """The last states and estimates of a place."""
    account = account_of(dataset)
    row = dataset.places.rows[name]
    return [State(one).word for one in account.states[row, -periods:]], account.estimates[row, -periods:].tolist()


def successions(dataset):
    found = account_of(dataset).lives.successions
    return [([old.id for old in one.predecessors], [new.id for new in one.successors]) for one in found]


@pytest.mark.parametrize("weekly", [False, True])
def test_zeros_in_a_large_place_are_lost_reports_and_follow_its_neighbours(weekly):
    dataset = dataset_of({"A": steady(299, 0, 0), "B": steady(999, 1499, 1999)}, weekly=weekly)
    states, estimates = last(dataset, "A", 2)
    assert states == ["no_report"] * 2
    assert estimates == pytest.approx([449, 599], rel=0.15)


@pytest.mark.parametrize(
    "counts",
    [
        steady(4, 0, 0),
        [*steady(300), 120, 40, 12, 3, 0, 0, 0],
        [*steady(0), 30, 90, 40, 0, 0],
        [*steady(300), *[0] * 12],
        [*steady(0), 200],
        [90, 0, 80, *[100] * 9] * 4 + [90, 0],
    ],
    ids=["small", "gradual fall", "after an epidemic", "for a year", "before an epidemic", "every year"],
)
def test_zeros_that_can_be_true_are_reported(counts):
    assert not account_of(dataset_of({TOP: counts})).states.any()


def test_a_blank_is_zero_only_in_a_small_place_of_a_file_with_no_zeros():
    small = [1, BLANK, 2, 1] * 12 + [BLANK]
    rows = {"Small": small, "Large": steady(200, BLANK), "Other": steady(50, 50)}
    assert last(dataset_of(rows), "Small") == (["zero"], [0])
    assert last(dataset_of(rows), "Large")[0] == ["no_report"]
    assert last(dataset_of(rows | {"Other": steady(0, 1)}), "Small")[0] == ["no_report"]


def test_no_patients_at_all_is_no_report_and_no_tests_is_a_stock_out():
    cases = {"A": steady(5, 0), "B": steady(5, 0), "C": steady(5, 0)}
    tested = {"A": steady(60, 0), "B": steady(60, 0), "C": steady(60, 55)}
    dataset = dataset_of(cases, tested=tested, suspected={"A": steady(70, 0), "B": steady(70, 70), "C": steady(70, 70)})
    assert [last(dataset, name)[0][0] for name in "ABC"] == ["no_report", "tests_stopped", "reported"]


def test_far_fewer_tests_are_a_stock_out_with_nobody_treated_untested():
    assert last(dataset_of({TOP: steady(100, 8)}, tested={TOP: steady(300, 24)}), TOP) == (["tests_stopped"], [100])


def test_a_lone_spike_is_suspect_once_the_next_count_is_in():
    assert last(dataset_of({TOP: steady(200, 2000)}), TOP) == (["reported"], [2000])
    assert last(dataset_of({TOP: steady(200, 2000, 200)}), TOP, 2) == (["suspect", "reported"], [200, 200])
    assert last(dataset_of({TOP: steady(200, 2000, 1500)}), TOP, 2)[0] == ["reported"] * 2


@pytest.mark.parametrize(("treated", "state"), [(220, "suspect"), (1900, "reported")])
def test_another_indicator_decides_on_the_last_count(treated, state):
    assert last(dataset_of({TOP: steady(200, 2000)}, treated={TOP: steady(220, treated)}), TOP)[0] == [state]


def test_a_correction_to_a_district_is_not_made_again_for_its_unit():
    dataset = dataset_of({"D/A": steady(200, 2000, 200), "D/B": steady(100, 100, 100), "E/C": steady(9, 9, 9)})
    assert last(dataset, "D", 2) == (["suspect", "reported"], [300, 300])
    corrected = Edit("correct", "D", "2019-01", 300).applied(dataset)
    assert last(corrected, "D", 2) == (["reported"] * 2, [300, 300])


@pytest.mark.parametrize(
    ("gap", "silence", "state"), [(0, 6, "no_report"), (0, 7, "not_open"), (4, 12, "no_report"), (4, 13, "not_open")]
)
def test_a_place_closes_after_a_silence_far_longer_than_its_gaps(gap, silence, state):
    own = [80] * 20 + [BLANK] * gap + [80] * (40 - gap - silence) + [BLANK] * silence
    assert last(dataset_of({"A": own, "B": [70] * 60}), "A")[0] == [state]


def test_a_place_that_closed_long_ago_is_in_no_total():
    rows = {name: seasonal_counts(72, seed, level=400, size=100) for seed, name in enumerate("ABC")}
    closed = dataset_of(rows | {"Gone": [*[900] * 30, *[BLANK] * 42]})
    with_it, without = (Analysis(one).forecast(one.places.top, "auto", 3) for one in (closed, dataset_of(rows)))
    assert with_it.point == pytest.approx(without.point, rel=0.03)
    assert not [note for note in with_it.notes if note.warning]


def after(before, *counts):
    return [before] * 48 + list(counts)


@pytest.mark.parametrize("absent", [BLANK, 0], ids=["blanks", "zeros"])
def test_successors_inherit_the_past_in_proportion_to_their_first_counts(absent):
    rows = {"Old": after(400, absent), "North": after(absent, 300), "South": after(absent, 100), "Far": after(90, 90)}
    dataset = dataset_of(rows)
    assert successions(dataset) == [(["Old"], ["North", "South"])]
    account = account_of(dataset)
    inherited = account.lives.inheriting(account.counts)[:, 0]
    assert inherited[[dataset.places.rows[name] for name in ("North", "South", TOP)]].tolist() == [300, 100, 490]


def test_two_splits_at_once_are_told_apart():
    old = {"Alpha": after(1000, BLANK), "Beta": after(300, BLANK), "Far": after(90, 90)}
    new = {name: after(BLANK, count) for name, count in {"Ko": 620, "Lu": 400, "Mi": 200, "Ne": 90}.items()}
    assert sorted(successions(dataset_of(old | new))) == [(["Alpha"], ["Ko", "Lu"]), (["Beta"], ["Mi", "Ne"])]


def test_a_new_place_that_does_not_make_up_for_an_old_one_inherits_nothing():
    assert not successions(dataset_of({"Old": after(400, BLANK), "Fresh": after(BLANK, 30), "Far": after(90, 90)}))


def test_a_late_report_beside_a_rise_is_no_merger_until_it_lasts():
    def dataset(months):
        return dataset_of(
            {"A": after(100, *[BLANK] * months), "B": after(100, *[200] * months), "C": after(90, *[90] * months)}
        )

    assert not successions(dataset(1))
    assert successions(dataset(4)) == [(["B", "A"], ["B"])]


def test_nothing_after_an_origin_reaches_its_account():
    rng = np.random.default_rng(0)
    rows = {name: seasonal_counts(60, seed, level=300) for seed, name in enumerate("ABCD")}
    rows["A"][46:48] = 0
    rows["B"][47] *= 10
    rows["C"][44:48] = BLANK
    other_future = {name: [*row[:48], *rng.choice([0, BLANK, 5000], 12)] for name, row in rows.items()}
    tables = []
    for given in (rows, other_future):
        dataset = dataset_of(given)
        backtest = Analysis(dataset).backtest(dataset.working_places, ["auto"], 1, BacktestPlan(12, 1)).forecasts
        tables.append(backtest.query("origin == '2018-12'").drop(columns="observed").to_dict("records"))
    assert len(tables[0]) == 4
    assert tables[0] == tables[1]


def overruled(dataset, name, state, back=0):
    return Edit.overrule(dataset, dataset.places[name], dataset.end - back, state).applied(dataset)


def test_the_officer_can_take_a_count_as_reported_or_set_it_aside():
    dataset = dataset_of({"A": steady(300, 0), "B": steady(100, 180)})
    assert last(overruled(dataset, "A", State.REPORTED), "A") == (["reported"], [0])
    assert last(overruled(dataset, "B", State.SUSPECT), "B") == (["suspect"], [100])
    assert overruled(dataset, "A", State.REPORTED).fingerprint != dataset.fingerprint


def test_a_district_taken_as_reported_lacks_nothing_and_adds_nothing_to_the_total():
    rows = {"D/A": steady(100, 100), "D/B": steady(100, BLANK), "E/C": steady(100, 100)}
    dataset = replace(dataset_of(rows), working_level=1)
    assert last(dataset, TOP)[0] == ["late"]
    assert last(overruled(dataset, "D", State.REPORTED), TOP) == (["reported"], [200])


def test_a_ruling_lapses_when_the_count_is_revised():
    dataset = dataset_of({TOP: steady(300, 0)})
    edit = Edit.overrule(dataset, dataset.places.top, dataset.end, State.SUSPECT)
    revised, skipped = apply_edits(dataset_of({TOP: steady(300, 310)}), [edit])
    assert list(skipped) == [0]
    assert last(revised, TOP)[0] == ["reported"]


def test_the_officer_can_close_a_place_until_it_reports_again_or_keep_one_open():
    def open_ones(dataset):
        return [place.id for place in account_of(dataset).still_open(dataset.working_places)]

    rows = {"A": steady(80, 80), "B": [70] * 40 + [BLANK] * 9}
    dataset = dataset_of(rows)
    assert open_ones(dataset) == ["A"]
    assert open_ones(overruled(dataset, "B", State.NO_REPORT)) == ["A", "B"]
    closed = overruled(overruled(dataset, "B", State.NO_REPORT), "A", State.NOT_OPEN, back=-1)
    assert open_ones(closed) == ["B"]
    next_month = replace(dataset_of({"A": [*rows["A"], 75], "B": [*rows["B"], BLANK]}), rulings=closed.rulings)
    assert open_ones(next_month) == ["A", "B"]


def test_the_officer_can_undo_a_split_or_confirm_one_that_the_counts_do_not_show():
    def ruled(dataset, is_confirmed):
        tree = dataset.places
        return Edit.on_succession(is_confirmed, "2019-01", [tree["Old"]], [tree["Ko"], tree["Lu"]]).applied(dataset)

    def split(factor):
        return dataset_of(
            {"Old": after(400, BLANK), "Ko": after(BLANK, 300 * factor), "Lu": after(BLANK, 100 * factor)}
        )

    assert successions(split(1)) and not successions(ruled(split(1), False))
    assert not successions(split(9)) and successions(ruled(split(9), True))


def test_a_zero_after_over_a_year_of_blanks_has_nothing_to_contradict_it():
    assert last(dataset_of({"A": steady(300, *[BLANK] * 13, 0), "B": [70] * 62}), "A")[0] == ["reported"]


def test_a_split_in_a_rising_year_keeps_both_successors():
    rows = {"Old": after(400, BLANK), "Ko": after(BLANK, 330), "Lu": after(BLANK, 330), "Far": after(90, 90)}
    assert successions(dataset_of(rows)) == [(["Old"], ["Ko", "Lu"])]


def test_one_clinics_stock_out_puts_its_districts_count_in_doubt():
    cases = {f"D/{name}": steady(100, 100) for name in "ABCD"} | {"D/E": steady(100, 0)}
    tested = {name: [3 * count for count in row] for name, row in cases.items()}
    reason = standing_of(cases, tested=tested, presumed={"D/E": steady(0, 120)}).reasons["D"]
    assert (reason.check, reason.subject, reason.figures[0]) == ("unit without tests", "E", 100)


def test_a_split_keeps_every_namesake_though_one_alone_would_match_the_counts():
    new = {"Dunia North": after(BLANK, 400), "Dunia South": after(BLANK, 350)}
    dataset = dataset_of({"Dunia": after(400, BLANK), "Far": after(90, 90)} | new)
    assert successions(dataset) == [(["Dunia"], list(new))]
