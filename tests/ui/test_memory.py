"""What pages keep between runs, and what they let go of."""

import gc
import weakref

from streamlit.testing.v1 import AppTest

from malariacast.dataset.changes.edits import Edit
from malariacast.project.intake.examples import load_country
from malariacast.project.steps import Correct, SetLevels
from malariacast.ui import session
from tests.ui.pages import new_workspace, shown, texts
from tests.ui.test_overview import ranking

NEW_BUTTON_EACH_RUN = """
import streamlit as st
from malariacast.ui import old_widgets
number = len(st.session_state["made"])
st.button("Take it", f"take-{number}", on_click=st.session_state["make"]())
old_widgets.forget()
"""


def test_a_button_that_has_left_the_page_lets_go_of_its_callback():
    made, clicked = [], []

    def make():
        def callback():
            clicked.append(True)

        made.append(weakref.ref(callback))
        return callback

    page = AppTest.from_string(NEW_BUTTON_EACH_RUN)
    page.session_state["made"] = made
    page.session_state["make"] = make
    for _run in range(4):
        page.run()
    page.button[0].click().run()
    assert clicked == [True] and not page.exception
    gc.collect()
    assert [callback() is not None for callback in made] == [False, False, False, True, True]


def with_example():
    """Gives a workspace that pages will use as it is."""
    space = new_workspace()
    session._people[space.store.folder.name] = session.Person(space)
    load_country(space)
    return space


def overview(space, **choices):
    page = shown("overview", space, family="seasonal_naive", **choices)
    return texts(page.markdown), ranking(page)


def test_the_example_is_made_once_and_nobody_sees_what_another_does_to_it():
    first, second = with_example(), with_example()
    assert first.data() is second.data()
    untouched = overview(second)
    district = first.data().dataset.working_places[0]
    last_month = first.data().dataset.calendar.label(first.data().dataset.end)
    first.apply(Correct(Edit.of("correct", district, period=last_month, value=987_654)))
    first.apply(SetLevels("district", {"district": ("secret", "secrets")}))
    changed = overview(first)
    assert "secrets" in changed[0][0] and changed[1]["Cases"] != untouched[1]["Cases"]
    assert overview(second) == overview(with_example()) == untouched


def test_what_is_kept_of_an_overview_follows_the_place_the_rule_the_period_and_the_language():
    space = with_example()
    dataset = space.data().dataset
    region = dataset.places.children(dataset.places.top)[0]
    period = f"period-until-{dataset.calendar.label(dataset.end)}"
    headlines = [overview(space)[0][0]]
    for choice in ({"place": region.id}, {"rule": "csum"}, {period: dataset.end - 1}, {"language": "fr"}):
        headlines.append(overview(space, **choice)[0][0])
    assert len(set(headlines)) == len(headlines)
