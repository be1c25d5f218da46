"""The answers about a file that were given or were not needed, open to change."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import streamlit as st

from malariacast.language import _, retranslate
from malariacast.project.intake.offers import Offer
from malariacast.project.reading import Data
from malariacast.sources.files.answers import CHOICES, REPEATABLE, Answers
from malariacast.sources.files.rain_amounts import unit_titles
from malariacast.ui import actions, session
from malariacast.ui.data import questions

_Settings = Mapping[str, tuple[str, Mapping[str, str]]]
"""For each option, its label and the titles of its choices. With no choices, the answer is typed."""
_FLAG = re.compile(r" \(--[a-z -]+\)")
_IN_A_ROW = 3
_ALWAYS_OPEN = {
    "cases": ("calendar", "dates", "zero_runs", "subtotals", "marked_rows", "counts", "count_unit", "times"),
    "stock": ("counted_in", "dates"),
    "rainfall": ("rain_unit", "dates", "marked_rows", "times"),
}
"""What the reader may settle without asking. It asks about the rest, which are shown once they have an answer."""


def without_flags(notes: Iterable[str]) -> list[str]:
    """A note may end with the command line's way of changing what it reports."""
    return [_FLAG.sub("", retranslate(note)) for note in notes]


def _encodings() -> dict[str, str]:
    return {
        "utf-8": _("Unicode (UTF-8)"),
        "cp1252": _("Western European, from Windows"),
        "mac-roman": _("Western European, from an older Mac"),
        "cp850": _("Western European, from MS-DOS"),
        "cp1256": _("Arabic, from Windows"),
        "cp1251": _("Cyrillic, from Windows"),
        "cp874": _("Thai, from Windows"),
        "cp1258": _("Vietnamese, from Windows"),
        "gb18030": _("Chinese, from Windows"),
    }


def _every_setting() -> _Settings:
    return {
        "calendar": (
            _("Calendar"),
            {"gregorian": _("Gregorian"), "ethiopian": _("Ethiopian"), "nepali": _("Nepali (Bikram Sambat)")},
        ),
        "counted_in": (_("What the stock counts"), {"units": _("Single treatments or tests"), "packs": _("Packs")}),
        "rain_unit": (_("Unit of the rainfall"), unit_titles()),
        "dates": (_("In a date, what comes first"), {"day-first": _("The day"), "month-first": _("The month")}),
        "encoding": (_("Kind of text, if names look garbled"), _encodings()),
        "zero_runs": (
            _("Long runs of zeros in a large place"),
            {"zero": _("No cases"), "missing": _("A report that did not come")},
        ),
        "subtotals": (
            _("Places that seem to be sums of others"),
            {"leave-out": _("Leave them out"), "keep": _("Read them with the rest")},
        ),
        "marked_rows": (
            _("Rows marked as targets, forecasts or estimates"),
            {"leave-out": _("Leave them out"), "keep": _("Read them with the rest")},
        ),
        "counts": (
            _("Each count covers"),
            {"per-period": _("Its own period"), "cumulative": _("The year so far (cumulative)")},
        ),
        "count_unit": (_("The figures are"), {"cases": _("Numbers of cases"), "thousands": _("Thousands of cases")}),
        "times": (
            _("A date with a late time, such as 21:00, means"),
            {"same-day": _("The day that is written"), "next-day": _("The next day")},
        ),
        "dated_by": (
            _("Where dates and period numbers disagree, believe"),
            {"dates": _("The dates"), "numbers": _("The numbers")},
        ),
        "printed_total": (
            _("If the places add up to far more than the printed total"),
            {"ignore": _("Read the places as they are")},
        ),
        "duplicates": (
            _("Two rows for one place and period"),
            {"sum": _("Add them up"), "first": _("Keep the first"), "last": _("Keep the last")},
        ),
        "per": (_("Days are added up to"), {"month": _("Months"), "week": _("Weeks")}),
        "year": (_("Year of the earliest period"), {}),
        "year_start": (_("First month of the fiscal year"), {month: month for month in CHOICES["year_start"]}),
        "year_name": (_("A fiscal year has the number of"), {"start": _("Its start"), "end": _("Its end")}),
    }


def _open_to_change(kind: str | None, answers: Answers) -> _Settings:
    always = ("encoding", *_ALWAYS_OPEN.get(kind or "", ()))
    return {option: one for option, one in _every_setting().items() if option in always or getattr(answers, option)}


def _boxes(settings: _Settings, offer: Offer, name: str) -> Callable[[], Offer]:
    """The function that it returns gives the offer with the boxes' answers, once the form has been sent."""
    keys = {option: actions.key(f"{name}-{option}") for option in settings}
    for position, (option, (label, choices)) in enumerate(settings.items()):
        if position % _IN_A_ROW == 0:
            row = st.columns(_IN_A_ROW, vertical_alignment="bottom")
        current = getattr(offer.answers, option)
        if choices and option not in REPEATABLE:
            # The command line takes any encoding, so a project may have an answer that is not listed.
            choices = {"": _("Work it out"), **({current: current} if current else {}), **choices}
        with row[position % _IN_A_ROW]:
            questions.picker(label, option, choices, current or "", keys[option])
    return lambda: offer.answered(**{option: st.session_state[key] for option, key in keys.items()})


def of_cases(data: Data) -> None:
    again = questions.reading_again()
    named = {
        "value": (_("Columns that hold the cases"), data.reading.measures),
        "sheet": (_("Sheets"), data.reading.sheets),
    }
    own = {option: (label, {name: name for name in names}) for option, (label, names) in named.items() if names[1:]}
    with st.expander(_("Change how the file is read")), st.form("reading", border=False):
        changed = actions.offering(_boxes({**own, **_open_to_change("cases", again.answers)}, again, "setting"))
        shown = actions.offering(lambda: replace(again, pointing=True))
        forgotten = actions.offering(lambda: Offer(again.uploads, "cases", Answers(), again=True))
        with st.container(horizontal=True):
            st.form_submit_button(_("Read it again"), on_click=changed)
            st.form_submit_button(_("Show me the layout"), on_click=shown)
            st.form_submit_button(_("Forget my answers"), on_click=forgotten)


def of_rainfall() -> None:
    """The latest file is offered anew, to be laid over what it gave before or to replace all the rainfall."""
    project = session.shown()
    if not (sources := project.inputs.of("rainfall")):
        return
    again = Offer(project.uploads(sources[-1]), "rainfall", sources[-1].answers)
    with st.expander(_("Change how the latest rainfall is read")), st.form("reading-rainfall", border=False):
        changed = _boxes(_open_to_change("rainfall", again.answers), again, "rain-setting")
        st.form_submit_button(_("Read the rainfall again"), on_click=actions.offering(changed))


def of_offer(offer: Offer, kind: str | None) -> None:
    """`kind` is None if the file has not been read."""
    with st.expander(_("Read this file another way")), st.form("reading-offer", border=False):
        changed = _boxes(_open_to_change(kind, offer.answers), offer, f"offer-setting-{id(offer)}")

        def revise() -> None:
            session.revise_offer(offer, changed())

        st.form_submit_button(_("Read it with these answers"), on_click=revise)
