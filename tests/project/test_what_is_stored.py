"""Only what was read is stored, each download costs what it changed, and whatever is saved opens."""

import io
import json
import struct
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from malariacast import InputError
from malariacast.dataset.changes.edits import Edit
from malariacast.project import issuing
from malariacast.project.history import Project
from malariacast.project.inputs import ChartNote, Issued
from malariacast.project.intake.offers import Offer
from malariacast.project.reading import Readings
from malariacast.project.saving import file_format
from malariacast.project.steps import AddNote, KeepForecasts, TakeBackDownload
from malariacast.project.workspace import Allowance
from malariacast.sources.assembly import Laid, assemble
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.formats.opening import grids_of
from tests.helpers import real_file
from tests.project.work import CORRECTION, add, correct, counts, months, reopened, replace_with, table

FIXTURES = Path(__file__).with_name("fixtures")
SUMMARY = [["district", "period", "cases"]] + [
    [name, f"2024-0{month}", first + month] for name, first in (("Abim", 40), ("Gulu", 700)) for month in (1, 2, 3)
]
REGISTER = [["Patient name", "Age", "Sex", "Village"]] + [[f"Secret {name}", 31, "F", "Weir"] for name in "ABCD"]
WITH_NAMES = [[*SUMMARY[0], "Reported by", "Comments"]] + [
    [*row, "Secret Ann", "Secret Bo died"] for row in SUMMARY[1:]
]


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        book.set_properties({"author": "Secret Author"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return Upload("book.xlsx", buffer.getvalue())


def text(rows, encoding="utf-8"):
    return Upload("cases.csv", "\n".join(",".join(map(str, row)) for row in rows).encode(encoding))


def everything_in(space):
    """All that the folder and the project file hold, unpacked."""
    content = space.project_file()
    archive = zipfile.ZipFile(io.BytesIO(content))
    on_disk = {path.read_bytes() for path in space.store.folder.rglob("*") if path.is_file()}
    assert on_disk == set(map(archive.read, archive.namelist()))
    project = file_format.from_bytes(content).project
    assert len(archive.namelist()) == len(project.contents) + 1
    assert not any(one.startswith(b"PK") for one in project.contents.values())
    return b"".join([archive.read("project.json"), *project.contents.values()])


def read_again(space, **answers):
    source = space.project.inputs.of("cases")[0]
    offer = Offer(space.project.uploads(source), "cases", source.answers, again=True).answered(**answers)
    offer.review(space, space.project).replacing.take(space, space.project.revision)


@pytest.mark.parametrize(
    ("upload", "answers"),
    [
        (workbook(Summary=SUMMARY, Register=REGISTER), {"sheet": "Summary"}),
        (workbook(Summary=WITH_NAMES), {}),
        (text(WITH_NAMES), {}),
        (text([*SUMMARY, [], [], ["Seen today"], *([name, "fever"] for name, *_rest in REGISTER[1:])]), {}),
    ],
    ids=["sheet", "columns of a workbook", "columns of text", "rows under the table"],
)
def test_what_was_not_read_is_not_stored(empty, upload, answers):
    replace_with(empty, upload, **answers)
    assert b"Secret" not in everything_in(empty)
    read_again(empty, blanks="zero")
    assert counts(reopened(), "Gulu") == [701, 702, 703] and not empty.data().reading.sheets[1:]


def test_nor_is_it_from_a_later_download_from_rainfall_or_from_a_table_of_places(space):
    rain = [["district", "period", "rainfall", "Comments"], ["Abim", "2024-01", 8.5, "Secret"], ["Gulu", "2024-01", 9]]
    places = [["region", "district", "population", "Remarks"], ["N", "Abim", 9000, "Secret"], ["S", "Gulu", 8000]]
    add(space, workbook(Summary=WITH_NAMES, Register=REGISTER), sheet="Summary")
    replace_with(space, text(rain))
    replace_with(space, text(places))
    assert {kind for kind, sources in space.project.inputs.sources.items() if sources} > {"rainfall", "places"}
    assert b"Secret" not in everything_in(space) and counts(space, "Gulu") == [701, 702, 703, 884]


def test_the_real_workbook_with_a_register_keeps_only_its_summary(empty):
    upload = Upload("book.xlsx", real_file("registers/summary_and_register.xlsx").read_bytes())
    summary, register = grids_of(upload)[0]
    replace_with(empty, upload, sheet=summary.sheet)
    private = {cell for cell in register.cells if isinstance(cell, str) and " " in cell} - set(summary.cells)
    stored = everything_in(empty)
    assert len(private) > 20 and not [cell for cell in private if cell.encode() in stored]


def test_a_cut_down_file_keeps_its_encoding_and_its_sheets_name(empty):
    rows = [[cell.replace("Abim", "Ségou") if isinstance(cell, str) else cell for cell in row] for row in WITH_NAMES]
    replace_with(empty, text(rows, "cp850"), encoding="cp1252")
    read_again(empty, encoding="cp850")
    assert counts(empty, "Ségou") == [41, 42, 43]

    across = [["district", "Jan", "Feb", "Mar"], ["A & <B>", 1.0, 2, 3], ["Gulu", 40, 50, 60]]
    replace_with(empty, workbook(**{"2023": across, "Register": REGISTER}), sheet="2023")
    read_again(empty, blanks="zero")
    assert empty.data().dataset.panel()["A & <B>"].labels[0] == "2023-01"


def test_rows_that_were_left_out_by_an_answer_can_still_be_read(empty):
    rows = [f"Abim,2024-0{month},{10 + month},{'Target' if month > 4 else 'Actual'}" for month in range(1, 7)]
    replace_with(empty, table(*rows, heading="district,period,cases,status"), marked_rows="leave-out")
    assert counts(empty, "Abim") == [11, 12, 13, 14]
    read_again(empty, marked_rows="keep")
    assert counts(empty, "Abim") == [11, 12, 13, 14, 15, 16]


def test_a_data_element_that_was_not_read_is_still_never_written_into(empty):
    rows = [f"Malaria cases,Zy8xWv5uTs2,Abim,2024-0{month},{month}" for month in (1, 2, 3)]
    data = replace_with(empty, table(*rows, heading="dataname,dataid,district,period,value"))
    with pytest.raises(InputError, match="came from"):
        issuing.origins_of(empty.project, data.dataset).refuse("Zy8xWv5uTs2")


@pytest.mark.parametrize("version", [1, 2])
def test_an_old_project_drops_its_register_when_it_is_saved_again(empty, version):
    with zipfile.ZipFile(FIXTURES / f"version-{version}-register.malariacast") as archive:
        archive.extractall(empty.store.folder)
    space = reopened()
    space.save()
    assert counts(space, "Gulu") == [701, 702, 703] and b"Secret" not in everything_in(space)
    assert reopened().saved() == space.saved()


@pytest.mark.parametrize("name", ["version_1", "version_2"])
def test_a_released_project_saved_in_this_format_shows_the_same_data(name):
    old = file_format.from_bytes(real_file(f"projects/{name}.malariacast").read_bytes())
    new = file_format.from_bytes(file_format.to_bytes(old))
    shown = pd.read_csv(real_file(f"projects/{name}.csv"))
    frame = Readings().data(new.project).dataset.panel().to_frame()
    pd.testing.assert_frame_equal(frame[list(shown)[:3]], shown.iloc[:, :3], check_dtype=False)
    assert new == old


def full_download(periods, shuffled=False):
    figures = np.random.default_rng(0).poisson(300, (150, 70))
    labels = pd.period_range("2015-01", periods=periods, freq="M").astype(str)
    rows = [f"P{row},{at},{figures[row, step]}" for row in range(150) for step, at in enumerate(labels)]
    return table(*(np.random.default_rng(periods).permutation(rows) if shuffled else rows))


def test_rows_in_a_new_order_cost_little_and_read_the_same(empty):
    replace_with(empty, full_download(60, shuffled=True))
    first = len(empty.project_file())
    add(empty, full_download(61, shuffled=True))
    assert len(empty.project_file()) - first < first / 10
    read_again(empty, blanks="zero")
    assert counts(reopened(), "P7") == np.random.default_rng(0).poisson(300, (150, 70))[7, :61].tolist()


def test_a_full_download_costs_what_it_changed_and_clearing_the_history_frees_the_rest(space):
    small = len(space.project_file())
    replace_with(space, full_download(60))
    first = len(space.project_file())
    add(space, full_download(61))
    add(space, full_download(62))
    assert len(space.project_file()) - first < 2 * first / 12

    # What is kept may have been packed as a change to what is dropped.
    replace_with(space, full_download(63))
    expected = counts(space, "P7")
    space.forget_history()
    assert counts(reopened(), "P7") == expected and b"Gulu" not in everything_in(space)
    replace_with(space, months(1, 2))
    space.forget_history()
    assert len(space.project_file()) <= small


def test_a_step_lays_no_download_again_and_gives_what_laying_them_all_would(space, monkeypatch):
    add(space, table("Abim,2024-04,1", "Abim,2024-05,2", "Lira,2024-05,3"))
    correct(space, Edit("rename", "/Gulu", target="Omoro"))
    add(space, table("Omoro,2024-05,5", "Omoro,2024-06,6", "Abim,2024-05,9"))
    with monkeypatch.context() as patch:
        patch.setattr(Laid, "after", lambda *_: pytest.fail("laid again"))
        space.apply(TakeBackDownload())
        space.go_to(space.project.undone)
        space.apply(AddNote(ChartNote("", "2024-02", "Nets")))
        data = correct(space, Edit("blank", "/Abim", "2024-02"))
    plain = assemble(data.ingredients)
    assert data.dataset.fingerprint == plain.dataset.fingerprint == reopened().data().dataset.fingerprint
    assert repr([one.revisions for one in data.assembly.overlays]) == repr([one.revisions for one in plain.overlays])


def forecasts(origin, point=5.0):
    return KeepForecasts(
        tuple(Issued("2024-05-01", f"/P{n}", "auto", origin, "2025-01", point, 1, 9) for n in range(500))
    )


def test_kept_forecasts_stay_out_of_the_manifest_and_come_back_whole(space):
    for step in (forecasts("2024-03"), forecasts("2024-04"), forecasts("2024-03", 6.0)):
        space.apply(step)
    assert (space.store.folder / "project.json").stat().st_size < 3000
    space.forget_history()
    assert reopened().project.inputs.issued == forecasts("2024-04").issued + forecasts("2024-03", 6.0).issued


def test_no_step_is_taken_that_would_make_the_file_too_large_to_open(space):
    space.allowance = Allowance(file_bytes=6 * 2**20)
    with pytest.raises(InputError, match="clear the history"):
        for number in range(9):
            space.apply(AddNote(ChartNote("", "2024-02", str(number) * 50_000)))
    assert file_format.from_bytes(space.project_file(), space.allowance.file_bytes) == space.saved()


def test_undo_after_opening_a_project_gives_your_own_work_back(space):
    own = space.project.inputs
    space.choices = {"family": "holt"}
    replace_with(space, Upload("sent.malariacast", (FIXTURES / "version-2.malariacast").read_bytes()))
    theirs = space.project.inputs
    later = reopened()
    later.go_to(later.project.undone)
    assert later.project.inputs == own and own.edits == (CORRECTION,) and later.choices == {"family": "holt"}
    later.go_to(later.project.redone)
    assert later.project.inputs == theirs and later.choices["family"] == "glarma"

    # A step taken from the middle of their history is undone alone.
    later.go_to(later.project.position - 1)
    later.apply(AddNote(ChartNote("", "2023-02", "Mine")))
    assert later.project.undone == later.project.position - 1


def understating(name, method):
    """A project in which 64 MB pass for 100 bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method, compresslevel=1) as archive:
        if name != "project.json":
            files = {"0" * 64: {"name": name.removeprefix("files/")}}
            manifest = json.loads(file_format.manifest_of(file_format.Saved(Project(), {})))
            archive.writestr("project.json", json.dumps({**manifest, "files": files}))
        archive.writestr(name, bytes(64 * 2**20))
    content = bytearray(buffer.getvalue())
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, 100)
    return bytes(content)


def empty_entries():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("project.json", b"")
    content = buffer.getvalue()
    start = content.index(b"PK\x01\x02")
    directory = content[start:-22] * 300_000
    return content[:start] + directory + content[-22:-10] + struct.pack("<IIH", len(directory), start, 0)


@pytest.mark.parametrize(
    "made",
    [
        lambda: understating("project.json", zipfile.ZIP_DEFLATED),
        lambda: understating("files/" + "1" * 64, zipfile.ZIP_DEFLATED),
        lambda: understating("project.json", zipfile.ZIP_BZIP2),
        empty_entries,
    ],
)
def test_a_file_that_would_fill_the_memory_is_refused_before_it_does(made, tmp_path):
    content = made()
    path = tmp_path / "sent.malariacast"
    path.write_bytes(content)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="not a whole"):
            file_format.from_bytes(content)
        assert file_format.language_of(path) is None
        assert tracemalloc.get_traced_memory()[1] < len(content) + 5 * 2**20
    finally:
        tracemalloc.stop()
