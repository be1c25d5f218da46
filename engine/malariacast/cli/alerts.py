"""The `alerts` command."""

from argparse import ArgumentParser, Namespace

from malariacast.cli.inputs import request_of
from malariacast.cli.output import Output, say
from malariacast.errors import InputError
from malariacast.evaluation.plans import BacktestPlan
from malariacast.forecasting.runner import DEFAULT_SEED
from malariacast.language import _
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.report.text import surveillance as surveillance_text
from malariacast.surveillance import track_record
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
    years, seed = tuple(sorted(set(options.leave_out or ()))), getattr(options, "seed", DEFAULT_SEED)
    model = options.rule_model or Rule.model
    return Rule(name, options.percentile, options.plus_sd, options.constant, years, model, seed)


def add_options(parser: ArgumentParser) -> None:
    add_rule_options(parser)
    add = parser.add_argument_group("advance warnings").add_argument
    add("--horizon", type=int, metavar="N", help="add the chance of passing the threshold, up to N periods ahead")
    add("--origins", type=int, metavar="N", help="test those chances at the last N origins")
    add("--step", type=int, default=1, metavar="N", help="periods between origins (default: 1)")
    add("--model", metavar="M", help=f"the model that gives the chances (default: {DEFAULT_MODEL})")


def alerts(options: Namespace) -> None:
    rule = rule_of(options)
    request = request_of(options, rule)
    output = Output(options.out)
    analysis, places, panel = request.analysis, request.places, request.panel
    for year in rule.left_out:
        if not panel.calendar.split(panel.start)[0] <= year <= panel.calendar.split(panel.end)[0]:
            say(_("The data do not reach {year}, so leaving it out changes nothing.").format(year=year))
    history = analysis.alert_history(places, rule)
    output.write(
        alerts=history.assign(alert=history["alert"].map({True: "true", False: "false"})),
        rules=analysis.firing_rates(places, rule, panel.start),
    )

    model = options.model or DEFAULT_MODEL
    horizon = 1 if options.horizon is None else options.horizon
    if options.model or options.horizon is not None:
        # The alerts stand even if no place can be forecast.
        output.failures(analysis.forecasts(places, model, horizon).failures, anything_worked=True)
        now = analysis.outlook(places, rule, model, horizon)
    else:
        now = analysis.situation(places, rule)
    output.write(situation=now)
    said = [surveillance_text.headline(now, panel, rule), surveillance_text.outlook(now, panel)]
    for text in filter(None, [*said, *surveillance_text.baseline_notes(now, rule)]):
        say(text)

    if options.origins is not None:
        warnings = analysis.warning_record(places, rule, model, horizon, BacktestPlan(options.origins, options.step))
        scores = track_record.warning_scores(warnings)
        output.write(warnings=warnings, warning_scores=scores)
        say(surveillance_text.warning_record(scores, panel.calendar))
