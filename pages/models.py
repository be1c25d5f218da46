"""Which model should I trust here?"""

from malariacast.language import _
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.project.settings import saved_model
from malariacast.report.text.sentences import model_title
from malariacast.ui import controls, session, start
from malariacast.ui.models import choosing, identification, one_model, side_by_side

page = start.open_page(
    _("Which model should I trust here?"),
    _("This page goes back in time, forecasts periods that each model had not seen, and measures the error."),
    any_indicator=True,
)
panel = page.analysis.panel([page.place])
horizon = controls.horizon(panel)
entrants, comparison = side_by_side.show(page, side_by_side.rain_use(page), horizon)
side_by_side.scores(page, entrants, comparison, horizon)

chosen = saved_model(session.current().choices, panel)
titles = {chosen: _("{model}, as chosen on Forecast").format(model=model_title(chosen))}
for model in [*(one.model for one in entrants), DEFAULT_MODEL]:
    titles.setdefault(model, model_title(model))
one_model.show(page, titles, horizon)
choosing.show(page, comparison, horizon)
identification.show(page)
