"""The `plan` command."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from malariacast.cli.inputs import pairs_of, request_of
from malariacast.cli.output import Results, say
from malariacast.cli.settings import add_model_option
from malariacast.decisions.schedule import Timing, day_from
from malariacast.project import outputs
from malariacast.project.settings import RuleOptions
from malariacast.sources.files.answers import CHOICES, MEANINGS


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--stock", type=Path, metavar="FILE", help="place,commodity,stock, or a store's own report")
    add("--stock-match", action="append", metavar="PLACE=NAME", help="join a place to a name in that file")
    add("--stock-sheet", action="append", metavar="NAME", help="its sheet, if several hold stock (repeatable)")
    add("--stock-dates", choices=CHOICES["dates"], help=MEANINGS["dates"])
    add("--stock-counted-in", choices=CHOICES["counted_in"], help=MEANINGS["counted_in"])
    add("--commodities", type=Path, metavar="FILE", help="commodity,basis,units,share,pack (default: ACTs and RDT)")
    add("--today", metavar="DATE", help="the day of the order, as in 2024-03-15 (default: today)")
    add("--lead-time", type=float, metavar="MONTHS", help="until the order arrives (default: the project's, or else 1)")
    add("--delivery", type=int, metavar="N", help="instead: whole periods from the end of the data until it arrives")
    add(
        "--horizon",
        type=int,
        metavar="N",
        help="the last period to cover, from the end of the data (default: six months from delivery)",
    )
    add("--year-plan", metavar="YYYY", help="also a year's quantities; 2027-07 is the fiscal year from that July")
    add("--positivity", type=float, metavar="SHARE", help="such as 0.3, for places whose data give none")
    add_model_option(parser)


def plan(options: Namespace) -> None:
    request = request_of(options)
    with Results(options.out, "plan") as output:
        orders = outputs.OrderOptions(
            stock=options.stock,
            stock_answers={name: getattr(options, f"stock_{name}") for name in ("sheet", "dates", "counted_in")},
            stock_matches=pairs_of(options.stock_match, "--stock-match"),
            commodities=options.commodities,
            positivity=options.positivity,
            lead_time=options.lead_time,
            timing=Timing(day_from(options.today), options.delivery, options.horizon),
            year_plan=options.year_plan,
        )
        made = outputs.plan(request, request.settings(options.model, options.horizon, RuleOptions()), orders)
        output.failures(
            made.failures, anything_worked=len(made.failures) < len(request.analysis.open_among(request.places))
        )
        output.write(plan=made.plan, moves=made.moves)
        if made.year_plan is not None:
            output.write(year_plan=made.year_plan)
        output.save("order.xlsx", made.workbook)
    say(*made.findings)
