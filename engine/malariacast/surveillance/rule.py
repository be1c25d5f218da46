"""A programme's rule for its two lines: the threshold to act on, and a lower line to watch."""

import math
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats
from malariacast.errors import InputError
from malariacast.forecasting.runner import DEFAULT_SEED
from malariacast.language import _

ANY_CASE = "any"
RULES = ("robust", "mean2sd", "quartile", "csum", "dhis2", "doubling", "constant", "model", "recent", ANY_CASE)
FIXED_RULES = ("constant", ANY_CASE)
"""Those whose threshold owes nothing to the past."""
NO_WATCH = "none"
WATCH_RULES = ("quartile", "csum", "mean2sd", NO_WATCH)
YEARS = 5
FEWEST_YEARS = 3
_EARLIER_YEARS = {"robust": YEARS, "mean2sd": YEARS, "quartile": YEARS, "csum": YEARS, "dhis2": 4}
_USUAL_PERCENTILE = {"quartile": 75.0, "model": 97.5}


@dataclass(frozen=True)
class Rule:
    name: str = "robust"
    percentile: float | None = None
    """Of earlier years for `quartile` (75 unless given), and of the forecast for `model` (97.5)."""
    plus_sd: bool = False
    """Whether `csum` adds 1.96 SD."""
    constant: float | None = None
    left_out: tuple[int, ...] = ()
    """Epidemic years, which the baseline does not use."""
    model: str = "glarma"
    """The model string of the `model` rule. It is fitted to each district alone."""
    seed: int = DEFAULT_SEED
    watch: str = "quartile"
    """The name of the rule for the lower line."""

    def __post_init__(self) -> None:
        for name, names in ((self.name, RULES), (self.watch, WATCH_RULES)):
            if name not in names:
                message = _("There is no rule called '{name}'. Use one of: {names}.")
                raise InputError(message.format(name=name, names=", ".join(names)))
        if self.percentile is not None and not 0 < self.percentile < 100:
            raise InputError(_("The percentile must lie between 0 and 100, such as 85."))
        if self.name == "constant" and not (self.constant is not None and 0 <= self.constant < math.inf):
            raise InputError(_("The constant rule needs a number of cases, 0 or more, as in --constant 50."))

    @property
    def level(self) -> float:
        """The percentile in use."""
        return self.percentile or _USUAL_PERCENTILE.get(self.name, math.nan)

    @property
    def earlier_years(self) -> int:
        """How many years make a whole baseline. It is 0 for a rule that needs none."""
        return _EARLIER_YEARS.get(self.name, 0)

    @property
    def counts_equality(self) -> bool:
        """Whether a count that only reaches the threshold is an alert."""
        return self.name == "doubling"

    def is_passed(self, counts: Floats, thresholds: Floats) -> np.ndarray:
        """Says which counts are alerts. A blank count, or one with no threshold, is not."""
        return np.asarray(counts >= thresholds if self.counts_equality else counts > thresholds)

    @property
    def watch_rule(self) -> "Rule | None":
        """The rule for the lower line. There is none if it would be the threshold itself."""
        if self.watch == NO_WATCH or self.name == ANY_CASE:
            return None
        lower = Rule(self.watch, left_out=self.left_out, watch=NO_WATCH)
        return None if lower.title == self.title else lower

    @property
    def title(self) -> str:
        """The rule's name for people."""
        title = {
            "robust": _("Robust"),
            "mean2sd": _("Mean + 2 SD"),
            "quartile": _("Third quartile") if self.level == 75 else _("Percentile {level:g}"),
            "csum": _("C-SUM + 1.96 SD") if self.plus_sd else _("C-SUM"),
            "dhis2": _("Mean + 2 SD, as in DHIS2"),
            "doubling": _("Doubling"),
            "constant": _("Fixed count of {constant:,.10g}"),
            "model": _("Forecast's upper {level:g}% limit"),
            "recent": _("Rising fast"),
            ANY_CASE: _("Any local case"),
        }[self.name].format(level=self.level, constant=self.constant)
        if self.left_out and self.name not in FIXED_RULES:
            return _("{rule}, without {years}").format(rule=title, years=", ".join(map(str, sorted(self.left_out))))
        return title
