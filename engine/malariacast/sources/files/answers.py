"""What a file cannot say about itself, and the questions that ask for it."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

from malariacast.errors import InputError
from malariacast.language import _, listed

CHOICES = {
    "blanks": ("missing", "zero"),
    "dates": ("day-first", "month-first"),
    "calendar": ("gregorian", "ethiopian", "nepali"),
    "duplicates": ("sum", "first", "last"),
    "per": ("month", "week"),
    "year_start": tuple(str(month) for month in range(1, 13)),
    "year_name": ("start", "end"),
}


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
    per: str | None = None
    year_start: str | None = None
    year_name: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, object]) -> "Answers":
        """From loose values: a list or one text for `value` and `sheet`, None for no answer."""
        known, answers = [field.name for field in fields(cls)], {}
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
            answers[key] = many if key in ("value", "sheet") else many[0]
        return cls(**answers)  # type: ignore[arg-type]


class Question(InputError):
    """The file is ambiguous. As text it names the option to give; the dashboard shows `prompt` and `choices`."""

    def __init__(self, option: str, prompt: str, choices: Mapping[str, str] | Sequence[str]) -> None:
        super().__init__(prompt)
        self.option, self.prompt = option, prompt
        self.choices = dict(choices) if isinstance(choices, Mapping) else {choice: choice for choice in choices}
        self.about = ""
        """`rainfall` or `places`, if it is not about the cases."""

    def __str__(self) -> str:
        flag = (f"--{self.about}-" if self.about else "--") + self.option.replace("_", "-")
        choices = listed([f"'{choice}'" for choice in self.choices], 14)
        return _("{prompt} Answer with {flag}: {choices}.").format(prompt=self.prompt, flag=flag, choices=choices)
