"""Projects of format 1 open with the data that their release showed."""

import hashlib
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from malariacast.project.reading import Readings
from malariacast.project.saving import file_format
from malariacast.sources.files.answers import Answers, Question
from tests.helpers import FAULTS, ROOT, real_file
from tests.sources.test_maps import NAMESAKES, geojson
from tests.sources.test_misreads import MISREADS


def opened(cases, answers=None, edits=(), **more_files):
    contents = {"cases": cases, **more_files}
    digests = {kind: hashlib.sha256(content).hexdigest() for kind, content in contents.items()}
    inputs = {
        "files": {kind: [{"name": f"{kind}.csv", "sha256": digest}] for kind, digest in digests.items()},
        "answers": {"cases": answers or {}},
        "edits": [
            {"action": "correct", "district": place, "period": period, "value": value, "target": ""}
            for place, period, value in edits
        ],
    }
    inputs |= {"matches": {}, "map_matches": {}, "neighbours": {}, "events": [], "issued": []}
    document = {"format": "malariacast-project", "version": 1, "inputs": inputs, "previous": None, "choices": {}}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("project.json", json.dumps(document))
        for kind, content in contents.items():
            archive.writestr(f"files/{digests[kind]}", content)
    return Readings().data(file_format.from_bytes(buffer.getvalue()).project)


def table(names, encoding="utf-8", months=(1, 2)):
    rows = [f"{name},2024-0{month},{month + 7 * row**2}" for row, name in enumerate(names) for month in months]
    return "\n".join(["district,period,cases", *rows]).encode(encoding)


def test_the_french_project():
    saved = file_format.from_bytes(real_file("projects/version_1_french.malariacast").read_bytes())
    shown = pd.read_csv(real_file("projects/version_1_french.csv"))
    # The release averaged the tests of two merged districts, though it added up their cases.
    shown.loc[shown["district"] == "Lakeside", "testes"] *= 2
    pd.testing.assert_frame_equal(Readings().data(saved.project).dataset.panel().to_frame(), shown, check_dtype=False)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        *((["Côte", "Bélé"], encoding) for encoding in ("mac-roman", "cp850", "cp1252", "utf-8", "utf-16")),
        (["كسلا", "سنار"], "cp1256"),
        (["Хатлон", "Согд"], "cp1251"),
    ],
)
def test_names_are_read_as_they_were_saved(names, encoding):
    panel = opened(table(names, encoding), edits=[(names[0], "2024-02", 99)]).dataset.panel()
    assert panel.districts == names and panel.cases[0, 1] == 99


@pytest.mark.parametrize(("later", "answer"), [("mac-roman", "mac-roman"), ("cp1252", None), ("utf-8", None)])
def test_an_encoding_is_passed_on_only_if_every_download_had_it(later, answer):
    names = ["Côte", "Bélé"]
    data = opened(table(names, "mac-roman"), updates=table(names, later, months=[3]))
    assert data.dataset.panel().districts == names and data.dataset.panel().cases[0, 2] == 3
    assert data.inputs.of("cases")[0].answers == Answers(encoding=answer)


@pytest.mark.parametrize(
    ("lines", "first", "total"),
    [
        ("period,Cases in thousands / 2024-01,3 / 2024-02,2", "2024-01", 5),
        ("period,Cumulative cases / 2024-01,3 / 2024-02,5 / 2024-03,9", "2024-01", 17),
        ("period,Cases,Type / 2024-01,3,Actual / 2024-02,2,Target", "2024-01", 5),
        ("period,Fever cases,Pf / 2024-01,30,4 / 2024-02,20,5", "2024-01", 50),
        ("period,Kandi,Gogo,Total / 2024-01,5,7,6 / 2024-02,9,4,6", "2024-01", 25),
        ("date,cases / 2023-12-31T21:00:00Z,5 / 2024-01-31T21:00:00Z,6", "2023-12", 11),
        ("period,cases / Week 1 2022-09-12 - 2022-09-18,5 / Week 2 2022-09-19 - 2022-09-25,6", "2023-W01", 11),
    ],
)
def test_what_the_release_did_not_ask_is_answered(lines, first, total):
    frame = opened(lines.replace(" / ", "\n").encode()).dataset.panel().to_frame()
    assert (frame["period"].min(), frame["cases"].sum()) == (first, total)


def test_subtotals_that_were_places_stay_places():
    panel = opened((FAULTS / "sparse_region_subtotals.csv").read_bytes()).dataset.panel()
    assert (len(panel.districts), np.nansum(panel.cases)) == (19, 216)


def test_places_that_were_known_by_their_codes_keep_their_corrections():
    cases = (FAULTS / "codes_instead_of_names.csv").read_bytes()
    first = opened(cases).dataset.panel().to_frame()["period"][0]
    panel = opened(cases, edits=[("2", first, 4321)]).dataset.panel()
    assert panel.districts == ["1", "2", "3"] and panel.cases[1, 0] == 4321


def test_places_that_had_a_second_name_keep_their_corrections():
    data = opened((FAULTS / "second_name_column_with_na.csv").read_bytes(), edits=[("NA (Aldora)", "2022-01", 4321)])
    assert data.dataset.panel().cases[data.dataset.panel().districts.index("NA (Aldora)"), 0] == 4321


@pytest.mark.parametrize(
    ("file", "count", "last", "total"),
    [
        ("second_disease_in_few_places.csv", 13, "2023-W05", 660),
        ("diseases_taken_for_places.csv", 3, "2023-W16", 453),
        ("week_53_split_at_new_year.csv", 2, "2016-W53", 4403),
    ],
)
def test_later_checks_do_not_change_saved_data(file, count, last, total):
    frame = opened((MISREADS / file).read_bytes()).dataset.panel().to_frame()
    assert (frame["district"].nunique(), frame["period"].max(), frame["cases"].sum()) == (count, last, total)


def test_a_question_that_was_left_open_stays_open():
    with pytest.raises(Question, match="--value"):
        opened(b"period,Malaria cases,Severe cases\n2024-01,30,4\n2024-02,20,5")


def test_areas_of_one_name_stay_one_area():
    data = opened(table(["Kandi", "Gogo"]), map=geojson(NAMESAKES))
    assert data.assembly.matches["map"].by_name == {"Kandi": "Kandi", "Gogo": "Gogo"}


def test_areas_of_one_name_stay_one_after_the_project_was_saved_again_in_the_second_format():
    content = (ROOT / "tests" / "project" / "fixtures" / "version-2-namesakes.malariacast").read_bytes()
    data = Readings().data(file_format.from_bytes(content).project)
    assert data.assembly.matches["map"].by_name == {"Kandi": "Kandi", "Gogo": "Gogo"}
