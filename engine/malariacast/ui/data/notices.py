"""What the data need from the officer, as one list of things to answer, and then how they were read."""

import streamlit as st

from malariacast.analysis.analysis import Analysis
from malariacast.language import _, retranslate
from malariacast.project.reading import Data
from malariacast.sources.files.registers.counting import what_was_kept
from malariacast.ui import data_warnings, widgets
from malariacast.ui.data import matches, questions, settings, structure

_HEIGHT = 420
"""In pixels. A longer list scrolls, so that the rest of the page stays in reach."""
_ITEMS_IN_VIEW = 3
_NOTES_IN_VIEW = 4


def show(data: Data, analysis: Analysis) -> None:
    places = data.dataset.working_places
    asks_about_blanks = questions.asks_about_blanks(data, analysis)
    items = [
        *data.problems,
        *analysis.warnings(places, None),
        *filter(None, [matches.asks(data, "places"), matches.asks(data, "rainfall")]),
        *filter(None, [asks_about_blanks, structure.proposed_roles(data)]),
    ]
    # Both are always drawn, so that what follows keeps its place when the last thing is answered.
    heading = st.container()
    if items:
        heading.markdown("**" + _("To check or answer: {count}").format(count=len(items)) + "**")
    with st.container(border=bool(items), height=_HEIGHT if len(items) > _ITEMS_IN_VIEW else "content"):
        for problem in data.problems.values():
            st.error(widgets.plain(str(problem)))
        data_warnings.show(analysis, places)
        if asks_about_blanks:
            questions.about_blanks()
        structure.confirm_roles(data)
        matches.confirm(data, "places")
        matches.confirm(data, "rainfall")

    notes = settings.without_flags(note for note in data.dataset.notes if not _is_asked_above(note))
    # The page's answer says how the latest register was counted.
    notes = [note for note in notes if what_was_kept() not in note]
    if not asks_about_blanks and data.reading.blanks:
        # The reader counted them before the account found that those places were not open.
        of_blanks = _("Blank counts, kept as missing and not as zero: {count}.").format(count=data.reading.blanks)
        notes = [note for note in notes if note != of_blanks]
    widgets.remarks(notes[:_NOTES_IN_VIEW])
    if more := notes[_NOTES_IN_VIEW:]:
        with st.expander(_("More on how the files were read: {count}").format(count=len(more))):
            widgets.remarks(more)


def _is_asked_above(note: str) -> bool:
    """Whether it only lists the names that a table of matches lists too."""
    templates = (
        _("The rainfall file has no place of the same name as: {names}."),
        _("Places that were not found in the table of places: {count} of {total}, namely {names}."),
        _("Near names, not joined until you confirm them: {pairs}."),
        _("It is called '{name}', which is no place in your data. Check that it is the right file."),
    )
    openings = (template.partition("{")[0] for template in templates)
    return retranslate(note).startswith(tuple(filter(None, openings)))
