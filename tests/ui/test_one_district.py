"""One district's download, which also names the country above it."""

from datetime import date

import docx
import numpy as np
import pandas as pd
import pytest

from malariacast.cli import main
from malariacast.language import speaking
from malariacast.project.steps import SetLevels
from malariacast.report.text.sentences import day
from malariacast.sources.assembly import LOWEST
from malariacast.sources.files.answers import Upload
from tests.project.work import replace_with
from tests.ui.pages import new_workspace, shown, texts
from tests.ui.test_overview import ranking

CLINICS = ["Dioro clinic", "Markala clinic", "Cinzana clinic"]


@pytest.fixture
def download():
    """The last clinic has not sent its last report."""
    months = pd.period_range("2020-01", "2023-12", freq="M")
    random = np.random.default_rng(1)
    rows = [("Mali", "Segou", name, str(one), *random.poisson([40, 100])) for name in CLINICS for one in months]
    columns = ["country", "district", "facility", "period", "cases", "Cas testés (TDR + GE)"]
    return pd.DataFrame(rows[:-1], columns=columns).to_csv(index=False).encode()


@pytest.fixture
def space(download):
    space = new_workspace()
    replace_with(space, Upload("cases.csv", download))
    space.apply(SetLevels(LOWEST, {}), space.project.revision)
    return space


def test_the_overview_opens_on_the_district_and_ranks_its_clinics(space):
    page = shown("overview", space, family="seasonal_naive")
    assert sorted(ranking(page)["Facility"]) == sorted(CLINICS)
    assert not [button for button in page.button if button.label.startswith("Up to")]


def test_a_silent_clinic_is_not_said_to_lower_the_forecast(space):
    (warning,) = texts(shown("report", space, family="seasonal_naive").warning)
    assert warning.endswith("Alerts may be missed.")


def test_a_column_is_offered_to_a_model_by_its_title(space):
    page = shown("forecast", space, family="glm")
    assert [box.label.replace("\\", "") for box in page.checkbox if "Use" in box.label] == ["Use: People tested"]


def test_the_command_gives_the_bulletin_the_districts_name(download, tmp_path):
    (tmp_path / "cases.csv").write_bytes(download)
    main(["bulletin", str(tmp_path / "cases.csv"), "--model", "seasonal_naive", "--out", str(tmp_path)])
    footer = docx.Document(tmp_path / "bulletin.docx").sections[0].footer
    assert footer.paragraphs[0].text.startswith("Mali › Segou, December 2023")


def test_the_first_of_a_month_is_an_ordinal_in_french():
    with speaking("fr"):
        assert [day(date(2027, 8, number)) for number in (1, 11)] == ["1er août 2027", "11 août 2027"]
