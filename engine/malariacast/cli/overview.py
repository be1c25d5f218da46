"""The `overview` command."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from malariacast.cli.inputs import Request, place_within, read_request, say_warnings
from malariacast.cli.output import Output, say
from malariacast.cli.rules import add_rule_options, rule_of
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.report.tables import standing as standing_tables
from malariacast.report.text import standing as standing_text
from malariacast.surveillance.thresholds import Rule


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--period", metavar="P", help="the period to report on (default: the last)")
    add_rule_options(parser, default=None)


def request_at_period(options: Namespace) -> tuple[Request, Rule]:
    """The data up to `--period`, and the rule that was asked for or else suits them."""
    # A wrong option is known before a long read.
    rule_of(options)
    request = read_request(options)
    dataset = request.analysis.dataset
    if options.period:
        period = dataset.calendar.parse(options.period)
        if not dataset.start <= period <= dataset.end:
            first, last = map(dataset.calendar.label, (dataset.start, dataset.end))
            message = _("The data have no {period}. Choose a period from {first} to {last}.")
            raise InputError(message.format(period=options.period, first=first, last=last))
        request = replace(request, analysis=request.analysis.until(period))
    rule = rule_of(options, request.analysis.usual_rule())
    if rule.name != (options.rule or Rule.name):
        say(_("There are under three earlier years, so each count is compared with the periods just before it."))
    say_warnings(request, rule)
    return request, rule


def overview(options: Namespace) -> None:
    request, rule = request_at_period(options)
    output = Output(options.out)
    analysis = request.analysis
    tree = analysis.dataset.places
    standing = analysis.standing(rule)
    tops = request.places if options.district else [place_within(request, options)]
    output.write(places=standing_tables.places_file(standing, [one for top in tops for one in tree.family(top)]))
    for place in tops:
        watched = analysis.dataset.watched(place)
        say(standing_text.headline(standing, place, watched))
        for text in standing_text.what_changed(standing, place, tree.children(place)):
            say(text)
        say(standing_text.completeness(standing, place))
