"""What does a usual year look like?"""

from malariacast.language import _
from malariacast.ui import start
from malariacast.ui.explore import sections

page = start.open_page(
    _("What does a usual year look like?"),
    _("This page shows when cases rise and fall, whether they follow rain, and which model to try first."),
)
summary = page.analysis.summary(page.place)

sections.usual_year(summary)
sections.whole_series(page.series, summary)
sections.suggestion(page, summary)
sections.details(page, summary)
