import io
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import jsonschema
import pandas as pd
import pytest

from malariacast import InputError
from malariacast.cli import main
from malariacast.dataset.rulings import State, StateRuling, SuccessionRuling
from malariacast.decisions.commodities import TREATMENTS, Commodity, Ordering
from malariacast.language import retranslate, speaking
from malariacast.project import reading
from malariacast.project.reading import Readings
from malariacast.project.saving import file_format, store
from malariacast.project.steps import StartAfresh
from malariacast.sources.files.answers import Question, Upload
from tests.helpers import ROOT, real_file
from tests.project.work import CORRECTION, counts, reopened, replace_with
from tests.report.test_bulletin import text_of

FIXTURES = Path(__file__).with_name("fixtures")
VERSION_1 = (FIXTURES / "version-1.malariacast").read_bytes()


def assert_shows(data, path):
    pd.testing.assert_frame_equal(data.dataset.panel().to_frame(), shown_by_the_release(path), check_dtype=False)


def shown_by_the_release(path):
    """But for its fault: it averaged the tests of two merged districts."""
    table = pd.read_csv(path)
    if "malaria_tested" in table:
        table.loc[table["district"] == "Calder", "malaria_tested"] *= 2
    return table


def assert_is_the_simulated_work(saved):
    """It was made by release 6c6b982, which showed the data of version-1-folder.csv."""
    data = Readings().data(saved.project)
    assert_shows(data, FIXTURES / "version-1-folder.csv")
    brenn = data.place(saved.choices["place"])
    assert brenn.name == "Brenn Rural" and not data.assembly.skipped_edits
    assert [event.text for event in data.dataset.panel()["Brenn Rural"].events] == ["Nets"]
    assert [one.period for one in data.issued_for(brenn)] == ["2023-12", "2024-01"]
    assert data.inputs.ordering == Ordering((Commodity(TREATMENTS, units=1.2),), lead_months=2)
    assert (
        data.stocks()[brenn.id, TREATMENTS].amount == 500
        and data.stocks()[data.place("Aldora").id, TREATMENTS].amount == 40
    )
    assert data.inputs.data_elements == ("MALARIACAST_EXPECTED", "MY_LOW", "MALARIACAST_HIGH")
    assert saved.choices == {
        "place": "Brenn Rural",
        "family": "glarma",
        "glarma.ar": "1",
        "language": "fr",
        "compared": ["auto", "glm"],
    }
    way_back = saved.project.at(saved.project.steps.index(StartAfresh()))
    assert Readings().data(way_back).dataset.panel().districts == ["Old"]


def test_a_version_1_folder_opens_whole_and_is_saved_in_this_version(empty):
    shutil.copytree(FIXTURES / "version-1-folder", empty.store.folder)
    space = reopened()
    assert_is_the_simulated_work(space.saved())
    space.save()
    assert json.loads((space.store.folder / "project.json").read_bytes())["version"] == file_format.VERSION
    assert_is_the_simulated_work(reopened().saved())


@pytest.fixture
def no_reader(monkeypatch):
    def changed_reader(kind, *arguments):
        if kind != "map":
            raise Question("value", "A new question?", ["yes"])
        return read_files(kind, *arguments)

    read_files = reading.read_files
    monkeypatch.setattr(reading, "read_files", changed_reader)


@pytest.mark.usefixtures("no_reader")
def test_a_version_2_file_opens_whole_without_the_reader():
    assert_is_the_simulated_work(file_format.from_bytes((FIXTURES / "version-2.malariacast").read_bytes()))


@pytest.mark.usefixtures("no_reader")
def test_a_version_3_file_opens_with_the_officers_rulings():
    """It is the work of version 2, with three more steps."""
    saved = file_format.from_bytes((FIXTURES / "version-3.malariacast").read_bytes())
    assert_is_the_simulated_work(saved)
    dataset = Readings().data(saved.project).dataset
    aldora, brenn, calder = (dataset.places.named(name).id for name in ("Aldora", "Brenn Rural", "Calder"))
    assert dataset.rulings == (
        StateRuling(aldora, dataset.end, State.SUSPECT),
        SuccessionRuling(dataset.end - 1, (aldora,), (aldora, brenn), is_confirmed=True),
        SuccessionRuling(dataset.end, (brenn,), (calder,), is_confirmed=False),
    )


