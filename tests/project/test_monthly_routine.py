"""An upload never costs work."""

from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from malariacast import InputError
from malariacast.dataset.changes.edits import Edit, period_total
from malariacast.project.intake.offers import Offer
from malariacast.project.saving.store import Store
from malariacast.project.steps import Correct, Match
from malariacast.project.workspace import Workspace
from malariacast.report.text import changes
from malariacast.sources.files.answers import Upload
from tests.project.work import add, correct, counts, months, rain, reopened, replace_with, review, table
from tests.ui.pages import new_workspace

PDF = Upload("letter.pdf", b"%PDF-1.4")
PATIENTS = table(*(f"Secret {day},2024-01-{day:02},Abim" for day in range(1, 28)), heading="patient name,date,district")


def rainfall(space, name):
    return space.data().dataset.panel()[name].covariates["rainfall"].values.tolist()


def leave_out_the_last_period(space):
    dataset = space.data().dataset
    correct(space, Edit("cut", period=dataset.calendar.label(dataset.end), value=period_total(dataset, dataset.end)))


def test_a_wrong_file_between_good_ones_loses_nothing(space):
    replace_with(space, rain("Abeem,2024-01,10", "Gulu,2024-01,3"))
    space.apply(Match("rainfall", {"/Abim": "Abeem"}))
    add(space, months(5))
    before = space.project
    with pytest.raises(InputError, match="not a table"):
        review(space, PDF)
    assert space.project is before
    add(space, months(1, 2, 3, 4))
    add(space, rain("Abeem,2024-01,10", "Gulu,2024-01,3"))
    assert counts(reopened(), "Abim") == [7, 114, 121, 128, 135] and rainfall(space, "Abim") == [10]


def test_next_months_rainfall_is_added_and_keeps_the_matches(space):
    replace_with(space, rain("Abeem,2024-01,10", "Abeem,2024-02,20", "Gulu,2024-02,3"))
    space.apply(Match("rainfall", {"/Abim": "Abeem"}))
    add(space, rain("Abeem,2024-03,30", "Gulu,2024-03,4"))
    assert rainfall(space, "Abim") == [10, 20, 30]


def test_a_period_left_out_stays_out_until_its_whole_counts_come(space):
    leave_out_the_last_period(space)
    assert counts(space, "Abim") == [7, 114, 121]
    add(space, months(5))
    np.testing.assert_array_equal(counts(space, "Abim"), [7, 114, 121, np.nan, 135])
    add(space, table("Abim,2024-04,300", "Gulu,2024-04,900"))
    assert counts(space, "Abim") == [7, 114, 121, 300, 135]


def test_a_download_with_a_new_name_or_other_capitals_has_the_same_places(space):
    correct(space, Edit("rename", "/Abim", target="Abim Rural"))
    data = add(space, table("Abim Rural,2024-04,130", "Abim Rural,2024-05,9", "GULU,2024-05,8"))
    assert data.dataset.panel().districts == ["Abim Rural", "Gulu"]
    assert counts(space, "Abim Rural")[-2:] == [130, 9] and counts(space, "Gulu")[-1] == 8


def test_a_download_of_deaths_is_questioned(space):
    deaths = table("Abim,2024-04,1", "Gulu,2024-04,2", heading="district,period,Malaria deaths")
    assert review(space, deaths).other_heading == ("cases", "Malaria deaths")
    assert review(space, months(5)).other_heading is None


def test_each_downloads_revisions_are_listed(space):
    add(space, table("Abim,2024-04,200", "Abim,2024-05,9"))
    first, second = add(space, months(6)).assembly.overlays
    assert [(one.place.name, one.before, one.after) for one in first.revisions] == [("Abim", 128, 200)]
    assert not second.revisions


def test_the_review_says_what_would_change(space):
    data = review(space, table("Abim,2024-04,200", "Abim,2024-05,9", "Lira,2024-05,4")).adding.data
    assert changes.of_adding(space.data().dataset, data.dataset, data.assembly.overlays[-1])[:5] == [
        "New periods: May 2024.",
        "Earlier counts that it revises: 1.",
        "New places: Lira.",
        "Places that it lacks: Gulu.",
        "The last period, May 2024, has 13 cases.",
    ]
    assert len(space.project.steps) == 2


def test_rainfall_for_one_place_of_a_near_name_is_only_proposed(empty):
    replace_with(empty, table("Chikwawa,2024-01,5", "Zomba,2024-01,6"))
    data = replace_with(empty, rain("Chikhwawa,2024-01,80"))
    assert data.assembly.matches["rainfall"].proposed == {"/Chikwawa": "Chikhwawa"}
    assert not data.dataset.panel().covariate_names


