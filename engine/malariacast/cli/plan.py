"""The `plan` command."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from malariacast.analysis.planning import Basics, plan_orders
from malariacast.cli.inputs import Request, pairs_of, read_request, say_warnings
from malariacast.cli.output import Output, say
from malariacast.dataset.dataset import Dataset
from malariacast.errors import InputError
from malariacast.language import LANGUAGES, _, listed
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.project.commodity_table import load_commodities
from malariacast.project.inputs import Inputs
from malariacast.project.stock_counts import counted, held_stocks, stock_remarks
from malariacast.report.exports.order_workbook import Papers, order_workbook
from malariacast.report.tables import orders as order_tables
from malariacast.report.text import planning
from malariacast.report.text.warnings import warning_text
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.stock import load_stock
from malariacast.surveillance.thresholds import Rule


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--stock", type=Path, metavar="FILE", help="place,commodity,stock, at the end of the last period")
    add("--stock-match", action="append", metavar="PLACE=NAME", help="join a place to a name in that file")
    add("--stock-sheet", metavar="NAME", help="its sheet, if several hold stock")
    add("--commodities", type=Path, metavar="FILE", help="commodity,basis,units,share,pack (default: ACTs and RDT)")
    add("--horizon", type=int, default=6, metavar="N", help="periods to plan for (default: 6)")
    add("--delivery", type=int, metavar="N", help="whole periods until the order arrives (default: 0)")
    add("--positivity", type=float, metavar="SHARE", help="such as 0.3, for places whose data give none")
    add("--model", default=DEFAULT_MODEL, metavar="M", help=f"default: {DEFAULT_MODEL}")
    add("--language", choices=list(LANGUAGES), default="en", help="of the workbook (default: en)")


def _with_settings(inputs: Inputs, dataset: Dataset, options: Namespace) -> Inputs:
    ordering = inputs.ordering
    if options.commodities:
        ordering = replace(ordering, commodities=load_commodities(options.commodities))
    if options.delivery is not None:
        ordering = ordering.with_delivery(dataset.calendar, options.delivery)
    if options.positivity is not None:
        ordering = replace(ordering, positivity=options.positivity)
    return replace(inputs, ordering=ordering)


def _with_stock(inputs: Inputs, dataset: Dataset, options: Namespace) -> Inputs:
    table = load_stock(options.stock, Answers.of({"sheet": options.stock_sheet}))
    count = counted(table, dataset, inputs.ordering, pairs_of(options.stock_match, "--stock-match"), {})
    for text in [*stock_remarks(count, dataset, inputs.ordering), *count.matches.proposal_notes()]:
        say(text)
    if not any(count.commodities.values()):
        message = _("No commodity in {file} is known. Name them as {names}, or describe them with --commodities.")
        names = listed([commodity.name for commodity in inputs.ordering.commodities])
        raise InputError(message.format(file=options.stock.name, names=names))
    if not count.step.stocks:
        message = _("No place in {file} is in the data. Correct the names, or join them with --stock-match.")
        raise InputError(message.format(file=options.stock.name))
    return count.step.applied(inputs)


def _papers(request: Request, inputs: Inputs, options: Namespace) -> Papers:
    analysis = request.analysis
    whole = analysis.whole_of(request.places)
    return Papers(
        name=analysis.dataset.places.path_text(whole) if whole else analysis.name_of(request.places),
        programme=inputs.programme,
        sources=[path.name for path in [*options.files, options.stock, options.commodities] if path],
        corrections=request.project.corrections if request.project else [],
        warnings=[warning_text(finding, request.panel) for finding in analysis.warnings(request.places)],
    )


def plan(options: Namespace) -> None:
    request = read_request(options)
    analysis = request.analysis
    dataset = analysis.dataset
    inputs = _with_settings(request.project.inputs if request.project else Inputs(), dataset, options)
    if options.stock:
        inputs = _with_stock(inputs, dataset, options)
    say_warnings(request, None)
    output = Output(options.out)
    basics = Basics(options.model, options.horizon, Rule(analysis.usual_rule()))
    stocks = held_stocks(inputs.stocks, dataset, dataset.end)
    made = plan_orders(analysis, request.places, basics, inputs.ordering, stocks)
    output.failures(made.result.failures, anything_worked=bool(made.result.by_district))
    output.write(plan=order_tables.plan_file(made), moves=order_tables.moves_file(made))

    output.save("order.xlsx", order_workbook(made, _papers(request, inputs, options)))
    for text in [*planning.who_runs_out(made), *planning.allowances(made), *planning.cautions(made)]:
        say(text)
    if made.wants_positivity and not inputs.ordering.positivity:
        say(_("To plan tests where the data give no positivity, give one with --positivity."))
