"""The Data page's questions and settings, with no browser."""

import shlex

import pytest

from malariacast.project.intake.offers import Offer
from malariacast.project.workspace import Workspace
from malariacast.report.text.sentences import number
from malariacast.sources.files.answers import CHOICES, Upload
from malariacast.sources.files.formats.opening import load
from malariacast.sources.files.rainfall import rainfall_table
from malariacast.ui import session
from malariacast.ui.data import settings
from tests.helpers import real_file
from tests.project.work import counts, months, rain, replace_with, table
from tests.sources.test_real_files import FILES, expected_reading
from tests.ui.pages import new_workspace, shown, texts


class DataPage:
    def __init__(self, monkeypatch, *loaded):
        space = new_workspace()
        for upload in loaded:
            replace_with(space, upload)
        self._store = space.store
        self._offers = []
        real = session.person

        def person():
            someone = real()
            if self._offers:
                someone.offer = self._offers.pop()
            return someone

        monkeypatch.setattr(session, "person", person)
        self.page = shown("data", space)

    def offer(self, upload):
        self._offers.append(Offer([upload]))
        self.page.run()
        assert not self.page.exception

    def choose(self, label, title):
        box = next(box for box in self.page.selectbox if box.label == label)
        box.select_index(box.options.index(title))

    def click(self, label):
        next(button for button in self.page.button if button.label == label).click().run()
        assert not self.page.exception

    @property
    def text(self):
        return " ".join(texts([*self.page.markdown, *self.page.error]))

    @property
    def saved(self):
        space = Workspace(self._store)
        space.load()
        return space


def test_every_answer_with_choices_can_be_given_in_words():
    offered = {option: set(choices) for option, (_label, choices) in settings._every_setting().items()}
    # Blanks have a question of their own on the page, and rates are only ever refused.
    expected = {option: set(choices) - {"rate"} for option, choices in CHOICES.items() if option != "blanks"}
    assert {option: offered[option] for option in expected} == expected


def test_what_a_note_offers_can_be_chosen(monkeypatch):
    cases = [90, 80, 0, 0, 0, 70, 95]
    data = DataPage(monkeypatch, table(*(f"Abim,2024-0{month},{count}" for month, count in enumerate(cases, 1))))
    assert "If they mean that no report came" in data.text and "--zero" not in data.text
    data.choose("Long runs of zeros in a large place", "A report that did not come")
    data.click("Read it again")
    assert "made blank: 1" in data.text and 0 not in counts(data.saved, "Abim")
    data.choose("Long runs of zeros in a large place", "Work it out")
    data.click("Read it again")
    assert counts(data.saved, "Abim") == cases


def test_an_offered_file_can_be_read_in_another_encoding(monkeypatch):
    data = DataPage(monkeypatch, table("كسلا,2024-01,5", "Gao,2024-01,8"))
    data.offer(Upload("arabic.csv", "district,period,cases\nكسلا,2024-02,6\nGao,2024-02,9".encode("cp1256")))
    assert "New places: " in data.text
    data.choose("Kind of text, if names look garbled", "Arabic, from Windows")
    data.click("Read it with these answers")
    data.click("Add it to my data")
    assert counts(data.saved, "كسلا") == [5, 6]


def test_the_unit_of_loaded_rainfall_can_be_changed(monkeypatch):
    data = DataPage(monkeypatch, months(1, 2), rain("Abim,2024-01,10", "Gulu,2024-01,0"))
    data.choose("Unit of the rainfall", "inches")
    data.click("Read the rainfall again")
    data.click("Replace with it")
    assert "127 mm a month on average" in data.text


def test_the_layout_of_rainfall_can_be_shown(monkeypatch):
    data = DataPage(monkeypatch, months(1, 2))
    data.offer(
        table("Abim,2024-01,10,3", "Gulu,2024-01,20,4", name="rain.csv", heading="district,month,rain,gauge two")
    )
    data.click("Show me the layout")
    data.page.multiselect[0].set_value(["D"]).run()
    assert "3.5 mm a month on average" in texts(data.page.success)[0]


def test_stock_is_shown_matched_and_taken(monkeypatch):
    data = DataPage(monkeypatch, months(1, 2))
    data.offer(table("Abiim,AL,50", "Gulu,AL,60", heading="place,commodity,stock"))
    data.choose("AL", "ACT 24")
    data.click("Confirm these commodities")
    assert "'AL' is taken as ACT 24" in data.text and "to a place: Abiim" in data.text
    data.click("Confirm these matches")
    assert data.page.dataframe[0].value["Stock in the file"].tolist() == [50, 60]
    data.click("Use this stock")
    assert [stock.amount for stock in data.saved.project.inputs.stocks] == [50, 60]


