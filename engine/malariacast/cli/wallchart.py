"""The `wallchart` command."""

from argparse import Namespace

from malariacast.analysis.wall_charts import wall_charts
from malariacast.cli.output import Results, progress_bar, say
from malariacast.cli.overview import request_at_period
from malariacast.report.wall import sentences


def wallchart(options: Namespace) -> None:
    # Matplotlib is slow to load, and most commands do without it.
    from malariacast.report.wall.page import pdf

    request, rule = request_at_period(options)
    with Results(options.out, "wallchart") as output:
        places = [request.within] if request.within else request.places
        wall = wall_charts(request.analysis.account, places, rule, progress_bar)
        output.save("wallchart.pdf", pdf(wall, progress_bar))
    say(*sentences.summary(wall))
