"""How does this work?"""

import streamlit as st

from malariacast.language import _
from malariacast.lessons.course import Inquiry, all_lessons
from malariacast.ui.learn import sections

st.subheader(_("How does this work?"), anchor=False)
course = all_lessons()
key = sections.choose(course)
lesson = course[key]
if isinstance(lesson, Inquiry):
    shown = sections.inquire(key, lesson)
else:
    shown = key
    sections.show(key, lesson)
    sections.exercise(key, lesson)
sections.onward(key, course)
sections.to_top(shown)
