import pytest

import malariacast
from malariacast.models.catalogue import parse_model
from tests.helpers import FAMILIES, SIMULATED, fitted, panel_of, seasonal_counts


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("prophet", "Choose one of"),
        ("", "Choose one of"),
        ("glm ar=1", "no setting"),
        ("sarima ar=1 ar=2", "twice"),
        ("sarima ar=one", "list of lags"),
        ("sarima ar", "key=value"),
        ("gsarima zeros=zq2 diff=1", "zq1"),
        ("gsarima c=0", "a number from"),
        ("sarima sdiff=1 season=months", "cancels the season"),
        ("sarima diff=1 sdiff=1 trend=yes", "cancel the trend"),
        ("gsarima link=identity offset=population", "log scale"),
        ("glm covariates=wind@1", "no covariate 'wind'"),
        ("glm covariates=step(June)", "Write it like"),
        ("glm method=bayes", "maximum likelihood only"),
    ],
)
def test_refusals_name_the_cause(model, cause):
    with pytest.raises(malariacast.InputError, match=cause):
        malariacast.fit(malariacast.read(SIMULATED), model)


def test_one_order_empties_the_others():
    parameters, _, _ = fitted(panel_of(seasonal_counts(60)), "gsarima ar=3 season=none method=ml")
    assert parameters.index.tolist() == ["intercept", "ar3", "size"]


@pytest.mark.parametrize("model", FAMILIES)
@pytest.mark.parametrize("district", ["Islands (simulated)", "Coast (simulated)"])
def test_the_settings_shown_give_the_same_forecast(model, district):
    panel = malariacast.read(SIMULATED).select([district])
    first = malariacast.forecast(panel, model)
    settings = first.notes["text"][0]
    again = malariacast.forecast(panel, settings)
    assert parse_model(settings).name == model
    assert again.forecasts.drop(columns="model").equals(first.forecasts.drop(columns="model"))


def test_a_repeated_covariate_is_named():
    panel = panel_of(seasonal_counts(60), rain=seasonal_counts(60, 1), twice=2 * seasonal_counts(60, 1))
    assert "'twice' adds nothing" in malariacast.fit(panel, "glm covariates=rain,twice").failures["reason"][0]