def test_this_version_has_a_fixture():
    with zipfile.ZipFile(FIXTURES / f"version-{file_format.VERSION}.malariacast") as archive:
        assert json.loads(archive.read("project.json"))["version"] == file_format.VERSION


def test_a_version_1_file_opens_although_its_map_cannot_be_read():
    saved = file_format.from_bytes(VERSION_1)
    data = Readings().data(saved.project)
    assert data.dataset.panel().to_frame()["cases"].tolist() == [4, 9, 6, 7, 8, pd.NA]
    assert data.dataset.panel().districts == ["Ségou", "Kati Sud"] and "no areas" in str(data.problems["map"])
    assert data.inputs.matches == {"rainfall": {"Kati": "Kati Nord"}, "map": {"Ségou": "Segou"}}
    assert saved.choices == {"place": "Ségou", "compared": ["auto", "glm"], "rain-factor": 1.5}


def test_a_real_version_1_project():
    saved = file_format.from_bytes(real_file("projects/version_1.malariacast").read_bytes())
    data = Readings().data(saved.project)
    assert_shows(data, real_file("projects/version_1.csv"))
    zomba = data.place("Zomba")
    assert data.stocks()[zomba.id, TREATMENTS].amount == 50_000 and data.issued_for(zomba)[0].point == 35_000
    assert data.dataset.panel()["Blantyre"].events[0].text == "Net campaign é" and saved.choices["family"] == "glm"
    assert data.assembly.matches["map"].by_name["Blantyre"] == "Blantyre Rural"


def test_a_project_reads_back_in_any_language_and_fits_its_schema(space):
    content = space.project_file()
    saved = file_format.from_bytes(content)
    assert saved == space.saved()
    with speaking("fr"):
        assert retranslate(Readings().data(saved.project).dataset.notes) == retranslate(space.data().dataset.notes)
    jsonschema.validate(json.loads(zipfile.ZipFile(io.BytesIO(content)).read("project.json")), file_format.schema())


def test_opening_a_project_keeps_the_open_work_in_the_history(space):
    replace_with(space, Upload("sent.malariacast", VERSION_1))
    assert space.data().dataset.panel().districts == ["Ségou", "Kati Sud"]
    space.go_to(2)
    assert space.project.inputs.edits == (CORRECTION,)


def rewritten(content, change):
    original = zipfile.ZipFile(io.BytesIO(content))
    document = json.loads(original.read("project.json"))
    change(document)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in original.namelist():
            archive.writestr(name, json.dumps(document) if name == "project.json" else original.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("version", "change", "cause"),
    [
        (3, lambda document: document.update(version=file_format.VERSION + 1), "newer"),
        (3, lambda document: document.pop("steps"), "not a whole"),
        (3, lambda document: document.update(position=9), "not a whole"),
        (3, lambda document: document["choices"].update(language=["en"]), "not a whole"),
        (3, lambda document: document["choices"].update({"glm.ar": 1}), "not a whole"),
        (3, lambda document: document["steps"][1]["edit"].update(value=2.5), "not a whole"),
        (3, lambda document: document["steps"][1]["edit"].update(action="run"), "not a whole"),
        (3, lambda document: document["steps"][0].update(kind="rainfall"), "not a whole"),
        (3, lambda document: document["steps"][0]["source"]["files"][0].update(sha256="../x"), "not a whole"),
        (1, lambda document: document.pop("inputs"), "not a whole"),
        (1, lambda document: document["choices"].update(language=["en"]), "not a whole"),
        (1, lambda document: document["choices"].update({"stock-Kati": "many"}), "not a whole"),
        (1, lambda document: document["inputs"]["edits"][0].update(value=2.5), "not a whole"),
        (1, lambda document: document["inputs"]["files"]["cases"][0].update(sha256="../x"), "not a whole"),
    ],
)
def test_a_newer_or_unsound_project_is_refused_and_changes_nothing(space, version, change, cause):
    before = space.saved()
    with pytest.raises(InputError, match=cause):
        content = rewritten(VERSION_1 if version == 1 else space.project_file(), change)
        replace_with(space, Upload("sent.malariacast", content))
    assert space.saved() == before == reopened().saved()


