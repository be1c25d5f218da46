"""The `review` command."""

from argparse import ArgumentParser, Namespace

from malariacast.analysis.reviewing import review_of
from malariacast.cli.inputs import read_request, say_warnings
from malariacast.cli.output import Results, say
from malariacast.project.settings import saved_standards
from malariacast.report.exports.workbook import workbook
from malariacast.report.tables import review as review_tables
from malariacast.report.text.review import headline
from malariacast.surveillance.review.spans import Span, usual_span


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--span", help="such as 2023, 2023-Q4 or 2023-07:2024-06 (default: the last whole year)")
    add("--strata", type=float, nargs="+", metavar="N", help="cut-offs per 1,000 a year (default: 100 250 450)")


def review(options: Namespace) -> None:
    request = read_request(options)
    say_warnings(request, None)
    analysis = request.analysis
    with Results(options.out, "review") as output:
        span = Span.parse(analysis.dataset, options.span) if options.span else usual_span(analysis.dataset)
        made = review_of(analysis, span, saved_standards(request.choices or {}, options.strata))
        tops = [request.within] if request.within else request.places
        output.write(
            review=review_tables.review_file(made, [one for top in tops for one in made.tree.family(top)]),
            seasons=review_tables.seasons_file(made, analysis.open_among(request.places)),
        )
        output.save("review.xlsx", workbook(review_tables.sheets(made, tops)))
    say(*(headline(made, top, made.usual_places(top)) for top in tops))
