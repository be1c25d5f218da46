"""The `review` command."""

from argparse import ArgumentParser, Namespace

from malariacast.analysis.presenting import regions_reviewed
from malariacast.analysis.reviewing import review_of
from malariacast.analysis.settings import RunSettings
from malariacast.cli.inputs import read_request
from malariacast.cli.output import Results, say
from malariacast.cli.settings import add_forecast_options, add_rule_options, rule_for
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project import outputs
from malariacast.project.settings import saved_standards
from malariacast.report.exports.workbook import workbook
from malariacast.report.tables import review as review_tables
from malariacast.report.text.review import headline
from malariacast.surveillance.review.spans import Span, usual_span


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--span", help="such as 2023, 2023-Q4 or 2023-07:2024-06 (default: the last whole year)")
    add("--strata", type=float, nargs="+", metavar="N", help="cut-offs per 1,000 a year (default: 100 250 450)")
    add("--each-region", action="store_true", help="add regions.zip: slides for each place below")
    add_forecast_options(parser)
    add_rule_options(parser)


def review(options: Namespace) -> None:
    request = read_request(options)
    analysis = request.analysis
    with Results(options.out, "review") as output:
        span = Span.parse(analysis.dataset, options.span) if options.span else usual_span(analysis.dataset)
        rule = rule_for(request.at(span.calendar.label(span.periods[-1])), options)
        made = review_of(analysis, span, saved_standards(request.choices or {}, options.strata))
        if options.each_region and not (request.whole and regions_reviewed(analysis, made, request.whole)):
            message = _("--each-region needs a place with several districts under it. Drop it, or widen the choice.")
            raise InputError(message)
        tops = [request.within] if request.within else request.places
        output.write(
            review=review_tables.review_file(made, [one for top in tops for one in made.tree.family(top)]),
            seasons=review_tables.seasons_file(made, analysis.open_among(request.places)),
        )
        output.save("review.xlsx", workbook(review_tables.sheets(made, tops)))
        settings = RunSettings(request.model(options.model), request.horizon(options.horizon), rule)
        for name, content in outputs.slides(request, settings, span, options.strata, options.each_region).items():
            output.save(name, content)
    say(*(headline(made, top, made.usual_places(top)) for top in tops))
