"""Draws one lesson at a time, and keeps the answers in the workspace."""

from typing import Any

import streamlit as st

from malariacast.language import _
from malariacast.lessons.course import Lesson
from malariacast.report.text.sentences import number
from malariacast.ui import session, widgets

_CURRENT = "lesson"
_TO_TOP = "<span id='{key}'></span><script>document.querySelector('.stMain').scrollTo(0, 0)</script>"


def _answer_key(key: str) -> str:
    return f"lesson-{key}-answer"


def _is_done(key: str, lesson: Lesson) -> bool:
    chosen = session.current().choices.get(_answer_key(key))
    return any(option.right and index == chosen for index, option in enumerate(lesson.options))


def _open(key: str) -> None:
    session.current().choices[_CURRENT] = key


def choose(course: dict[str, Lesson]) -> str:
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
    st.caption(_("These data are simulated. They come from no real place."))


def exercise(key: str, lesson: Lesson) -> None:
    with st.container(border=True):
        titles: dict[int | None, str] = {index: option.text for index, option in enumerate(lesson.options)}
        chosen = widgets.choice(st.radio, widgets.plain(lesson.question), _answer_key(key), titles, default=None)
        if chosen is None:
            return
        option = lesson.options[chosen]
        if option.right:
            st.success(widgets.plain(_("Right. {why}").format(why=option.why)))
            st.markdown(widgets.plain(lesson.use))
        else:
            st.warning(widgets.plain(_("Not quite. {why} Try again.").format(why=option.why)))


def onward(key: str, course: dict[str, Lesson]) -> None:
    """To the next lesson; from the last, back to one that is not done."""
    keys = list(course)
    left = [other for other in keys if not _is_done(other, course[other])]
    if not left:
        st.success(_("You have finished the lessons. Now try your own file on the Data page."))
    if following := keys[keys.index(key) + 1 :] or [other for other in left if other != key]:
        label = _("Next lesson: {title}").format(title=course[following[0]].title)
        st.button(label, key="next-lesson", on_click=_open, args=(following[0],))
    # The button is at the foot of the page, where Streamlit would leave the reader. It runs again for each new key.
    st.html(_TO_TOP.format(key=key), unsafe_allow_javascript=True)
