"""How does this work?"""

import streamlit as st

from malariacast.language import _
from malariacast.lessons.course import all_lessons
from malariacast.ui import lessons

st.subheader(_("How does this work?"), anchor=False)
course = all_lessons()
key = lessons.choose(course)
lessons.show(key, course[key])
lessons.exercise(key, course[key])
lessons.onward(key, course)
