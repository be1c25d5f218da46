"""The `plan` command."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from malariacast.cli.inputs import pairs_of, request_of
from malariacast.cli.output import Results, say
from malariacast.cli.settings import add_forecast_options
from malariacast.project import outputs
from malariacast.project.settings import RuleOptions


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--stock", type=Path, metavar="FILE", help="place,commodity,stock, at the end of the last period")
    add("--stock-match", action="append", metavar="PLACE=NAME", help="join a place to a name in that file")
    add("--stock-sheet", metavar="NAME", help="its sheet, if several hold stock")
    add("--commodities", type=Path, metavar="FILE", help="commodity,basis,units,share,pack (default: ACTs and RDT)")
    add("--delivery", type=int, metavar="N", help="whole periods until the order arrives (default: 0)")
    add("--positivity", type=float, metavar="SHARE", help="such as 0.3, for places whose data give none")
    add_forecast_options(parser)


def plan(options: Namespace) -> None:
    request = request_of(options)
    with Results(options.out, "plan") as output:
        orders = outputs.OrderOptions(
            stock=options.stock,
            stock_sheet=options.stock_sheet,
            stock_matches=pairs_of(options.stock_match, "--stock-match"),
            commodities=options.commodities,
            delivery=options.delivery,
            positivity=options.positivity,
        )
        made = outputs.plan(request, request.settings(options.model, options.horizon, RuleOptions()), orders)
        output.failures(
            made.failures, anything_worked=len(made.failures) < len(request.analysis.open_among(request.places))
        )
        output.write(plan=made.plan, moves=made.moves)
        output.save("order.xlsx", made.workbook)
    say(*made.findings)
