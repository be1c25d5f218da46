"""Makes the panel of cases from a table."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from malariacast.arrays import Floats, nansum
from malariacast.dataset.panel import Covariate, Panel, Series
from malariacast.dataset.periods import Calendar, Months, Weeks
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files.answers import Question
from malariacast.sources.files.dates.dating import Days
from malariacast.sources.files.dates.rescaling import rescaled
from malariacast.sources.files.layout.tables import Repeat, Table
from malariacast.sources.files.meaning import measures, totals, words
from malariacast.sources.files.meaning.units import display_names

_LARGEST_COUNT = 1e9


@dataclass(frozen=True)
class Invalid:
    """A negative count, which is blank in the panel, or a fractional one, which is rounded."""

    district: str
    period: str
    value: float


@dataclass(frozen=True)
class Reading:
    panel: Panel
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


def read_cases(table: Table, sheets: list[str]) -> Reading:
    records, notes, answers = table.records, table.notes, table.answers
    chosen = measures.case_measures(records.measures, answers.value, table.name)
    by_unit = _summed(table, chosen)
    depth = table.roles.places.index(table.roles.level) + 1 if table.roles.level else None
    districts = totals.districts_of(table.units, by_unit, depth, notes)
    cases = totals.gathered(districts, by_unit, True)
    if np.isnan(cases).all():
        raise InputError(
            _("{file} has no counts: the column of cases is empty. Check the download.").format(file=table.name)
        )
    calendar, scale = _calendar(table), table.dating.scale
    if answers.blanks == "zero" and isinstance(scale, Days):
        cases = np.nan_to_num(cases)
    start, cases = rescaled(cases, scale, table.dating.start, calendar)
    first, last = _span(cases, calendar, start, answers.blanks == "zero", notes)
    cases, names = cases[:, first:last].copy(), display_names([district.unit for district in districts])
    blanks = _settle_blanks(cases, answers.blanks, notes)
    invalid = _settle_invalid(cases, names, calendar, start + first, notes)

    covariates = {}
    for measure, name in measures.covariate_names(records.measures, chosen, records.tidy).items():
        additive = measures.is_additive(records.measures[measure])
        values = totals.gathered(districts, table.values(measure, additive, strict=False), additive)
        amount = name != "population" and (additive or name == "rainfall")
        if not np.isnan(values).all():
            covariates[name] = rescaled(values, scale, table.dating.start, calendar, mean=not amount)
    series = tuple(
        Series(
            name,
            calendar,
            start + first,
            cases[row],
            {key: Covariate(at, rows[row]) for key, (at, rows) in covariates.items()},
            district.unit.code,
        )
        for row, (name, district) in enumerate(zip(names, districts, strict=True))
    )
    panel = Panel(series, tuple(dict.fromkeys(notes)))
    left_out = totals.names_left_out(table.units, districts)
    offered = measures.offered(records.measures)
    return Reading(
        panel, invalid, table.repeats, blanks, table.roles.places, offered, sheets, table.dating.order, left_out
    )


def _summed(table: Table, chosen: list[int]) -> Floats:
    """The chosen measures added up, less any that is the total of the others."""
    names = [table.records.measures[measure] for measure in chosen]
    values = np.array([table.values(measure, whole=True, strict=True) for measure in chosen])
    if len(chosen) == 1:
        if len(table.records.measures) > 1 and words.folded(names[0]) != "cases":
            table.notes.append(_("The cases are those under '{name}'.").format(name=names[0]))
        return np.asarray(values[0])
    labelled = [row for row, name in enumerate(names) if words.TOTAL.search(words.folded(name))]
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
    return np.where(np.isnan(summed), values[left_out[0]], summed) if len(left_out) == 1 else summed


def _calendar(table: Table) -> Calendar:
    scale, per = table.dating.scale, table.answers.per
    if not isinstance(scale, Days):
        return scale
    if scale.dekads:
        per = "month"
    if per is None:
        prompt = _("The dates are days, and not regular weeks or months. What should the counts be added up to?")
        raise Question("per", prompt, {"month": _("Months"), "week": _("Weeks")})
    table.notes.append(_("The counts were added up to whole periods. A period with a day missing is blank."))
    return Months() if per == "month" else Weeks()


def _span(cases: Floats, calendar: Calendar, start: int, blanks_are_zero: bool, notes: list[str]) -> tuple[int, int]:
    """The columns to keep. Empty periods at the ends go, unless they are zeros and have already passed."""
    reported = np.flatnonzero(~np.isnan(cases).all(axis=0))
    if not len(reported):
        raise InputError(_("No week or month has a count for every day. If a blank means no cases, say so."))
    first, last, now = int(reported[0]), int(reported[-1]) + 1, calendar.containing(date.today()) - start
    if blanks_are_zero:
        first, last = 0, max(last, min(cases.shape[1], now))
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


def _settle_blanks(cases: Floats, meaning: str | None, notes: list[str]) -> int:
    count = int(np.isnan(cases).sum())
    if count and meaning == "zero":
        cases[np.isnan(cases)] = 0
        notes.append(_("Blank counts, read as zero: {count}.").format(count=count))
    elif count:
        notes.append(_("Blank counts, kept as missing and not as zero: {count}.").format(count=count))
    return count


def _settle_invalid(cases: Floats, names: list[str], calendar: Calendar, start: int, notes: list[str]) -> list[Invalid]:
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
