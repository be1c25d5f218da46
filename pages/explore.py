"""What does a usual year look like?"""

from malariacast.language import _
from malariacast.ui import controls, explore, start

panel = start.open_page(
    _("What does a usual year look like?"),
    _("This page shows when cases rise and fall, whether they follow rain, and which model to try first."),
)
portrait = explore.portrait_of(panel[controls.district(panel)])

explore.usual_year(portrait)
explore.whole_series(portrait)
explore.suggestion(portrait)
explore.details(portrait)
