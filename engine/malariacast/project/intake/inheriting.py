"""The answers under which a later download is read: those of the earlier file, less what was true of it alone."""

from collections.abc import Sequence
from contextlib import suppress

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.history import Project
from malariacast.project.inputs import Source
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.formats.opening import grids_of
from malariacast.sources.files.layout.blocks import NUMBER, Block, find_blocks
from malariacast.sources.files.layout.by_hand import FirstPeriodNeeded
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.pointing import POINTING, columns_named, is_by_hand, letter_of
from malariacast.sources.files.layout.records import Origin, Records
from malariacast.sources.files.layout.sheets import file_records
from malariacast.sources.files.rain_amounts import unit_titles

OF_ONE_FILE = ("year", "first_period", "printed_total")


def inherited(earlier: Answers, own: Answers) -> Answers:
    """A layout that is shown anew takes the place of the whole earlier one."""
    dropped = list(OF_ONE_FILE)
    if any(getattr(own, option) for option in POINTING):
        dropped += POINTING
    given = {option: answer for option, answer in vars(own).items() if answer}
    return earlier.updated(dict.fromkeys(dropped) | given)


def with_new_columns(uploads: Sequence[Upload], answers: Answers, earlier: Source, project: Project) -> Answers:
    """Where the columns that were picked are periods or places, those that have had figures since are read too."""
    if not (answers.value and answers.value == earlier.answers.value and is_by_hand(answers)):
        return answers
    before = _records(project.uploads(earlier), earlier.answers, earlier.answers.first_period)
    # Records name a value only where the columns are different things counted.
    if before is None or before.value != ():
        return answers
    old_block = before.origins[0].block
    old_titles = Columns(old_block, None).titles
    picked = {column for text in answers.value for column in columns_named(text, old_titles)}
    passed_over = {old_titles[column] for column in _with_figures(old_block) if column not in picked}
    passed_over -= {old_titles[column] for column in picked}
    with suppress(InputError, StopIteration):
        grids = grids_of(uploads[:1], answers)[0]
        grid = next((grid for grid in grids if grid.sheet in answers.sheet), grids[0])
        block = next(find_blocks(grid, answers.header_row))
        titles = Columns(block, None).titles
        value = [
            titles[column] if columns_named(titles[column], titles) == [column] else letter_of(column)
            for column in _with_figures(block)
            if titles[column] not in passed_over
        ]
        return answers.updated({"value": value})
    return answers


def _with_figures(block: Block) -> list[int]:
    has_figures = (block.kinds[block.grid.codes[block.body]] == NUMBER).any(axis=0)
    return [column for column, found in enumerate(has_figures) if found]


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
            return answers.updated({"first_period": last.answers.first_period})
        if seen.first_amounts == opening.first_amounts:
            # The same sheet, with more of it filled in.
            following = last.answers.first_period or following
    raise FirstPeriodNeeded(uploads[0].name, proposed=following)


def require_rain_unit(earlier: Answers, own: Answers, file: str) -> None:
    """A month of rain is too little to show its unit, and the file may come from elsewhere. So it is asked again."""
    if earlier.rain_unit and earlier.rain_unit != "mm" and not own.rain_unit:
        titles = unit_titles()
        prompt = _("Your earlier rainfall was in {unit}. What is the unit in {file}?")
        raise Question("rain_unit", prompt.format(unit=titles[earlier.rain_unit], file=file), titles)


def _records(uploads: Sequence[Upload], answers: Answers, first_period: str | None) -> Records | None:
    with suppress(InputError):
        return file_records(grids_of(uploads[:1], answers)[0], answers.updated({"first_period": first_period}))
    return None


def _opening(uploads: Sequence[Upload], answers: Answers, first_period: str | None) -> Origin | None:
    records = _records(uploads, answers, first_period)
    return records.origins[0] if records else None