def test_a_refused_list_of_patients_reaches_neither_the_disk_nor_the_project(space):
    with pytest.raises(InputError):
        review(space, Upload("map.geojson", PATIENTS.content))
    space.save()
    kept = [
        *space.project.contents.values(),
        *(path.read_bytes() for path in space.store.folder.rglob("*") if path.is_file()),
    ]
    assert not any(b"Secret" in content for content in kept)


UPLOADS = [
    months(1, 2, 3),
    months(3, 4),
    months(5),
    table("Lira,2024-W20,3", "Lira,2024-W21,4"),
    rain("Abim,2024-01,10", "Gulu,2024-02,7"),
    table("Abim,2024-05,1", "Abim,2024-05,2"),
    table("Abim,someday,1"),
    Upload("sent.malariacast", b"PK"),
    PDF,
    PATIENTS,
]
EDITS = [
    Edit("correct", "/Abim", "2024-03", 7.0),
    Edit("blank", "/Gulu", "2024-05"),
    Edit("rename", "/Abim", target="North"),
    Edit("merge", "/Gulu", target="/Abim"),
    Edit("drop", "/Gulu"),
]
ACTIONS = st.one_of(
    st.tuples(st.sampled_from(["add", "replace"]), st.sampled_from(UPLOADS)),
    st.tuples(st.just("edit"), st.sampled_from(EDITS)),
    st.tuples(st.sampled_from(["undo", "redo", "restart"]), st.none()),
)


def state(space):
    data = space.data()
    return data and data.dataset.fingerprint, space.project.inputs


def act(space, action, thing):
    if action == "edit":
        space.apply(Correct(thing))
    elif action in ("undo", "redo"):
        space.go_to(space.project.position + (1 if action == "redo" else -1))
    else:
        reviewed = review(space, thing)
        ((action == "add" and reviewed.adding) or reviewed.replacing).take(space, space.project.revision)


@settings(max_examples=40)
@given(st.lists(ACTIONS, min_size=5, max_size=14))
def test_a_refused_step_changes_nothing_and_every_state_can_be_reached_again(actions):
    space = new_workspace()
    states = {0: state(space)}
    for action, thing in [("replace", UPLOADS[0]), *actions]:
        before = space.project
        if action == "restart":
            space = Workspace(Store(space.store.folder.name))
            space.load()
        else:
            try:
                act(space, action, thing)
            except InputError:
                assert space.project is before and not space.store.holds_unseen_work()
        if space.project.steps != before.steps:
            states = {position: states[position] for position in range(space.project.position)}
            states[space.project.position] = state(space)
        assert state(space) == states[space.project.position]
    for position, expected in states.items():
        space.go_to(position)
        assert state(space) == expected


NAMES = {"/Chikwawa": "Chikwawa", "/Nkhata Bay": "Nkhata Bay", "/Zomba": "Zomba"}
MISSPELT = {"/Chikwawa": "Chikhwawa", "/Nkhata Bay": "Nkata Bay", "/Zomba": "Zomba District"}
SPELLINGS = ["first", "capitals", "latest", "misspelt"]
MONTHS = range(1, 7)
PLACES = st.sampled_from(list(NAMES))
CELLS = st.dictionaries(st.tuples(PLACES, st.sampled_from(MONTHS)), st.integers(1, 500), min_size=1, max_size=6)
GIVING = st.one_of(
    st.tuples(st.sampled_from(["cases", "rainfall"]), CELLS, st.sampled_from(SPELLINGS)),
    st.tuples(st.just("correct"), PLACES, st.integers(0, 999)),
    st.tuples(st.sampled_from(["rename", "merge", "undo", "restart"]), PLACES, PLACES),
)


class Ledger:
    """The last value given for each cell, kept in plain dictionaries."""

    def __init__(self):
        self.names = dict(NAMES)
        self.given = {
            "cases": {(place, 1): count for place, count in zip(NAMES, (10, 200, 3000), strict=True)},
            "rainfall": {},
        }
        self.corrected = {}
        self.merged = set()

    def spelt(self, place, spelling):
        names = {"first": NAMES, "latest": self.names, "misspelt": MISSPELT}
        return NAMES[place].upper() if spelling == "capitals" else names[spelling][place]

    def check(self, dataset):
        assert {place.id: place.name for place in dataset.working_places} == self.names
        for key, cells in self.given.items():
            found = {}
            for place in self.names if key in dataset.columns else ():
                row = dataset.columns[key].rows[dataset.places.rows[place]]
                first = dataset.calendar.split(dataset.columns[key].start)[1]
                found |= {(place, month): value for month, value in enumerate(row, first) if not np.isnan(value)}
            assert found == (cells | self.corrected if key == "cases" else cells)


