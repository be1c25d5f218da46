"""The options that override a project's settings, which several commands take."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields

from malariacast.cli.inputs import say_warnings
from malariacast.cli.output import say
from malariacast.models.catalogue import DEFAULT_MODEL, MODELS
from malariacast.project.requests import USUAL_HORIZON, Request
from malariacast.project.settings import RuleOptions
from malariacast.surveillance.rule import RULES, WATCH_RULES, Rule

MODEL_HELP = f"a name ({', '.join(MODELS)}), then key=value pairs"


def add_model_option(parser: ArgumentParser) -> None:
    parser.add_argument("--model", metavar="M", help=f"{MODEL_HELP} (default: the project's, or else {DEFAULT_MODEL})")


def add_forecast_options(parser: ArgumentParser) -> None:
    add_model_option(parser)
    add_horizon_option(parser)


def add_horizon_option(parser: ArgumentParser) -> None:
    about = f"periods ahead (default: the project's, or else {USUAL_HORIZON})"
    parser.add_argument("--horizon", type=int, metavar="N", help=about)


def add_rule_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the epidemic threshold").add_argument
    add("--rule", choices=RULES, help=f"default: the project's, or else {Rule.name}")
    add("--watch", choices=WATCH_RULES, help=f"the lower line (default: the project's, or else {Rule.watch})")
    add("--percentile", type=float, metavar="P", help="for quartile (default: 75) and model (default: 97.5)")
    add("--plus-sd", action="store_true", help="for csum: add 1.96 SD")
    add("--constant", type=float, metavar="N", help="for constant: the count above which there is an alert")
    add("--rule-model", metavar="M", help=f"for model: the model string (default: {Rule.model})")
    add("--leave-out", type=int, action="append", metavar="YEAR", help="an epidemic year (repeatable)")


def rule_options(options: Namespace) -> RuleOptions:
    return RuleOptions(**{field.name: getattr(options, field.name) for field in fields(RuleOptions)})


def rule_for(request: Request, options: Namespace) -> Rule:
    """Gives the rule that was asked for or else suits the data, and says what may mislead under it."""
    rule = request.rule(rule_options(options))
    say(*request.rule_notes(rule, options.rule))
    say_warnings(request, rule)
    return rule
