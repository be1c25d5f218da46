"""Draws one lesson at a time, and keeps the answers in the workspace."""

from typing import Any

import streamlit as st

from malariacast.language import _
from malariacast.lessons import country
from malariacast.lessons.course import Inquiry, Lesson, Option
from malariacast.report.text.sentences import number
from malariacast.ui import session, widgets

_CURRENT = "lesson"
_TO_TOP = "<span id='{key}'></span><script>document.querySelector('.stMain').scrollTo(0, 0)</script>"


def _answer_key(key: str) -> str:
    return f"lesson-{key}-answer"


def _is_right(key: str, options: list[Option]) -> bool:
    chosen = session.current().choices.get(_answer_key(key))
    return any(option.right and index == chosen for index, option in enumerate(options))


def _districts_left(key: str, inquiry: Inquiry) -> list[str]:
    def is_done(district: str) -> bool:
        # The options need the country to be read, which the other lessons should not wait for.
        is_answered = _answer_key(f"{key}-{district}") in session.current().choices
        return is_answered and _is_right(f"{key}-{district}", inquiry.options(district))

    return [district for district in inquiry.districts if not is_done(district)]


def _is_done(key: str, lesson: Lesson | Inquiry) -> bool:
    if isinstance(lesson, Inquiry):
        return not _districts_left(key, lesson)
    return _is_right(key, lesson.options)


def _open(key: str) -> None:
    session.current().choices[_CURRENT] = key


def choose(course: dict[str, Lesson | Inquiry]) -> str:
    titles = {key: f"{number(place)}. {lesson.title}" for place, (key, lesson) in enumerate(course.items(), 1)}
    chosen = widgets.choice(st.selectbox, _("Lesson"), _CURRENT, titles)
    done = sum(_is_done(key, lesson) for key, lesson in course.items())
    text = _("Exercises answered correctly: {done} of {count}").format(done=number(done), count=number(len(course)))
    st.progress(done / len(course), widgets.plain(text))
    return chosen


def show(key: str, lesson: Lesson) -> None:
    st.markdown(widgets.plain(lesson.idea))
    values = {}
    for column, slider in zip(st.columns(len(lesson.sliders), gap="medium"), lesson.sliders, strict=True):
        limits: dict[str, Any] = {"min_value": slider.low, "max_value": slider.high, "step": slider.step}
        name = f"lesson-{key}-{slider.name}"
        values[slider.name] = widgets.remembered(column.slider, slider.label, name, slider.default, **limits)
    scene = lesson.scene(**values)
    widgets.answer(scene.sentence)
    widgets.chart(scene.figure, "lesson", key)
    _say_simulated()


def _say_simulated() -> None:
    st.caption(_("These data are simulated. They come from no real place."))


def _ask(key: str, question: str, options: list[Option]) -> bool:
    """Gives whether the answer is right."""
    titles: dict[int | None, str] = {index: option.text for index, option in enumerate(options)}
    chosen = widgets.choice(st.radio, widgets.plain(question), _answer_key(key), titles, default=None)
    if chosen is None:
        return False
    option = options[chosen]
    if option.right:
        st.success(widgets.plain(_("Right. {why}").format(why=option.why)))
    else:
        st.warning(widgets.plain(_("Not quite. {why} Try again.").format(why=option.why)))
    return option.right


def exercise(key: str, lesson: Lesson) -> None:
    with st.container(border=True):
        if _ask(key, lesson.question, lesson.options):
            st.markdown(widgets.plain(lesson.use))


def inquire(key: str, inquiry: Inquiry) -> str:
    """One district's evidence, and the question about it. Gives the district."""
    st.markdown(widgets.plain(inquiry.idea))
    choice = f"lesson-{key}-district"
    titles = {district: district for district in inquiry.districts}
    district = widgets.choice(st.segmented_control, _("Simulated district"), choice, titles, required=True)
    scene = country.scene(district)
    widgets.answer(scene.sentence)
    widgets.chart(scene.figure, "lesson", key, district)
    rows = country.facilities(district)
    widgets.grid(rows)
    _say_simulated()
    with st.container(border=True):
        if _ask(f"{key}-{district}", inquiry.question.format(district=district), inquiry.options(district)):
            if left := _districts_left(key, inquiry):
                label = _("Next district: {name}").format(name=left[0])
                st.button(label, f"after-{district}", on_click=widgets.choose, args=(choice, left[0]), type="primary")
            else:
                st.markdown(widgets.plain(inquiry.use))
    return district


def onward(key: str, course: dict[str, Lesson | Inquiry]) -> None:
    """To the next lesson; from the last, back to one that is not done."""
    keys = list(course)
    left = [other for other in keys if not _is_done(other, course[other])]
    if not left:
        st.success(_("You have finished the lessons. Now try your own file on the Data page."))
    if following := keys[keys.index(key) + 1 :] or [other for other in left if other != key]:
        label = _("Next lesson: {title}").format(title=course[following[0]].title)
        st.button(label, key="next-lesson", on_click=_open, args=(following[0],))


def to_top(shown: str) -> None:
    """The buttons are at the foot of the page, where Streamlit would leave the reader. It runs for each new `shown`."""
    st.html(_TO_TOP.format(key=shown), unsafe_allow_javascript=True)
