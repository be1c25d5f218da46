"""Makes the dataset from a table: its places, its cases, and every other column."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from malariacast.arrays import Floats, nansum
from malariacast.dataset import adding_up
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, OTHER_COUNT, OTHER_MEASURE, POPULATION, RAINFALL, Column, Indicator
from malariacast.dataset.periods import Calendar, Months, Weeks
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Question
from malariacast.sources.files.checks import printed_totals, totals
from malariacast.sources.files.checks.count_kinds import counts_of
from malariacast.sources.files.checks.positivity import check_positivity
from malariacast.sources.files.checks.zero_runs import settle_zero_runs
from malariacast.sources.files.dates.dating import Days
from malariacast.sources.files.dates.rescaling import rescaled
from malariacast.sources.files.layout.tables import Repeat, Table
from malariacast.sources.files.meaning import measures, words
from malariacast.sources.files.meaning.hierarchy import hierarchy_of
from malariacast.sources.stock_figures import StockFigures

_LARGEST_COUNT = 1e9
_NEEDS_NO_NAMING = ("", "cases", "cas", "casos", "value", "valeur", "valor")


@dataclass(frozen=True)
class Invalid:
    """A negative count, which is blank in the dataset, or a fractional one, which is rounded."""

    district: str
    period: str
    value: float


@dataclass(frozen=True)
class Register:
    """How a register of patients was counted."""

    taken: dict[str, tuple[str, ...]]
    """The headings of the columns that were used, by the answer that would change them."""
    first_period: int
    """The first in which a patient was seen. Some may have fallen ill before it."""
    headings: tuple[str, ...] = ()
    """Of the columns that could be used instead. They are not stored."""


@dataclass(frozen=True)
class Reading:
    dataset: Dataset
    invalid: list[Invalid]
    repeats: list[Repeat]
    blanks: int
    levels: list[str]
    """The columns that could name the district."""
    measures: list[str]
    """What could be chosen as the cases."""
    sheets: list[str]
    date_order: str | None = None
    totals: frozenset[str] = frozenset()
    """The names and ids of the places that were left out as totals."""
    register: Register | None = None
    stock: tuple[StockFigures, ...] = ()
    """Of a pull from DHIS2."""


class _Places:
    """Turns a table's figures, which are by unit and in the file's own periods, into a dataset's rows."""

    def __init__(self, table: Table, cases: Floats) -> None:
        headings = table.roles.places
        depth = headings.index(table.roles.level) + 1 if table.roles.level else None
        self.kinds = totals.sort_units(table.units, cases)
        answers = table.answers
        self.kinds = totals.with_further_subtotals(table.units, self.kinds, cases, answers.subtotals, table.notes)
        printed_totals.check_total_places(table.units, self.kinds, cases, answers, table.notes)
        self._hierarchy = hierarchy_of(table.units, self.kinds, headings, depth)
        self.tree = self._hierarchy.tree
        self.level = None if depth is None else depth - 1 + self._hierarchy.first_column_level
        if self.level is not None and not self.tree.at(self.level):
            # DHIS2's column of each unit's own name is not a level of its own.
            self.level = depth = None
        self.working = self.tree.rows_of(self.tree.at(self.level))
        self._dating = table.dating
        totals.note_what_is_left_out(table.units, self.kinds, depth, table.notes)

    def figures(self, by_unit: Floats, summed: bool) -> Floats:
        """Each place's own, in the file's periods."""
        own = self._hierarchy.own_figures(by_unit)
        if isinstance(self._dating.scale, Days) and self.level is not None:
            # A period with a day missing is blank, and one facility's missing day must not blank its district's month.
            if summed:
                own[self.working] = self.total(own)
            else:
                own[self.working] = adding_up.averaged(self.tree, own)[self.working]
        return own

    def total(self, own: Floats) -> Floats:
        """Of each place at the working level."""
        return adding_up.summed(self.tree, adding_up.as_differences(self.tree, own))[self.working]


