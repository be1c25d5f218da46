import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import malariacast
from malariacast import InputError
from malariacast.dataset.edits import Edit
from malariacast.project import file_format, store, updates
from malariacast.project.assembly import assembled
from malariacast.project.work import Inputs, Issued, Project
from malariacast.sources.files.answers import Answers, Upload
from tests.helpers import KACHIN, ROOT

FIXTURES = Path(__file__).with_name("fixtures")
CASES = Upload("simulated.csv", "district,period,cases\nSégou,2024-01,5\nSégou,2024-02,900\nKati,2024-01,7\n".encode())
LATER = Upload(
    "later.csv", "district,period,cases\nSégou,2024-02,9\nSégou,2024-03,6\nKati,2024-02,8\nKati,2024-01,\n".encode()
)
VERSION_1 = Project(
    Inputs(
        files={"cases": (CASES,), "updates": (LATER,), "map": (Upload("map.geojson", b'{"features": []}'),)},
        answers={"cases": Answers(value=("cases",), blanks="missing")},
        matches={"Kati": "Kati Nord"},
        edits=(Edit("correct", "Ségou", "2024-01", 4.0), Edit("rename", "Kati", target="Kati Sud")),
        map_matches={"Ségou": "Segou"},
        neighbours={"Ségou": ("Kati Sud",)},
        events=(("", "2024-02", "Nets"),),
        issued=(Issued("2024-03-02", "Ségou", "auto", "2024-02", "2024-03", 7.0, 3.0, 12.0),),
    ),
    {"district": "Ségou", "compared": ["auto", "glm"], "rain-factor": 1.5},
    Inputs(files={"cases": (LATER,)}),
)


def test_a_version_1_file_opens_whole():
    assert file_format.from_bytes((FIXTURES / "version-1.malariacast").read_bytes()) == VERSION_1
    assert (FIXTURES / f"version-{file_format.VERSION}.malariacast").exists()


def test_a_project_reads_back():
    assert file_format.from_bytes(file_format.to_bytes(VERSION_1)) == VERSION_1


def rewritten(change):
    original, buffer = zipfile.ZipFile(io.BytesIO(file_format.to_bytes(VERSION_1))), io.BytesIO()
    document = json.loads(original.read("project.json"))
    change(document)
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in original.namelist():
            archive.writestr(name, json.dumps(document) if name == "project.json" else original.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda document: document.update(version=2), "newer"),
        (lambda document: document.pop("inputs"), "not a whole"),
        (lambda document: document["inputs"]["edits"][0].update(action="run"), "not a whole"),
        (lambda document: document["inputs"]["files"]["cases"][0].update(sha256="../x"), "not a whole"),
    ],
)
def test_a_newer_or_damaged_manifest_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        file_format.from_bytes(rewritten(change))


def test_a_file_with_any_byte_changed_is_whole_or_refused():
    content, refused = file_format.to_bytes(VERSION_1), 0
    for at in range(0, len(content), 3):
        try:
            assert file_format.from_bytes(content[:at] + bytes([content[at] ^ 0x55]) + content[at + 1 :]) == VERSION_1
        except InputError:
            refused += 1
    assert refused > len(content) / 6


SAVER = """
import os, sys
sys.path[:0] = sys.argv[2:]
from malariacast.project import store, work
from malariacast.series.reading.answers import Upload
syncs = iter(range(1, 9))
os.fsync = lambda file: os._exit(9) if next(syncs) == int(sys.argv[1]) else None
store.Store("killed").save(work.Project(work.Inputs(files={"cases": (Upload("new.csv", b"new"),)})))
"""


@pytest.mark.parametrize("write", [1, 2])
def test_dying_in_the_middle_of_a_save_loses_no_earlier_work(write):
    store.Store("killed").save(VERSION_1)
    assert subprocess.run([sys.executable, "-c", SAVER, str(write), str(ROOT / "engine")]).returncode == 9
    assert store.Store("killed").load() == VERSION_1


def test_unreadable_work_is_set_aside_and_deleting_removes_it_all():
    kept = store.Store("spoiled")
    kept.save(VERSION_1)
    (kept.folder / "project.json").write_bytes(b"{")
    with pytest.raises(InputError):
        store.Store("spoiled").load()
    assert len(list(store.home().glob("spoiled-unreadable-*/files/*"))) == 3
    kept.delete()
    assert not list(store.home().glob("spoiled*"))


def test_a_later_download_keeps_corrections_and_lists_revisions():
    data = assembled(VERSION_1.inputs, malariacast.read(CASES), [malariacast.read(LATER)], None)
    assert data.panel.districts == ["Ségou", "Kati Sud"]
    np.testing.assert_array_equal(data.panel.cases, [[4, 9, 6], [7, 8, np.nan]])
    assert [(one.district, one.period, one.after) for one in data.revisions] == [
        ("Ségou", "2024-02", 9),
        ("Kati", "2024-02", 8),
    ]
    assert updates.outcomes(VERSION_1.inputs.issued, data.panel["Ségou"]) == [(VERSION_1.inputs.issued[0], 6)]
    with pytest.raises(InputError, match="none of these districts"):
        updates.overlaid(malariacast.read(CASES), malariacast.read(KACHIN))


def test_keeping_a_forecast_twice_keeps_it_once():
    forecasts = list(malariacast.forecast(malariacast.read(KACHIN), "glm", horizon=2).by_district.values())
    issued = updates.with_issued(updates.with_issued(VERSION_1.inputs.issued, forecasts), forecasts)
    assert [one.period for one in issued] == ["2024-03", "2018-01", "2018-02"]
