"""The answers under which a later download is read: those of the earlier file, less what was true of it alone."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.history import Project
from malariacast.project.inputs import Source
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.dates.stamps import Stamp
from malariacast.sources.files.formats.grid import Grid, text_of
from malariacast.sources.files.formats.opening import grids_of
from malariacast.sources.files.layout.blocks import NUMBER, Block, find_blocks
from malariacast.sources.files.layout.by_hand import FirstPeriodNeeded
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.pointing import POINTING, columns_named, is_by_hand, letter_of
from malariacast.sources.files.layout.records import Records
from malariacast.sources.files.layout.sequence import first_stamp, label_of
from malariacast.sources.files.layout.sheets import file_records
from malariacast.sources.files.rain_amounts import unit_titles

OF_ONE_FILE = ("year", "first_period", "last_period", "printed_total")
OF_ONE_LAYOUT = (*POINTING, "value", "level", "sheet", "report_column", "origin_column", "species_column")
"""These name a row, a column or a sheet, which a file in another form does not have."""
_HEADINGS_WITHIN = 50
"""In rows from the top."""


def inherited(earlier: Answers, own: Answers) -> Answers:
    """A layout that is shown anew takes the place of the whole earlier one."""
    dropped = list(OF_ONE_FILE)
    if any(getattr(own, option) for option in POINTING):
        dropped += POINTING
    given = {option: answer for option, answer in vars(own).items() if answer}
    return earlier.updated(dict.fromkeys(dropped) | given)


def with_moved_headings(uploads: Sequence[Upload], answers: Answers, earlier: Source, project: Project) -> Answers:
    """Finds the row of headings that was pointed at by its words, since a title more or less moves it."""
    if not answers.header_row or answers.header_row != earlier.answers.header_row:
        return answers
    with suppress(InputError):
        headings = _words_by_line(_grid(project.uploads(earlier), earlier.answers)).get(answers.header_row, set())
        shared = {line: len(words & headings) for line, words in _words_by_line(_grid(uploads, answers)).items()}
        best = max(shared, key=lambda line: (shared[line], line == answers.header_row), default=None)
        if best and shared[best] >= min(2, len(headings)) > 0:
            return answers.updated({"header_row": best})
    return answers


def _grid(uploads: Sequence[Upload], answers: Answers) -> Grid:
    grids = grids_of(uploads[:1], answers)[0]
    return next((grid for grid in grids if grid.sheet in answers.sheet), grids[0])


def _words_by_line(grid: Grid) -> dict[str, set[str]]:
    lines = grid.lines[:_HEADINGS_WITHIN].tolist()
    return {str(line): set(map(name_key, grid.texts(row))) - {""} for row, line in enumerate(lines)}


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
        block = next(find_blocks(_grid(uploads, answers), answers.header_row))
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
    new = _records(uploads, answers, last.answers.first_period) or _records(uploads, answers, following)
    if new is None or (label := new.origins[0].first_label) is None:
        return answers
    old = _records(project.uploads(last), last.answers, last.answers.first_period)
    starts_alike = old is not None and old.origins[0].first_label == label
    has_year = label[0] > 0
    if starts_alike and has_year:
        return answers.updated({"first_period": last.answers.first_period})
    proposed = _repeated_from(old, new) if old else None
    if proposed is None and starts_alike:
        proposed = _same_season(first_stamp(last.answers.first_period or following), following)
    raise FirstPeriodNeeded(uploads[0].name, proposed=proposed or following)


def _repeated_from(old: Records, new: Records) -> str | None:
    """Gives the earlier period from which the new sheet repeats most figures, as it does when more is filled in."""
    earlier = _figures_by_period(old)
    later = _figures_by_period(new)
    for start, stamp in enumerate(old.stamps):
        pairs = list(zip(earlier[start:], later, strict=False))
        repeated = sum((one & other).total() for one, other in pairs)
        comparable = sum(min(one.total(), other.total()) for one, other in pairs)
        if repeated > max(comparable / 2, 1):
            return label_of(stamp)
    return None


def _figures_by_period(records: Records) -> list[Counter[str]]:
    """Blanks and zeros are left out, because any two periods share those."""
    figures: list[Counter[str]] = [Counter() for _stamp in records.stamps]
    for stamp, cell in zip(records.stamp.tolist(), records.cell.tolist(), strict=True):
        if (text := text_of(records.cells[cell])) not in ("", "0"):
            figures[stamp][text] += 1
    return figures


def _same_season(first: Stamp, following: str) -> str:
    """Gives the month or week of `first` in a later year: that of `following`, if it is later."""
    year = max((first.year or 0) + 1, int(following.partition("-")[0]))
    return f"{year}-{label_of(first).partition('-')[2]}"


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