def read_cases(table: Table, sheets: list[str]) -> Reading:
    records = table.records
    notes = table.notes
    chosen = measures.case_measures(records.measures, table.answers.value, table.name)
    parts = counts_of(table, chosen)
    by_unit, summed = _summed(table, chosen, parts)
    places = _Places(table, by_unit)
    own = places.figures(by_unit, summed=True)
    if np.isnan(places.total(own)).all():
        message = _("{file} has no counts: the column of cases is empty. Check the download.")
        raise InputError(message.format(file=table.name))

    calendar = _calendar(table)
    blanks_are_zero = table.answers.blanks == "zero"
    lowest = places.tree.rows_of(places.tree.at(None))
    blank_days_are_zero = blanks_are_zero and isinstance(table.dating.scale, Days)
    if blank_days_are_zero:
        own[lowest] = np.nan_to_num(own[lowest])
        own[places.working] = places.total(own)
        start, own = _with_absent_days_as_zero(own, table, calendar)
    else:
        start, own = rescaled(own, table.dating.scale, table.dating.start, calendar)
    first, last = _span(places.total(own), calendar, start, blanks_are_zero, notes)
    if table.answers.counts == "cumulative" and np.isnan(own[:, 0]).all():
        # The first total has none before it, and so is no zero.
        first = max(first, 1)
    own = own[:, first:last].copy()
    blanks = _note_blanks(places.total(own), blanks_are_zero, notes)
    if blanks_are_zero:
        own[lowest] = np.nan_to_num(own[lowest])
    names = [place.name for place in places.tree]
    invalid = settle_invalid(own, names, calendar, start + first, notes)
    lowest_names = [names[row] for row in lowest]
    own[lowest] = settle_zero_runs(own[lowest], lowest_names, calendar, start + first, table.answers.zero_runs, notes)

    others = _other_columns(table, places, calendar, dict(zip(chosen, parts, strict=True)))
    keys = tuple(others[measure].indicator.key for measure in summed if measure in others)
    heading = records.measures[chosen[0]] if len(chosen) == 1 else ""
    indicator = Indicator(CASES, CASES, heading, parts=keys, covariate=False)
    cases = Column(indicator, start + first, adding_up.as_differences(places.tree, own))
    columns = {column.indicator.key: column for column in (cases, *others.values())}
    dataset = Dataset(calendar, places.tree, columns, places.level, notes=tuple(dict.fromkeys(notes)))
    if not (table.answers.value or records.tidy):
        check_positivity(dataset, records.measures, chosen)
    return Reading(
        dataset=dataset,
        invalid=invalid,
        repeats=table.repeats,
        blanks=blanks,
        levels=table.roles.places,
        measures=measures.offered(records.measures),
        sheets=sheets,
        date_order=table.dating.order,
        totals=totals.names_left_out(table.units, places.kinds),
    )


