"""The table of model names, and the reading of model strings."""

from malariacast.dataset.indicators import NEIGHBOURS, RAINFALL
from malariacast.dataset.panel import Panel
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.models.auto.model import Auto
from malariacast.models.base import Model
from malariacast.models.counts.glarma import Glarma, Glm
from malariacast.models.counts.gsarima import Gsarima
from malariacast.models.covariates import column_name
from malariacast.models.gaussian.lm_arima import LmArima
from malariacast.models.gaussian.sarima import Sarima
from malariacast.models.settings import Settings
from malariacast.models.simple.seasonal_adjustment import SeasonalAdjustment
from malariacast.models.simple.seasonal_naive import SeasonalNaive
from malariacast.models.simple.smoothing import Holt, HoltWinters

MODELS: dict[str, type[Model]] = {
    model.name: model
    for model in (Auto, Glm, Glarma, Gsarima, Sarima, LmArima, Holt, HoltWinters, SeasonalAdjustment, SeasonalNaive)
}
DEFAULT_MODEL = Auto.name
BASELINE = SeasonalNaive.name


def parse_model(text: str) -> Model:
    """From a name, then key=value pairs."""
    name, *pairs = text.split() or [""]
    if name.lower() not in MODELS:
        message = _("There is no model called '{name}'. Choose one of: {names}.")
        raise InputError(message.format(name=name, names=", ".join(MODELS)))
    model = MODELS[name.lower()]
    return model(Settings.parse(model.name, pairs, model.keys), text)


def uses_rainfall(text: str) -> bool:
    """Whether a model string has a rainfall term, in any form or letter case, or its model weighs rainfall itself."""
    model = parse_model(text)
    return model.weighs_rainfall or column_name(model.settings.columns, RAINFALL) is not None


def model_for(panel: Panel, text: str) -> Model:
    """As `parse_model`, but refuses at once what would fail in every district."""
    model = parse_model(text)
    for column in model.settings.columns:
        if column_name(panel.covariate_names, column) is None:
            if column.lower() == NEIGHBOURS:
                raise InputError(_("No neighbours are known. Add a map (--map), or name them (--neighbours)."))
            message = _("The data have no covariate '{column}'. Add it, or use one that they have: {names}.")
            raise InputError(message.format(column=column, names=", ".join(panel.covariate_names) or _("none")))
    for term in model.settings.covariates or ():
        if term.form == "step":
            panel.calendar.parse(term.column)
    return model
