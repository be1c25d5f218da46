"""The answers under which a later download is read: those of the earlier file, less what was true of it alone."""

from collections.abc import Sequence
from contextlib import suppress

from malariacast.errors import InputError
from malariacast.project.history import Project
from malariacast.project.inputs import Source
from malariacast.sources.files.answers import Answers, Upload
from malariacast.sources.files.formats.opening import grids_of
from malariacast.sources.files.layout.by_hand import FirstPeriodNeeded
from malariacast.sources.files.layout.pointing import POINTING
from malariacast.sources.files.layout.records import Origin, Records
from malariacast.sources.files.layout.sheets import file_records

OF_ONE_FILE = ("year", "first_period")


def inherited(earlier: Answers, own: Answers) -> Answers:
    """A layout that is shown anew takes the place of the whole earlier one."""
    dropped = ["settled", *OF_ONE_FILE]
    if any(getattr(own, option) for option in POINTING):
        dropped += POINTING
    given = {option: answer for option, answer in vars(own).items() if answer}
    return Answers.of(vars(earlier) | dict.fromkeys(dropped) | given)


def with_first_period(
    uploads: Sequence[Upload], answers: Answers, earlier: Sequence[Source], project: Project, following: str
) -> Answers:
    """Where earlier files were dated in order, this one needs its first period too, unless it has dates of its own.

    `following` is the period after the data's end. Raises FirstPeriodNeeded unless the labels leave no doubt.
    """
    dated_in_order = [source for source in earlier if source.answers.first_period]
    if answers.first_period or not dated_in_order:
        return answers
    last = dated_in_order[-1]
    # If the reader could date the earlier file too, it was overruled, and is not believed now.
    if _records(uploads, answers, None) and not _records(project.uploads(last), last.answers, None):
        return answers
    opening = _opening(uploads, answers, last.answers.first_period) or _opening(uploads, answers, following)
    if opening is None or opening.first_label is None:
        return answers
    seen = _opening(project.uploads(last), last.answers, last.answers.first_period)
    if seen and seen.first_label == opening.first_label:
        has_year = opening.first_label[0] > 0
        if has_year:
            return Answers.of(vars(answers) | {"first_period": last.answers.first_period})
        if seen.first_amounts == opening.first_amounts:
            # The same sheet, with more of it filled in.
            following = last.answers.first_period or following
    raise FirstPeriodNeeded(uploads[0].name, proposed=following)


def _records(uploads: Sequence[Upload], answers: Answers, first_period: str | None) -> Records | None:
    with suppress(InputError):
        return file_records(grids_of(uploads[:1])[0], Answers.of(vars(answers) | {"first_period": first_period}))
    return None


def _opening(uploads: Sequence[Upload], answers: Answers, first_period: str | None) -> Origin | None:
    records = _records(uploads, answers, first_period)
    return records.origins[0] if records else None