def give(space, ledger, kind, cells, spelling):
    cells = {cell: value for cell, value in cells.items() if cell[0] in ledger.names}
    if kind == "cases":
        # A count that only repeats the kept place's own, from before a merge, says nothing of the merged place.
        unused = 4000 + 1000 * space.project.position
        cells = {cell: value + unused * (cell[0] in ledger.merged) for cell, value in cells.items()}
    if not cells:
        return
    lines = [f"{ledger.spelt(place, spelling)},2024-{month:02},{value}" for (place, month), value in cells.items()]
    upload = table(*lines, heading=f"district,period,{kind}")
    reviewed = review(space, upload)
    if reviewed.doubts:
        matches = {place: ledger.spelt(place, spelling) for place, _month in cells}
        assert spelling == "misspelt" and all(matches[one.id] == name for one, name in reviewed.doubts.near.items())
        reviewed = Offer([upload], matches=matches).review(space, space.project)
    (reviewed.adding or reviewed.replacing).take(space, space.project.revision)
    ledger.given[kind] |= cells


def merge(space, ledger, gone, kept):
    """Only places with the same months are merged, so that the sum is not in doubt."""
    cases = ledger.given["cases"]
    own = [{month for place, month in cases if place == one} for one in (gone, kept)]
    if gone == kept or own[0] != own[1] or ledger.corrected or ledger.given["rainfall"]:
        return
    correct(space, Edit("merge", gone, target=kept, downloads=len(space.data().assembly.overlays)))
    for month in own[0]:
        cases[kept, month] += cases.pop((gone, month))
    del ledger.names[gone]
    ledger.merged.add(kept)


@settings(max_examples=30)
@given(st.lists(GIVING, min_size=4, max_size=10))
def test_whatever_the_order_and_spelling_the_data_are_the_last_value_given_for_each_cell(actions):
    space = new_workspace()
    ledger = Ledger()
    replace_with(space, table(*(f"{NAMES[place]},2024-01,{n}" for (place, _month), n in ledger.given["cases"].items())))
    earlier = []
    for number, (action, first, second) in enumerate(actions):
        if action == "restart":
            space = Workspace(Store(space.store.folder.name))
            space.load()
        elif action == "undo" and earlier:
            position, ledger = earlier.pop()
            space.go_to(position)
        elif action != "undo":
            earlier.append((space.project.position, deepcopy(ledger)))
        if action in ("cases", "rainfall"):
            give(space, ledger, action, first, second)
        elif action == "correct" and first in ledger.names:
            correct(space, Edit("correct", first, "2024-01", float(second)))
            ledger.corrected[first, 1] = second
        elif action == "rename" and first in ledger.names:
            ledger.names[first] = f"Boma {number}"
            correct(space, Edit("rename", first, target=ledger.names[first]))
        elif action == "merge" and {first, second} <= set(ledger.names):
            merge(space, ledger, first, second)
        ledger.check(space.data().dataset)


SPELT = ("Chikwawa", "Chikhwawa")
COUNTS = st.dictionaries(st.sampled_from(MONTHS), st.integers(1, 500), min_size=1)
UNDER_TWO_SPELLINGS = st.one_of(
    st.tuples(st.sampled_from(["cases", "correct"]), st.sampled_from(SPELT), COUNTS),
    st.tuples(st.just("undo"), st.none(), st.none()),
)


@settings(max_examples=30)
@given(COUNTS, st.lists(UNDER_TWO_SPELLINGS, max_size=5), st.permutations(SPELT))
def test_two_spellings_that_are_merged_late_have_the_last_value_given_for_each_cell(respelt, actions, pair):
    def download(name, cells):
        upload = table(*(f"{name},2024-{month:02},{count}" for month, count in cells.items()), "Zomba,2024-06,900")
        Offer([upload], matches={"/Chikwawa": ""}).review(space, space.project).adding.take(space, None)

    space = new_workspace()
    first = {month: 10 + month**2 for month in MONTHS}
    replace_with(space, table(*(f"Chikwawa,2024-{month:02},{n}" for month, n in first.items()), "Zomba,2024-06,900"))
    download("Chikhwawa", respelt)
    downloaded, corrected, earlier = first | respelt, {}, []
    for action, name, cells in actions:
        if action != "undo":
            earlier.append((space.project.position, downloaded, corrected))
        elif earlier:
            position, downloaded, corrected = earlier.pop()
            space.go_to(position)
        if action == "cases":
            download(name, cells)
            downloaded = downloaded | cells
        elif action == "correct":
            correct(space, *(Edit("correct", f"/{name}", f"2024-{month:02}", n) for month, n in cells.items()))
            corrected = corrected | cells
    gone, kept = pair
    correct(space, Edit("merge", f"/{gone}", target=f"/{kept}", downloads=len(space.data().assembly.overlays)))
    assert counts(space, kept) == [(downloaded | corrected)[month] for month in MONTHS]
