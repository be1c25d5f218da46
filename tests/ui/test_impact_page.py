"""The Impact page, and its way into the bulletin."""

import io

import docx

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.bulletin import gather
from malariacast.analysis.settings import RunSettings
from malariacast.project.inputs import ReportedCampaign
from malariacast.project.intake.examples import load_country
from malariacast.project.saving import file_format
from malariacast.project.steps import ReportCampaign
from malariacast.report.bulletin.document import word
from malariacast.sources.files.answers import Upload
from malariacast.surveillance.rule import Rule
from tests.helpers import KACHIN
from tests.project.work import replace_with
from tests.ui.pages import new_workspace, shown, texts


def bulletin_text(space, district):
    data = space.data(space.project)
    analysis = Analysis(data.dataset, cache=space.results)
    settings = RunSettings("seasonal_naive", 1, Rule())
    findings = gather(analysis, [data.place(district)], settings, data.entries(data.dataset.end))
    document = docx.Document(io.BytesIO(word(findings)))
    return " ".join(paragraph.text for paragraph in document.paragraphs)


def test_a_note_leads_to_the_sentence_and_to_the_bulletin():
    space = new_workspace()
    load_country(space)
    page = shown("impact", space)
    page.button(key="impact-note-0").click().run()
    sentence = "In the 12 months from April 2024, Palumi, Rokeli and Velumo had about 40% fewer cases than expected."
    assert f"#### {sentence}" in texts(page.markdown)
    next(button for button in page.button if button.label == "Put this in the bulletin").click().run()
    assert "This is in the bulletin." in texts(page.caption)

    space.load()
    saved = file_format.from_bytes(space.project_file()).project
    assert saved.condensed().inputs.campaign.start == "2024-04"
    assert saved.at(saved.position - 1).inputs.campaign is None
    assert sentence in bulletin_text(space, "Palumi")
    assert "Did the campaign work?" not in bulletin_text(space, "Miraku")

    space.apply(ReportCampaign(ReportedCampaign(("/Gone",), "2024-04", 12)))
    assert "no longer in the data" in bulletin_text(space, "Palumi")


def test_one_place_has_no_others_to_compare_with_and_no_sidebar():
    space = new_workspace()
    replace_with(space, Upload(KACHIN.name, KACHIN.read_bytes()))
    page = shown("impact", space)
    assert "the only comparison is its own past" in texts(page.markdown)[0]
    assert not page.sidebar.children
