"""What does a usual year look like?"""

from malariacast.language import _
from malariacast.ui import start
from malariacast.ui.explore import sections

page = start.open_page(
    _("What does a usual year look like?"),
    _("This page shows when cases rise and fall, whether they follow rain, and which model to try first."),
)
portrait = page.analysis.portrait(page.place)

sections.usual_year(portrait)
sections.whole_series(page.series, portrait)
sections.suggestion(page, portrait)
sections.details(page, portrait)
