"""A project's settings. They are saved among its choices, and pages, commands and the API all read them here."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Calendar
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.choices import Choices
from malariacast.project.model_choice import ModelChoice
from malariacast.surveillance.review.standards import Standards
from malariacast.surveillance.rule import ANY_CASE, FIXED_RULES, RULES, WATCH_RULES, Rule
from malariacast.typed_numbers import Limits

ALLOW_FOR_LATE = "allow-for-late"
YEAR_START = "year-start"
"""The month in which the programme's year starts, from 1."""
CUTOFFS = "review-cutoffs"
"""As text: numbers with a point, a space apart."""
GOOD_FROM = "review-good-from"
POOR_UNDER = "review-poor-under"
"""Both are in per cent."""
RULE = "rule"
WATCH = "rule-watch"
PLUS_SD = "rule-plus-sd"
CONSTANT = "rule-constant"
LEFT_OUT = "rule-left-out"
PERCENTILES = Limits(50, 99.9, whole=False)
USUAL_CONSTANT = 10
USUAL_HORIZON = {"month": 6, "week": 8}
LONGEST_HORIZON = {"month": 12, "week": 26}


def horizon_key(calendar: Calendar) -> str:
    return f"horizon-{calendar.unit}"


def percentile_key(rule: str) -> str:
    return f"rule-percentile-{rule}"


def years_of(dataset: Dataset) -> list[int]:
    """Gives those that a rule can leave out, the latest first."""
    return list(range(dataset.calendar.split(dataset.end)[0], dataset.calendar.split(dataset.start)[0] - 1, -1))


def _number(choices: Choices, key: str, default: Any, limits: Limits) -> Any:
    """A saved value may be meant for other data, or may have been edited in the project file."""
    value = choices.get(key)
    is_allowed = isinstance(value, int | float) and not isinstance(value, bool) and limits.least <= value <= limits.most
    return value if is_allowed else default


def allows_for_late(choices: Choices) -> bool:
    return choices.get(ALLOW_FOR_LATE) is not False


def saved_horizon(choices: Choices, calendar: Calendar) -> int:
    limits = Limits(1, LONGEST_HORIZON[calendar.unit])
    return int(_number(choices, horizon_key(calendar), USUAL_HORIZON[calendar.unit], limits))


def saved_model(choices: Choices, panel: Panel) -> str:
    """Gives the model string for these places."""
    chosen = ModelChoice(dict(choices), panel)
    chosen.gather_rain()
    return chosen.text(chosen.family)


def saved_rule(choices: Choices, analysis: Analysis) -> Rule:
    """With no rule chosen, it is the one that suits the data."""
    name = choices[RULE] if choices.get(RULE) in RULES else analysis.usual_rule()
    watch = choices[WATCH] if choices.get(WATCH) in WATCH_RULES else Rule.watch
    if name == "constant":
        return Rule(name, constant=int(_number(choices, CONSTANT, USUAL_CONSTANT, Limits())), watch=watch)
    if name == ANY_CASE:
        return Rule(name, watch=watch)
    years = set(choices.get(LEFT_OUT, ())) & set(years_of(analysis.dataset))
    plus_sd = name == "csum" and choices.get(PLUS_SD) is True
    rule = Rule(name, plus_sd=plus_sd, left_out=tuple(sorted(years)), watch=watch)
    if name in ("quartile", "model"):
        return replace(rule, percentile=float(_number(choices, percentile_key(name), rule.level, PERCENTILES)))
    return rule


def saved_standards(choices: Choices, cutoffs: Sequence[float] | None = None) -> Standards:
    """`cutoffs` override the project's."""
    usual = Standards()
    good_from = _number(choices, GOOD_FROM, 100 * usual.good_from, Limits(0, 100)) / 100
    poor_under = _number(choices, POOR_UNDER, 100 * usual.poor_under, Limits(0, 100)) / 100
    standards = replace(usual, good_from=good_from, poor_under=min(poor_under, good_from))
    with suppress(ValueError):
        standards = replace(standards, cutoffs=tuple(map(float, str(choices.get(CUTOFFS)).split())))
    return replace(standards, cutoffs=tuple(cutoffs)) if cutoffs else standards


@dataclass(frozen=True)
class RuleOptions:
    """What a script says about the rule. Each that is given overrides the project's."""

    rule: str | None = None
    percentile: float | None = None
    plus_sd: bool = False
    constant: float | None = None
    rule_model: str | None = None
    leave_out: Sequence[int] | None = None
    watch: str | None = None

    def laid_over(self, saved: Rule, seed: int) -> Rule:
        """An option that the rule would ignore is refused."""
        name = self.rule or saved.name
        belongs = {
            "--percentile": (self.percentile is not None, ["quartile", "model"]),
            "--plus-sd": (self.plus_sd, ["csum"]),
            "--constant": (self.constant is not None, ["constant"]),
            "--rule-model": (self.rule_model, ["model"]),
            "--leave-out": (self.leave_out, [one for one in RULES if one not in FIXED_RULES]),
        }
        for option, (given, names) in belongs.items():
            if given and name not in names and name in RULES:
                message = _("The rule {rule} does not use {option}. Drop it, or choose --rule {other}.")
                raise InputError(message.format(rule=name, option=option, other=names[0]))
        kept = saved if name == saved.name else Rule()
        return Rule(
            name=name,
            percentile=kept.percentile if self.percentile is None else self.percentile,
            plus_sd=self.plus_sd or kept.plus_sd,
            constant=kept.constant if self.constant is None else self.constant,
            left_out=() if name in FIXED_RULES else tuple(sorted(set(self.leave_out or saved.left_out))),
            model=self.rule_model or Rule.model,
            seed=seed,
            watch=self.watch or saved.watch,
        )
