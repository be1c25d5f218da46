"""The `overview` command."""

from argparse import ArgumentParser, Namespace

from malariacast.cli.inputs import read_request
from malariacast.cli.output import Results, say
from malariacast.cli.settings import add_rule_options, rule_for
from malariacast.project import outputs
from malariacast.project.requests import Request
from malariacast.surveillance.rule import Rule


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--period", metavar="P", help="the period to report on (default: the last)")
    add_rule_options(parser)


def request_at_period(options: Namespace) -> tuple[Request, Rule]:
    """The data up to `--period`, and the rule that was asked for or else suits them."""
    request = read_request(options).at(options.period)
    return request, rule_for(request, options)


def save_message(output: Results, message: str) -> None:
    output.save("message.txt", f"{message}\n".encode())


def overview(options: Namespace) -> None:
    request, rule = request_at_period(options)
    with Results(options.out, "overview") as output:
        made = outputs.overview(request, rule)
        output.write(places=made.places, counts=made.counts)
        save_message(output, made.message)
    say(*made.findings)
