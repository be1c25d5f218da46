"""A download that gives earlier periods again under new bounds doubles nothing and blanks nothing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from malariacast import InputError
from malariacast.account.successions import successions_of
from malariacast.dataset.changes.accounting import transfers
from malariacast.dataset.changes.edits import Edit
from tests.project.test_adding import answered, figures, merge, rows, take, told
from tests.project.work import add, correct, counts, reopened, replace_with, table
from tests.ui.pages import new_workspace

NAN = np.nan
TRUE = {
    "Chikwawa": np.array([570, 640, 810, 521, 457, 243]),
    "Dedza": np.array([813, 700, 417, 530, 632, 391]),
    "Nsanje": np.array([657, 402, 311, 501, 818, 807]),
    "Zomba": np.array([787, 590, 689, 708, 600, 455]),
}
SHIRE = TRUE["Chikwawa"] + TRUE["Nsanje"]
TOTAL = sum(TRUE.values())
CHANGES = {
    "none": {},
    "merger": {"Chikwawa": SHIRE, "Nsanje": None},
    "new name": {"Lower Shire": SHIRE, "Chikwawa": None, "Nsanje": None},
    "split": {"Zomba Urban": TRUE["Zomba"] // 3, "Zomba Rural": TRUE["Zomba"] - TRUE["Zomba"] // 3, "Zomba": None},
    "other names": {"Domasi": TRUE["Zomba"] // 3, "Chingale": TRUE["Zomba"] - TRUE["Zomba"] // 3, "Zomba": None},
    "renamed": {"Highlands": TRUE["Dedza"], "Dedza": None},
}


def lines(first, last, change="none", late=0.0):
    series = {name: own[first - 1 : last] for name, own in (TRUE | CHANGES[change]).items() if own is not None}
    return rows(first, **{name: own + (own * late).astype(int) for name, own in series.items()})


def total(space, key="cases"):
    dataset = space.data().dataset
    return dataset.values(key)[dataset.places.rows[dataset.places.top.id]].tolist()


def populations(**people):
    return table(*(f"{name},{count}" for name, count in people.items()), heading="district,population")


@pytest.fixture
def four(empty):
    replace_with(empty, table(*lines(1, 4)))
    return empty


@pytest.mark.parametrize(
    ("change", "said", "predecessors", "successors"),
    [
        ("merger", "It shows a merger: the counts of Nsanje", {"Chikwawa", "Nsanje"}, {"Chikwawa"}),
        ("new name", "It shows a merger: the counts of Chikwawa", {"Chikwawa", "Nsanje"}, {"Lower Shire"}),
        ("split", "It shows a split: the counts of Zomba", {"Zomba"}, {"Zomba Urban", "Zomba Rural"}),
        ("other names", "It shows a split: the counts of Zomba", {"Zomba"}, {"Domasi", "Chingale"}),
        ("renamed", "It has Dedza under another name, Highlands.", {"Dedza"}, {"Highlands"}),
    ],
)
@pytest.mark.parametrize("late", [0, 0.03])
def test_restated_periods_are_told_counted_once_and_handed_on(four, change, said, predecessors, successors, late):
    later = lines(3, 5, change, late)
    assert any(text.startswith(said) for text in told(four, *later))
    dataset = add(four, table(*later)).dataset
    own = [sum(int(line.split(",")[2]) for line in later if f"-{month:02}," in line) for month in (3, 4, 5)]
    assert total(four) == total(reopened()) == [*TOTAL[:2], *own]
    cases = dataset.figures("cases")
    (found,) = successions_of(dataset, cases, ~np.isnan(cases))
    assert {place.name for place in found.predecessors} == predecessors
    assert {place.name for place in found.successors} == successors
    # A backtest from before the download must not see the cases twice either.
    stood = dataset.as_it_stood(dataset.end - 1)
    np.testing.assert_allclose(stood.figures("cases")[stood.places.rows[stood.places.top.id]], TOTAL[:4], rtol=late)


@pytest.mark.parametrize("late", [0, 0.1])
def test_a_place_that_is_left_out_keeps_its_counts(four, late):
    add(four, table(*(line for line in lines(3, 5, late=late) if "Nsanje" not in line)))
    np.testing.assert_array_equal(counts(four, "Nsanje"), [657, 402, 311, 501, NAN])


def test_a_new_place_of_other_counts_takes_nothing_and_the_review_says_so(four):
    later = [*(line for line in lines(3, 4) if "Nsanje" not in line), *rows(3, Neno=[450, 300])]
    assert any(text.startswith("The earlier counts of Nsanje are kept") for text in told(four, *later))
    add(four, table(*later))
    assert counts(four, "Nsanje") == [657, 402, 311, 501]


def test_late_reports_among_many_small_places_seldom_pass_for_a_merger():
    random = np.random.default_rng(1)
    found = 0
    for _trial in range(100):
        missing = np.zeros((20, 3))
        missing[:2] = random.poisson(6, (2, 3))
        rises = random.poisson(6, (20, 3)) * (random.random((20, 3)) < 0.2) * 1.0
        rises[:2] = NAN
        found += bool(transfers(missing, rises, np.zeros(20, dtype=bool), [f"Clinic {n}" for n in range(20)]))
    assert found <= 2


def test_one_download_may_have_the_old_bounds_and_then_the_new(four):
    add(four, table(*lines(1, 2), *lines(3, 5, "split")))
    assert total(four) == TOTAL[:5].tolist()


def test_a_merger_may_cross_regions_and_takes_the_other_counts_with_it(empty):
    def download(first, last, change):
        cells = (line.split(",") for line in lines(first, last, change))
        texts = [f"{'South' if name < 'E' else 'East'},{name},{month},{n},{2 * int(n)}" for name, month, n in cells]
        return table(*texts, heading="region,district,period,cases,tested")

    replace_with(empty, download(1, 4, "none"))
    add(empty, download(3, 5, "merger"))
    assert total(empty) == TOTAL[:5].tolist()
    assert total(empty, empty.data().dataset.with_role("tested").key) == (2 * TOTAL[:5]).tolist()


def test_a_correction_of_a_count_that_is_now_in_other_places_lapses(four):
    correct(four, Edit("correct", "/Zomba", "2024-03", 999.0))
    data = add(four, table(*lines(3, 5, "split")))
    assert total(four) == TOTAL[:5].tolist() and list(data.assembly.skipped_edits) == [0]
    with pytest.raises(InputError, match="counts Zomba under"):
        correct(four, Edit("correct", "/Zomba", "2024-04", 5.0))


@pytest.mark.parametrize(("name", "into"), [("Nsanje", "Chikwawa"), ("Chikwawa", "Nsanje")])
@pytest.mark.parametrize("first", [3, 5])
def test_a_merge_may_follow_the_download(four, first, name, into):
    add(four, table(*lines(first, 5, "merger")))
    merge(four, name, into)
    assert counts(four, into) == SHIRE[:5].tolist()


def test_a_lost_report_from_before_a_merge_is_still_a_blank(four):
    add(four, table(*(line for line in lines(5, 5) if "Nsanje" not in line)))
    add(four, table(*lines(6, 6)))
    merge(four, "Nsanje", "Chikwawa")
    np.testing.assert_array_equal(counts(four, "Chikwawa"), [*SHIRE[:4], NAN, SHIRE[5]])


def respelt(texts):
    return [line.replace("Chikwawa", "Chikhwawa") for line in texts]


@pytest.mark.parametrize("more", [[], ["Chikwawa,2024-05,457"]])
def test_two_spellings_from_one_file_stay_one_place_once_they_are_merged(four, more):
    data = add(four, table(*lines(4, 4), *respelt(lines(5, 5))))
    correct(four, Edit.merge(data.place("Chikhwawa"), data.place("Chikwawa")))
    later = [*respelt(lines(4, 6)), *more]
    assert not any("lacks" in text for text in told(four, *later))
    add(four, table(*later))
    assert counts(four, "Chikwawa") == TRUE["Chikwawa"].tolist()


@pytest.mark.parametrize(("count", "said", "more"), [(457, "counted once", 0), (90, "Both are counted", 90)])
def test_a_download_may_have_a_place_under_both_of_its_known_spellings(four, count, said, more):
    take(four, answered(four, table(*respelt(lines(4, 4))), {"/Chikwawa": "Chikhwawa"}))
    later = [*respelt(lines(5, 6)), f"Chikwawa,2024-05,{count}"]
    assert any(said in text for text in told(four, *later))
    add(four, table(*later))
    assert total(four) == [*TOTAL[:4], TOTAL[4] + more, TOTAL[5]]


@pytest.mark.parametrize("is_merged_first", [True, False])
@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ({"Chikwawa": 855_555, "Dedza": 300_000, "Zomba": 600_000}, 855_555),
        ({"Chikwawa": 941_000, "Dedza": 330_000, "Zomba": 660_000}, 941_000),
        ({"Chikwawa": 860_000}, 860_000),
        ({"Chikwawa": 420_000, "Dedza": 300_000, "Zomba": 600_000}, 864_444),
    ],
)
def test_a_later_population_of_both_merged_places_counts_once(four, is_merged_first, later, expected):
    replace_with(four, populations(Chikwawa=411_111, Dedza=300_000, Nsanje=444_444, Zomba=600_000))
    steps = [lambda: merge(four, "Nsanje", "Chikwawa"), lambda: add(four, populations(**later))]
    for step in steps if is_merged_first else steps[::-1]:
        step()
    assert figures(four, "Chikwawa", "population")[-1] == expected


@pytest.mark.parametrize("is_by_hand", [True, False])
@pytest.mark.parametrize(("later", "expected"), [(860_000, 860_000), (1_200_000, 1_200_000), (410_000, 860_000)])
def test_after_a_merge_one_row_of_population_is_of_both_or_of_the_kept_place(four, is_by_hand, later, expected):
    replace_with(four, populations(Chikwawa=400_000, Dedza=300_000, Nsanje=450_000, Zomba=600_000))
    if is_by_hand:
        merge(four, "Nsanje", "Chikwawa")
    else:
        add(four, table(*lines(3, 5, "merger")))
    add(four, populations(Chikwawa=later))
    assert figures(four, "Chikwawa", "population")[-1] == expected


def test_a_place_that_takes_another_in_gains_its_people_once(four):
    replace_with(four, populations(Chikwawa=400_000, Dedza=300_000, Nsanje=450_000, Zomba=600_000))
    add(four, table(*lines(3, 5, "merger")))
    assert figures(four, "Chikwawa", "population") == [400_000] * 2 + [850_000] * 3
    add(four, populations(Chikwawa=860_000, Dedza=300_000, Zomba=600_000))
    assert figures(four, "Chikwawa", "population")[-1] == 860_000
    assert total(four, "population") == [1_760_000] * 5


@settings(max_examples=30)
@given(
    st.sampled_from(list(CHANGES)[1:]),
    st.lists(st.tuples(st.integers(1, 5), st.integers(5, 6), st.booleans()), min_size=1, max_size=3),
    st.integers(0, 4),
)
def test_whatever_the_order_of_downloads_and_merges_the_total_is_the_true_one(change, downloads, merged_after):
    space = new_workspace()
    replace_with(space, table(*lines(1, 4)))
    end = 4
    for number in range(len(downloads) + 1):
        if number == merged_after:
            merge(space, "Nsanje", "Chikwawa")
        if number < len(downloads):
            first, last, has_old_bounds = downloads[number]
            add(space, table(*lines(first, last, "none" if has_old_bounds else change)))
            end = max(end, last)
        assert total(space) == TOTAL[:end].tolist()
