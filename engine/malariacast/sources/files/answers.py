"""What a file cannot say about itself, and the questions that ask for it."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from malariacast.errors import InputError
from malariacast.language import _, listed

CHOICES = {
    "blanks": ("missing", "zero"),
    "dates": ("day-first", "month-first"),
    "calendar": ("gregorian", "ethiopian", "nepali"),
    "duplicates": ("sum", "first", "last"),
    "counts": ("per-period", "cumulative"),
    "count_unit": ("cases", "thousands", "rate"),
    "subtotals": ("leave-out", "keep"),
    "marked_rows": ("leave-out", "keep"),
    "printed_total": ("ignore",),
    "zero_runs": ("zero", "missing"),
    "per": ("month", "week"),
    "year_start": tuple(str(month) for month in range(1, 13)),
    "year_name": ("start", "end"),
    "dated_by": ("dates", "numbers"),
    "times": ("same-day", "next-day"),
    "rain_unit": ("mm", "cm", "m", "inches", "tenths-of-mm"),
    "counted_in": ("units", "packs"),
}
REPEATABLE = ("value", "sheet", "positive")
NO_COLUMN = "none"
"""As the answer that names one of a register's columns: it has no such column."""
MEANINGS = {
    "value": "the column of that name, or the sum of all that hold the text (repeatable)",
    "level": "the column that names the working level",
    "sheet": "the sheet to read (repeatable)",
    "blanks": "what a blank count means (default: missing)",
    "dates": "the order of a date such as 2/1/2020",
    "calendar": "the calendar of the periods",
    "duplicates": "what to do with two different counts for one place and period",
    "counts": "whether each count is its period's own, or a running total to take differences of",
    "count_unit": "what the figures are, where a heading says 'in thousands' or 'per 1000'",
    "subtotals": "what to do with places that seem to be sums of others",
    "marked_rows": "what to do with rows marked as targets, forecasts or estimates",
    "printed_total": "to read places that add up to far more than the file's own total",
    "zero_runs": "what a long run of zeros in a large place means (default: zero)",
    "per": "what daily values, or a register's rows, are added up to",
    "year_start": "the month in which a fiscal year starts",
    "year_name": "whether a fiscal year's number is that of its start or its end",
    "year": "the year of periods that have none",
    "dated_by": "which to believe where dates and period numbers disagree",
    "times": "which day a date with a late time, such as 21:00, stands for",
    "encoding": "the text's encoding, such as cp1256, if names come out garbled",
    "header_row": "to show a layout by hand: the number of the row of headings",
    "place_column": "its column of places, by heading or letter",
    "period_column": "its column of periods, by heading or letter",
    "first_period": "the first period, such as 2024-01; the rest follow in order",
    "report_column": "a register's column of dates of report, or none",
    "origin_column": "its column that tells imported cases from local ones, or none",
    "species_column": "its column of species, or none",
    "positive": "a result in it that means malaria (repeatable)",
    "last_period": "the period up to which it is complete, if that is after its last row",
    "rain_unit": "the unit of the rainfall",
    "counted_in": "what a table of stock counts, where it also gives pack sizes",
}
"""Of each answer, for the command line's help."""


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class Answers:
    """Each is the command-line option of the same name."""

    value: tuple[str, ...] = ()
    sheet: tuple[str, ...] = ()
    level: str | None = None
    blanks: str | None = None
    dates: str | None = None
    calendar: str | None = None
    duplicates: str | None = None
    counts: str | None = None
    count_unit: str | None = None
    subtotals: str | None = None
    marked_rows: str | None = None
    printed_total: str | None = None
    zero_runs: str | None = None
    per: str | None = None
    year_start: str | None = None
    year_name: str | None = None
    year: str | None = None
    dated_by: str | None = None
    times: str | None = None
    encoding: str | None = None
    header_row: str | None = None
    place_column: str | None = None
    period_column: str | None = None
    first_period: str | None = None
    report_column: str | None = None
    origin_column: str | None = None
    species_column: str | None = None
    positive: tuple[str, ...] = ()
    last_period: str | None = None
    rain_unit: str | None = None
    counted_in: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, object]) -> "Answers":
        """From loose values: a list or one text for `value` and `sheet`, None for no answer."""
        known = [field.name for field in fields(cls)]
        answers: dict[str, Any] = {}
        for key, value in given.items():
            if key not in known:
                raise InputError(_("'{key}' is not one of: {choices}.").format(key=key, choices=", ".join(known)))
            if not value:
                continue
            many = tuple(map(str, value)) if isinstance(value, list | tuple) else (str(value),)
            if key in CHOICES and many[0] not in CHOICES[key]:
                raise InputError(
                    _("'{key}' is not one of: {choices}.").format(key=value, choices=", ".join(CHOICES[key]))
                )
            answers[key] = many if key in REPEATABLE else many[0]
        return cls(**answers)

    def updated(self, changes: Mapping[str, object]) -> "Answers":
        """With loose values, as `of` takes them, in place of its own. None takes an answer back."""
        return self.of({**vars(self), **changes})


class Question(InputError):
    """The file is ambiguous. As text it names the option to give; the dashboard shows `prompt` and `choices`.

    With no choices, the answer is typed.
    """

    def __init__(
        self,
        option: str,
        prompt: str,
        choices: Mapping[str, str] | Sequence[str],
        as_read: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__(prompt)
        self.option = option
        self.prompt = prompt
        self.choices = dict(choices) if isinstance(choices, Mapping) else {choice: choice for choice in choices}
        self.as_read = dict(as_read or {})
        """Where the reader doubts a reading of its own, the answers that let that reading stand."""
        self.about = ""
        """`rainfall` or `places`, if it is not about the cases."""

    def __str__(self) -> str:
        flag = (f"--{self.about}-" if self.about else "--") + self.option.replace("_", "-")
        if not self.choices:
            return _("{prompt} Answer with {flag}.").format(prompt=self.prompt, flag=flag)
        choices = listed([f"'{choice}'" for choice in self.choices], 14)
        return _("{prompt} Answer with {flag}: {choices}.").format(prompt=self.prompt, flag=flag, choices=choices)
