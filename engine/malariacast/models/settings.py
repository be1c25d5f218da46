"""The `key=value` pairs of a model string."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

from malariacast.errors import InputError
from malariacast.language import _

ORDER_KEYS = ("diff", "sdiff", "ar", "ma", "sar", "sma")
REGRESSION_KEYS = ("trend", "season", "covariates", "offset")
MOST_HARMONICS = 12
_LONGEST_LAG = 104
"""Two years of weeks."""
_LONGEST_SEASONAL_LAG = 4
Lags = tuple[int, ...]


@dataclass(frozen=True)
class Term:
    """One entry of `covariates`."""

    text: str
    form: str
    """`raw`, `log`, `quintiles`, `bymonth` or `step`."""
    column: str
    """For a step, the period in which it starts."""
    lag: int = 0

    @classmethod
    def parse(cls, text: str) -> "Term":
        match = re.fullmatch(r"(?:(log|quintiles|bymonth|step)\(([^()@]+)\)|([^()@]+))(?:@(\d{1,2}))?", text)
        if not match or (match[1] == "step" and match[4]):
            raise ValueError(_("a list such as rainfall@2,log(rainfall)@1,step(2021-06)"))
        form, wrapped_column, bare_column, lag = match.groups()
        return cls(text, form=form or "raw", column=wrapped_column or bare_column, lag=int(lag or 0))

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Settings:
    """None means "left out": the model chooses a value when it sees the series."""

    family: str | None = None
    transform: str | None = None
    shift: float | None = None
    diff: int | None = None
    sdiff: int | None = None
    ar: Lags | None = None
    ma: Lags | None = None
    sar: Lags | None = None
    sma: Lags | None = None
    trend: bool | None = None
    season: str | None = None
    covariates: tuple[Term, ...] | None = None
    offset: str | None = None
    link: str | None = None
    zeros: str | None = None
    c: float | None = None
    residuals: str | None = None
    priors: str | None = None
    method: str | None = None
    level: str | None = None

    @classmethod
    def parse(cls, model: str, pairs: list[str], allowed: Collection[str]) -> "Settings":
        values: dict[str, Any] = {}
        for pair in pairs:
            key, equals, text = pair.partition("=")
            key = key.lower()
            if not equals:
                raise InputError(_("'{pair}' is not key=value. Write each setting without spaces.").format(pair=pair))
            if key not in allowed:
                keys = ", ".join(allowed) or _("none")
                message = _("{model} has no setting '{pair}'. Leave it out. Its settings: {keys}.")
                raise InputError(message.format(model=model, pair=pair, keys=keys))
            if key in values:
                raise InputError(_("'{key}' is given twice. Give it once, with commas in a list.").format(key=key))
            try:
                values[key] = _PARSERS[key](text)
            except ValueError as expected:
                message = _("'{pair}' cannot be used: {key} takes {expected}.")
                raise InputError(message.format(pair=pair, key=key, expected=expected.args[0])) from None
        return cls(**values)

    def filled(self, **defaults: Any) -> "Settings":
        """With these values for the keys that were left out."""
        return replace(self, **{key: value for key, value in defaults.items() if getattr(self, key) is None})

    @property
    def has_orders(self) -> bool:
        return any(getattr(self, key) is not None for key in ORDER_KEYS)

    @property
    def has_seasonal_orders(self) -> bool:
        return bool(self.sar or self.sma or self.sdiff)

    @property
    def is_on_log_scale(self) -> bool:
        return self.link != "identity" and self.transform not in ("none", "boxcox")

    @property
    def differences(self) -> int:
        return (self.diff or 0) + (self.sdiff or 0)

    @property
    def columns(self) -> list[str]:
        """The columns of the data that these settings name."""
        names = [term.column for term in self.covariates or () if term.form != "step"]
        return [*names, self.offset] if self.offset else names

    def __str__(self) -> str:
        pairs = []
        for key, value in vars(self).items():
            if value is None:
                continue
            if isinstance(value, bool):
                pairs.append(f"{key}={'yes' if value else 'no'}")
            elif isinstance(value, tuple) and value:
                pairs.append(f"{key}={','.join(map(str, value))}")
            elif value:
                pairs.append(f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}")
            elif key == "shift" and value == 0:
                pairs.append("shift=0")
        if self.has_orders and not any(getattr(self, key) for key in ORDER_KEYS):
            pairs.insert(0, "ar=none")
        return " ".join(pairs)


def _one_of(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise ValueError(_("one of {choices}").format(choices=", ".join(choices)))
        return text.lower()

    return parse


def _lags(longest: int) -> Callable[[str], Lags]:
    def parse(text: str) -> Lags:
        if text.lower() in ("", "0", "none"):
            return ()
        if not re.fullmatch(r"\d{1,3}(,\d{1,3})*", text) or not all(0 < int(n) <= longest for n in text.split(",")):
            raise ValueError(_("a list of lags from 1 to {longest}, such as 1,2").format(longest=longest))
        return tuple(sorted({int(lag) for lag in text.split(",")}))

    return parse


def _season(text: str) -> str:
    harmonics = re.fullmatch(r"harmonics([1-9]\d?)", text.lower())
    if text.lower() not in ("none", "months") and not (harmonics and int(harmonics[1]) <= MOST_HARMONICS):
        raise ValueError(_("none, months, or harmonics1 to harmonics{most}").format(most=MOST_HARMONICS))
    return text.lower()


def _terms(text: str) -> tuple[Term, ...]:
    return () if text.lower() in ("", "none") else tuple(map(Term.parse, dict.fromkeys(text.split(","))))


def _number(lowest: float, highest: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        number = float(text) if re.fullmatch(r"\d*\.?\d+", text) else math.nan
        if not lowest <= number <= highest:
            # As they are typed in a model string, whatever the language.
            raise ValueError(
                _("a number from {lowest} to {highest}").format(lowest=f"{lowest:g}", highest=f"{highest:g}")
            )
        return number

    return parse


_PARSERS: dict[str, Callable[[str], Any]] = {
    "ar": _lags(_LONGEST_LAG),
    "ma": _lags(_LONGEST_LAG),
    "sar": _lags(_LONGEST_SEASONAL_LAG),
    "sma": _lags(_LONGEST_SEASONAL_LAG),
    "diff": lambda text: int(_one_of("0", "1", "2", "3")(text)),
    "sdiff": lambda text: int(_one_of("0", "1", "2")(text)),
    "season": _season,
    "trend": lambda text: _one_of("yes", "no")(text) == "yes",
    "covariates": _terms,
    "offset": lambda text: "" if text.lower() == "none" else text,
    "family": _one_of("negbin", "poisson"),
    "link": _one_of("log", "identity"),
    "zeros": _one_of("zq1", "zq2"),
    "c": _number(0.001, 10),
    "shift": _number(0, 1000),
    "residuals": _one_of("pearson", "score"),
    "priors": _one_of("weak", "paper"),
    "transform": _one_of("log1p", "log", "boxcox", "none"),
    "method": _one_of("bayes", "ml"),
    "level": _one_of("moving", "fitted"),
}
