"""The `impact` command."""

from argparse import ArgumentParser, Namespace
from typing import Any

from malariacast.cli.inputs import request_of
from malariacast.cli.output import Results, say
from malariacast.project import outputs


def add_options(parser: ArgumentParser) -> None:
    names: dict[str, Any] = {"action": "extend", "nargs": "+", "metavar": "NAME"}
    parser.add_argument("--treated", required=True, help="the places that had the campaign, of any level", **names)
    parser.add_argument("--start", required=True, metavar="PERIOD", help="its first period")
    parser.add_argument("--periods", type=int, default=12, metavar="N", help="how long to follow it (default: 12)")
    parser.add_argument("--exclude", default=[], help="places to leave out of the comparison", **names)


def impact(options: Namespace) -> None:
    request = request_of(options)
    with Results(options.out, "impact") as output:
        made = outputs.impact(request, options.treated, options.start, options.periods, options.exclude)
        output.write(impact=made.impact)
    say(*made.findings)
