"""Rows that a column marks as something other than reports: targets, forecasts and estimates."""

from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.layout.records import Records
from malariacast.sources.files.meaning import numbers, words

_ALSO_PLACES = ("meta", "plan")


def only_reports(records: Records, answers: Answers, file: str, notes: list[str]) -> Records:
    if answers.marked_rows == "keep" or records.tidy:
        return records
    for title in records.labels:
        marks = _marks_to_leave_out(title, records.labels[title].unique().tolist(), answers, notes)
        marked = records.labels[title].isin(marks).to_numpy()
        if not marked.any():
            continue
        fields = {"file": file, "column": title, "marks": _quoted(marks), "count": int(marked.sum())}
        if marked.all():
            message = _("{file} holds no reports: every row has {marks} under '{column}'. Download the reports.")
            raise InputError(message.format(**fields))
        notes.append(_("Rows left out, as they have {marks} under '{column}': {count}.").format(**fields))
        records = records.with_rows(~marked)
    return records


def _marks_to_leave_out(title: str, labels: list[str], answers: Answers, notes: list[str]) -> list[str]:
    # Indicators are chosen by name, and so may be any other label.
    folded = {label: words.folded(label) for label in labels}
    is_chosen = any(words.folded(text) in label for text in answers.value for label in folded.values())
    if words.is_measure_heading(title):
        return []
    if words.NOT_A_REPORT.fullmatch(words.folded(title).removeprefix("is ")):
        marks = [label for label in labels if words.YES.fullmatch(folded[label])]
        says_what_rows_are = True
        meanings = [words.folded(title)]
    else:
        marks = [label for label in labels if words.NOT_A_REPORT.fullmatch(folded[label])]
        rest = [label for label in labels if label not in marks and not numbers.is_blank(label)]
        says_what_rows_are = all(words.A_REPORT.search(folded[label]) for label in rest)
        if not says_what_rows_are or words.is_place_heading(title):
            marks = [label for label in marks if folded[label] not in _ALSO_PLACES]
        meanings = [folded[label] for label in marks]
    if not marks or answers.marked_rows:
        return marks
    if is_chosen and len(labels) > 1 and words.folded(title) != "version":
        return []
    # An estimate may stand in for a report that did not come.
    estimated = any(map(words.ESTIMATE.search, meanings))
    fields = {"marks": _quoted(marks), "column": title}
    if estimated and len(marks) == len(labels):
        notes.append(_("Every row has {marks} under '{column}', so these may not be reports.").format(**fields))
        return []
    if estimated or not says_what_rows_are:
        prompt = _("Some rows have {marks} under '{column}', and may not be reports. Should they be left out?")
        choices = {"leave-out": _("Leave them out"), "keep": _("Read them with the rest")}
        raise Question("marked_rows", prompt.format(**fields), choices)
    return marks


def _quoted(marks: list[str]) -> str:
    return listed([f"'{mark}'" for mark in marks])
