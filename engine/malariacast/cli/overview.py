"""The `overview` command."""

from argparse import ArgumentParser, Namespace

from malariacast.cli.inputs import read_request, say_warnings
from malariacast.cli.output import Results, say
from malariacast.cli.settings import add_rule_options, rule_options
from malariacast.language import _
from malariacast.project import outputs
from malariacast.project.requests import Request
from malariacast.project.settings import RULE
from malariacast.surveillance.thresholds import Rule


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--period", metavar="P", help="the period to report on (default: the last)")
    add_rule_options(parser)


def request_at_period(options: Namespace) -> tuple[Request, Rule]:
    """The data up to `--period`, and the rule that was asked for or else suits them."""
    request = read_request(options).at(options.period)
    rule = request.rule(rule_options(options))
    if rule.name != (options.rule or (request.choices or {}).get(RULE) or Rule.name):
        say(_("There are under three earlier years, so each count is compared with the periods just before it."))
    say_warnings(request, rule)
    return request, rule


def overview(options: Namespace) -> None:
    request, rule = request_at_period(options)
    with Results(options.out, "overview") as output:
        made = outputs.overview(request, rule)
        output.write(places=made.places, counts=made.counts)
    say(*made.findings)
