"""How does this work?"""

import streamlit as st

from malariacast.language import _
from malariacast.lessons.course import all_lessons
from malariacast.ui.learn import sections

st.subheader(_("How does this work?"), anchor=False)
course = all_lessons()
key = sections.choose(course)
sections.show(key, course[key])
sections.exercise(key, course[key])
sections.onward(key, course)