def test_a_file_with_any_byte_changed_is_whole_or_refused(space):
    content = space.project_file()
    refused = 0
    for at in range(0, len(content), 3):
        try:
            changed = content[:at] + bytes([content[at] ^ 0x55]) + content[at + 1 :]
            assert file_format.from_bytes(changed) == space.saved()
        except InputError:
            refused += 1
    assert refused > len(content) / 6


SAVER = """
import os, sys
sys.path[:0] = sys.argv[2:]
from tests.project import work
space = work.reopened()
syncs = iter(range(1, 9))
os.fsync = lambda file: os._exit(9) if next(syncs) == int(sys.argv[1]) else None
work.replace_with(space, work.months(7, 8))
"""


@pytest.mark.parametrize("write", [1, 3])
def test_dying_in_the_middle_of_a_save_loses_no_earlier_work(space, write):
    assert subprocess.run([sys.executable, "-c", SAVER, str(write), str(ROOT / "engine"), str(ROOT)]).returncode == 9
    assert counts(reopened(), "Abim") == [7, 114, 121, 128]


def test_unreadable_work_is_set_aside_and_deleting_removes_it_all(space):
    (space.store.folder / "project.json").write_bytes(b"{")
    assert "could not be opened" in reopened().messages[0]
    assert len(list(store.home().glob("someone-unreadable-*/files/*"))) == 2
    space.delete()
    assert not list(store.home().glob("someone*"))


@pytest.mark.parametrize(
    ("command", "written"),
    [
        (["fit", "--model", "holt"], "fitted.csv"),
        (["forecast", "--model", "holt", "--within", "North"], "forecasts.csv"),
        (["backtest", "--model", "holt", "--origins", "1"], "scores.csv"),
        (["describe"], "statistics.csv"),
        (["alerts", "--rule", "constant", "--constant", "5"], "alerts.csv"),
    ],
)
def test_a_command_takes_a_project(command, written, tmp_path):
    assert main([*command, str(FIXTURES / "version-2.malariacast"), "--out", str(tmp_path)]) == 0
    assert "Brenn Rural" in (tmp_path / written).read_text(encoding="utf-8")


def test_a_projects_bulletin_has_its_language_its_corrections_and_its_stock(tmp_path):
    options = ["--model", "holt", "--district", "Brenn Rural", "--out", str(tmp_path)]
    assert main(["bulletin", str(FIXTURES / "version-2.malariacast"), *options]) == 0
    assert text_of((tmp_path / "bulletin.docx").read_bytes()).startswith("Bulletin du paludisme")
    options += ["--language", "en"]
    assert main(["bulletin", str(FIXTURES / "version-2.malariacast"), *options]) == 0
    text = text_of((tmp_path / "bulletin.docx").read_bytes())
    assert "Brenn: renamed Brenn Rural" in text and "Stock and orders" in text and "500" in text


def test_read_prints_a_projects_data_and_refuses_new_answers(capsys):
    project = str(FIXTURES / "version-2.malariacast")
    assert main(["read", project]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    pd.testing.assert_frame_equal(printed, shown_by_the_release(FIXTURES / "version-1-folder.csv"), check_dtype=False)
    assert main(["read", project, "--level", "orgunitlevel2"]) == 0
    assert set(pd.read_csv(io.StringIO(capsys.readouterr().out))["district"]) == {"North", "South"}
    assert main(["read", project, "--blanks", "zero"]) == 2
