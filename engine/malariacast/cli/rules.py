"""The options that choose an epidemic threshold, which several commands take."""

from argparse import ArgumentParser, Namespace

from malariacast.errors import InputError
from malariacast.forecasting.runner import DEFAULT_SEED
from malariacast.language import _
from malariacast.surveillance.thresholds import RULES, Rule

_RULE_BY_DATA = f"{Rule.name}, or recent with under three earlier years"


def add_rule_options(parser: ArgumentParser, default: str | None = Rule.name) -> None:
    """With no `default`, it depends on the data."""
    add = parser.add_argument_group("the epidemic threshold").add_argument
    add("--rule", choices=RULES, default=default, help=f"default: {default or _RULE_BY_DATA}")
    add("--percentile", type=float, metavar="P", help="for quartile (default: 75) and model (default: 97.5)")
    add("--plus-sd", action="store_true", help="for csum: add 1.96 SD")
    add("--constant", type=float, metavar="N", help="for constant: the count above which there is an alert")
    add("--rule-model", metavar="M", help=f"for model: the model string (default: {Rule.model})")
    add("--leave-out", type=int, action="append", metavar="YEAR", help="an epidemic year (repeatable)")


def rule_of(options: Namespace, default: str = Rule.name) -> Rule:
    """An option that the rule would ignore is refused."""
    name = options.rule or default
    belongs = {
        "--percentile": (options.percentile is not None, ["quartile", "model"]),
        "--plus-sd": (options.plus_sd, ["csum"]),
        "--constant": (options.constant is not None, ["constant"]),
        "--rule-model": (options.rule_model, ["model"]),
        "--leave-out": (options.leave_out, [one for one in RULES if one != "constant"]),
    }
    for option, (given, names) in belongs.items():
        if given and name not in names:
            message = _("The rule {rule} does not use {option}. Drop it, or choose --rule {other}.")
            raise InputError(message.format(rule=name, option=option, other=names[0]))
    years = tuple(sorted(set(options.leave_out or ())))
    seed = getattr(options, "seed", DEFAULT_SEED)
    model = options.rule_model or Rule.model
    return Rule(name, options.percentile, options.plus_sd, options.constant, years, model, seed)
