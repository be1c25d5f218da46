"""A project gives the same numbers and findings on a page, in the bulletin, from a command and from the API."""

import io

import docx
import pandas as pd
import pytest

import malariacast
from malariacast.cli import main
from malariacast.project.inputs import Stock
from malariacast.project.steps import SetLevels, SetStock
from malariacast.sources.files.answers import Upload
from tests.account.test_situations import SITUATIONS
from tests.project.work import replace_with
from tests.ui.pages import new_workspace, shown, texts

SETTINGS = {"family": "seasonal_naive", "horizon-month": 3, "rule": "quartile", "rule-percentile-quartile": 95.0}


def workspace(name, **answers):
    space = new_workspace()
    replace_with(space, Upload(f"{name}.csv", (SITUATIONS / f"{name}.csv").read_bytes()), **answers)
    return space


def country(folder, **choices):
    space = workspace("country_to_september", value=("Confirmed cases",))
    space.apply(SetLevels("District", {}))
    space.apply(SetStock((Stock("/Ouest/Calm2", "RDT", 0, "2024-09"),)))
    space.choices |= SETTINGS | choices
    (folder / "work.malariacast").write_bytes(space.project_file())
    return space, folder / "work.malariacast"


def text_of(document):
    opened = docx.Document(io.BytesIO(document))
    cells = [cell.text for table in opened.tables for row in table.rows for cell in row.cells]
    return " ".join([*(paragraph.text for paragraph in opened.paragraphs), *cells])


def as_file(table):
    return pd.read_csv(io.StringIO(table.to_csv(index=False)))


def test_every_way_in_tells_the_same_story(tmp_path, capsys):
    space, project = country(tmp_path)
    panel = malariacast.read(project)
    overview = malariacast.overview(panel)
    plan = malariacast.plan(panel)
    impact = malariacast.impact(panel, "SprayA", "2023-06")
    forecasts = malariacast.forecast(panel).forecasts
    for command in (
        ["overview"],
        ["plan"],
        ["forecast"],
        ["bulletin"],
        ["impact", "--treated", "SprayA", "--start", "2023-06"],
    ):
        assert main([command[0], str(project), *command[1:], "--out", str(tmp_path)]) == 0
    tables = {"places": overview.places, "counts": overview.counts, "plan": plan.plan, "impact": impact.impact}
    for name, table in (tables | {"forecasts": forecasts}).items():
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / f"{name}.csv"), as_file(table), check_dtype=False)
    said = capsys.readouterr().err
    assert all(text in said for text in [*overview.findings, *plan.findings, *impact.findings])

    headline = next(text for text in overview.findings if "above the threshold" in text)
    assert "Percentile 95" in headline
    assert headline in texts(shown("overview", space).markdown)[0]
    bulletin = malariacast.bulletin(panel)
    assert text_of(bulletin.document) == text_of((tmp_path / "bulletin.docx").read_bytes())
    assert headline in text_of(bulletin.document)
    report = " ".join(texts(shown("report", space).markdown))
    assert all(text.split(": ", 1)[-1] in report for text in bulletin.findings)
    on_the_page = next(table.value for table in shown("plan", space).dataframe if "Need" in table.value)
    assert sorted(on_the_page["Need"]) == sorted(plan.plan["need"])


def test_a_command_takes_a_projects_settings_and_a_flag_overrides_them(tmp_path, capsys):
    _space, project = country(tmp_path, language="fr")

    def run(command, file, *flags):
        assert main([command, str(project), *flags, "--out", str(tmp_path)]) == 0
        return pd.read_csv(tmp_path / file), capsys.readouterr().err

    table, said = run("forecast", "forecasts.csv")
    assert (set(table["model"]), table["horizon"].max()) == ({"seasonal_naive"}, 3)
    assert "Les résultats" in said
    table, said = run("forecast", "forecasts.csv", "--model", "holt", "--horizon", "2", "--language", "en")
    assert (set(table["model"]), table["horizon"].max()) == ({"holt"}, 2)
    assert "The results" in said
    assert set(run("alerts", "alerts.csv")[0]["rule"]) == {"quartile"}
    assert set(run("overview", "places.csv", "--rule", "csum")[0]["rule"]) == {"csum"}


@pytest.mark.parametrize(("period", "has_stock"), [("2024-09", True), ("2024-06", False)])
def test_a_past_months_bulletin_knows_of_no_later_stock(tmp_path, period, has_stock):
    _space, project = country(tmp_path)
    document = malariacast.bulletin(malariacast.read(project), period=period).document
    assert ("Out of stock" in text_of(document)) == has_stock


def click(page, label):
    next(button for button in page.button if button.label == label).click().run()
    assert not page.exception


def test_a_split_is_confirmed_or_undone_on_the_page_as_a_step_that_is_saved(tmp_path):
    for label, districts in (("That is right", 5), ("Keep them apart", 3)):
        space = workspace("district_abolished")
        page = shown("overview", space, family="seasonal_naive")
        assert "Dunia stopped in January 2024" in texts(page.warning)[0]
        click(page, label)
        assert not any("Dunia stopped" in text for text in texts(page.warning))
        space.load()
        (tmp_path / "work.malariacast").write_bytes(space.project_file())
        assert (
            malariacast.forecast(malariacast.read(tmp_path / "work.malariacast")).forecasts["district"].nunique()
            == districts
        )