@pytest.mark.parametrize("row", range(FILES))
def test_expected_readings_through_the_page(monkeypatch, row):
    expected = expected_reading(row)
    arguments = shlex.split(expected["arguments"])
    pairs = list(zip(arguments[::2], arguments[1::2], strict=True))
    # Looking for suspect values takes a fit for each place.
    monkeypatch.setattr("malariacast.ui.data.corrections.count_of_suspects", lambda _analysis: None)
    data = DataPage(monkeypatch)
    data.offer(load(real_file(f"as_saved/{expected['file']}")))
    if answers := [value for option, value in pairs if option != "--as"]:
        box = next(box for box in [*data.page.multiselect, *data.page.selectbox] if box.label == "Your answer")
        box.set_value(answers if box.type == "multiselect" else answers[0])
        data.click("Read the file")
    if expected["refusal"]:
        assert "by year or quarter only" in data.text
    elif ("--as", "rainfall") in pairs:
        space = data.saved
        sources = space.project.inputs.of("rainfall")
        rain = rainfall_table([space.readings.of(space.project, "rainfall", source) for source in sources])
        assert number(rain["rainfall"].sum()) == number(float(expected["total"]))
        mean = number(float(expected["total"]) / rain["rainfall"].count(), 1)
        span = f"from {expected['first']} to {expected['last']}"
        assert f"{span}, with {mean} mm a month on average. Places: {expected['districts']}." in data.text
    else:
        assert f"with {number(float(expected['total']))} cases in all" in data.text
        assert len(data.saved.data().dataset.working_places) == int(expected["districts"])


def test_a_respelt_place_is_asked_about_before_a_download_is_added(monkeypatch):
    data = DataPage(monkeypatch, table("Chikwawa,2024-01,5", "Zomba,2024-01,9"))
    data.offer(table("Chikhwawa,2024-02,6", "Zomba,2024-02,8"))
    assert "Add it to my data" not in [button.label for button in data.page.button]
    data.click("Confirm these matches")
    data.click("Add it to my data")
    assert data.saved.data().dataset.panel()["Chikwawa"].cases.tolist() == [5, 6]


def test_the_main_button_never_loses_figures(monkeypatch):
    data = DataPage(monkeypatch, table("Chikwawa,2024-01,5", "Zomba,2024-01,9"))
    data.offer(table("Zomba,2024-W20,8"))
    (button,) = (button for button in data.page.button if button.label == "Replace with it")
    assert button.proto.type == "secondary" and "Replacing would lose figures" in data.text


def test_a_name_that_is_asked_about_is_not_listed_again(monkeypatch):
    data = DataPage(monkeypatch, table("Chikwawa,2024-01,5", "Zomba,2024-01,9"))
    data.offer(table("Chikhwawa,2024-01,60", "Zomba,2024-01,80", heading="district,period,rainfall"))
    data.click("Add it to my data")
    assert "To check or answer: 1" in data.text and "Chikwawa" not in data.text


@pytest.mark.parametrize("has_lost_report", [False, True])
def test_after_a_split_only_open_places_are_counted_and_only_their_blanks_are_asked_about(monkeypatch, has_lost_report):
    lives = {
        "Corvo": (500, range(48)),
        "Dunia": (900, range(36)),
        "Ko": (600, range(36, 48)),
        "Lu": (300, range(36, 48)),
    }
    rows = [
        f"{name},{2020 + step // 12}-{step % 12 + 1:02},{usual + step * 7 % 23}"
        for name, (usual, steps) in lives.items()
        for step in steps
        if not (has_lost_report and (name, step) == ("Corvo", 20))
    ]
    data = DataPage(monkeypatch, table(*rows))
    assert "3 districts, from January 2020" in data.text and "no longer report: Dunia." in data.text
    assert any("blank count" in radio.label for radio in data.page.radio) == has_lost_report
    assert ("Blank counts" in data.text) == has_lost_report


@pytest.mark.parametrize("button", ["Add it to my data", "Cancel"])
def test_a_click_on_a_file_that_another_tab_has_displaced_says_so(monkeypatch, button):
    data = DataPage(monkeypatch, months(1, 2, 3))
    data.offer(months(4))
    data._offers.append(Offer([rain("Abim,2024-01,80", "Gulu,2024-01,90")]))
    data.click(button)
    # The router, which this page is run without, shows the workspace's messages.
    space = session._people[data.saved.store.folder.name].space
    (message,) = space.messages
    assert "another tab has dealt with cases.csv" in message and "This file holds rainfall" in data.text
    assert len(counts(space, "Abim")) == 3


def test_the_page_says_how_a_register_was_counted_and_counts_it_by_other_columns(monkeypatch):
    rows = ["Secret A,Abim,Post,2024-01-30,Positive", "Secret B,Abim,Clinic,2024-02-02,Negative"]
    data = DataPage(monkeypatch)
    data.offer(table(*rows, heading="Patient name,District,Facility,Date,Result"))
    assert "no name, telephone number" in data.text and "District" in data.text
    assert not any("Patient name" in box.options for box in data.page.selectbox)
    assert counts(data.saved, "Abim") == [1, 0]
    data.choose("Place", "Facility")
    data.click("Count it again")
    saved = data.saved
    assert (counts(saved, "Post"), counts(saved, "Clinic")) == ([1, 0], [0, 0])