def _other_columns(table: Table, places: _Places, calendar: Calendar, chosen: dict[int, Floats]) -> dict[int, Column]:
    """By measure: the covariates, then the parts of the cases, then as many of the rest as there is room for."""
    headings = table.records.measures
    covariates = measures.covariate_names(headings, list(chosen), table.records.tidy)
    rest = [measure for measure, heading in enumerate(headings) if heading and measure not in (*covariates, *chosen)]
    room = max(2 * limits.CELLS // (len(places.tree) * table.dating.length) - len(covariates) - len(chosen), 0)
    if too_many := [headings[measure] for measure in rest[room:]]:
        table.notes.append(_("Left out, for want of room: {names}.").format(names=listed(too_many)))
    kept = [*(chosen if len(chosen) > 1 else ()), *rest[:room]]

    columns = {}
    for measure, key in measures.with_keys_for(headings, kept, covariates).items():
        summed = measure in chosen or measures.is_additive(headings[measure])
        by_unit = chosen[measure] if measure in chosen else table.values(measure, summed, strict=False)
        own = places.figures(by_unit, summed)
        if np.isnan(own).all():
            continue
        is_amount = key != POPULATION and (summed or key == RAINFALL)
        start, own = rescaled(own, table.dating.scale, table.dating.start, calendar, mean=not is_amount)
        indicator = Indicator(key, OTHER_COUNT if summed else OTHER_MEASURE, headings[measure])
        rows = adding_up.as_differences(places.tree, own) if summed else own
        columns[measure] = Column(replace(indicator, covariate=measure in covariates), start, rows)
    return columns


def _summed(table: Table, chosen: list[int], values: Floats) -> tuple[Floats, list[int]]:
    """The chosen measures added up, less any that is the total of the others; and those that were added."""
    names = [table.records.measures[measure] for measure in chosen]
    if len(chosen) == 1:
        is_one_of_several = len(table.records.measures) > 1
        if words.folded(names[0]) not in _NEEDS_NO_NAMING or (names[0] != "cases" and is_one_of_several):
            table.notes.append(_("The cases are those under '{name}'.").format(name=names[0]))
        return np.asarray(values[0]), chosen
    labelled = [row for row, name in enumerate(names) if words.says_total(name)]
    left_out = labelled if len(labelled) < len(names) else []
    rest = [row for row in range(len(names)) if row not in left_out]
    left_out += [rest[row] for row in totals.exact_sums(values[rest].reshape(len(rest), -1))]
    rest = [row for row in rest if row not in left_out]
    if left_out:
        table.notes.append(
            _("Left out, as the total of the other columns: {names}.").format(
                names=listed([names[row] for row in left_out])
            )
        )
    table.notes.append(
        _("The cases are the sum of: {names}.").format(names=listed([f"'{names[row]}'" for row in rest], 4))
    )
    if len(table.answers.value) > 1 and not measures.split_by_age_or_sex(names):
        text = _(
            "You chose {names}. If one case can be under two of these, as confirmed and as treated, choose only one."
        )
        table.notes.append(text.format(names=listed([f"'{name}'" for name in table.answers.value])))
    summed = nansum(values[rest])
    if len(left_out) == 1:
        table.notes += printed_totals.disagreement(names[left_out[0]], values[left_out[0]], summed)
        summed = np.where(np.isnan(summed), values[left_out[0]], summed)
    return summed, [chosen[row] for row in rest]


def _calendar(table: Table) -> Calendar:
    scale = table.dating.scale
    per = table.answers.per
    if not isinstance(scale, Days):
        return scale
    if scale.dekads:
        per = "month"
    if per is None:
        prompt = _("The dates are days, and not regular weeks or months. What should the counts be added up to?")
        raise Question("per", prompt, {"month": _("Months"), "week": _("Weeks")})
    if table.answers.blanks == "zero":
        table.notes.append(_("The counts were added up to whole periods. A day with no count was read as zero."))
    else:
        table.notes.append(_("The counts were added up to whole periods. A period with a day missing is blank."))
    return Months() if per == "month" else Weeks()


def _with_absent_days_as_zero(by_day: Floats, table: Table, calendar: Calendar) -> tuple[int, Floats]:
    """Added up to the periods that the file touches. Days before its first row and after its last are zeros too."""
    days = table.dating.scale
    last_day = table.dating.start + table.dating.length - 1
    first = calendar.containing(days.first_day(table.dating.start))
    last = calendar.containing(days.first_day(last_day))
    before = table.dating.start - days.containing(calendar.first_day(first))
    # A day that has not ended is no zero.
    end = min(calendar.first_day(last + 1), date.today()) - timedelta(days=1)
    after = max(days.containing(end) - last_day, 0)
    padded = np.pad(by_day, ((0, 0), (before, after)))
    padded[np.isnan(by_day).all(axis=1)] = np.nan
    start, by_period = rescaled(padded, days, table.dating.start - before, calendar)
    return start, by_period[:, : last + 1 - start]


def _span(cases: Floats, calendar: Calendar, start: int, blanks_are_zero: bool, notes: list[str]) -> tuple[int, int]:
    """The columns to keep. Empty periods at the ends go, unless they are zeros and have already passed."""
    reported = np.flatnonzero(~np.isnan(cases).all(axis=0))
    if not len(reported):
        raise InputError(_("No week or month has a count for every day. If a blank means no cases, say so."))
    first = int(reported[0])
    last = int(reported[-1]) + 1
    now = calendar.containing(date.today()) - start
    if blanks_are_zero:
        first = 0
        last = max(last, min(cases.shape[1], now))
    if last - first < cases.shape[1]:
        text = _("Left out, at the start or the end with no count anywhere: {count}.")
        notes.append(text.format(count=calendar.count(cases.shape[1] - last + first)))
    if last > now + 1:
        notes.append(
            _("The counts run on to {period}, which has not come yet. Check the dates.").format(
                period=calendar.name(start + last - 1)
            )
        )
    return first, last


def _note_blanks(cases: Floats, are_zero: bool, notes: list[str]) -> int:
    count = int(np.isnan(cases).sum())
    if count and are_zero:
        notes.append(_("Blank counts, read as zero: {count}.").format(count=count))
    elif count:
        notes.append(_("Blank counts, kept as missing and not as zero: {count}.").format(count=count))
    return count


def settle_invalid(cases: Floats, names: list[str], calendar: Calendar, start: int, notes: list[str]) -> list[Invalid]:
    impossible = (cases < 0) | (cases > _LARGEST_COUNT)
    fractional = (np.abs(cases - cases.round()) > 1e-6) & ~impossible
    if fractional.sum() > max(0.5 * np.count_nonzero(cases > 0), 3):
        message = _(
            "Most values are fractional, such as {value:g}: they are rates or rainfall, not cases. Use the counts."
        )
        raise InputError(message.format(value=cases[fractional][0]))
    found = []
    for wrong, text in (
        (
            impossible,
            _("Negative or impossible counts, kept as missing: {count}, such as {value:g} in {district}, {period}."),
        ),
        (fractional, _("Fractional counts, rounded: {count}, such as {value:g} in {district}, {period}.")),
    ):
        cells = [
            Invalid(names[row], calendar.label(start + step), float(cases[row, step]))
            for row, step in np.argwhere(wrong)[:500]
        ]
        if cells:
            notes.append(text.format(count=int(wrong.sum()), **vars(cells[0])))
        found += cells
    cases[impossible] = np.nan
    np.floor(cases + 0.5, out=cases)
    return found
