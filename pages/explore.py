"""What does a usual year look like?"""

from malariacast.language import _
from malariacast.ui import controls, start
from malariacast.ui.explore import sections

panel = start.open_page(
    _("What does a usual year look like?"),
    _("This page shows when cases rise and fall, whether they follow rain, and which model to try first."),
)
portrait = sections.portrait_of(panel[controls.district(panel)])

sections.usual_year(portrait)
sections.whole_series(portrait)
sections.suggestion(portrait)
sections.details(portrait)
