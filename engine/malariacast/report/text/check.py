"""The checks of a fit in plain words."""

from collections.abc import Mapping, Sequence

import numpy as np

from malariacast.evaluation.checking import Curve
from malariacast.evaluation.residuals import LEVEL, deviance_excess
from malariacast.language import _
from malariacast.models.base import Parameter
from malariacast.models.sampling.sampler import FEWEST_DRAWS, LARGEST_RHAT
from malariacast.report.text.sentences import model_title, number, p_value


def curve_verdict(curves: Sequence[Curve]) -> str:
    inside, outside = _("The curve of {model} stays within the bounds."), _("The curve of {model} leaves the bounds.")
    return " ".join((inside if curve.inside else outside).format(model=model_title(curve.model)) for curve in curves)


def findings(tests: Mapping[str, float]) -> dict[str, str]:
    """What each residual test that could be made says."""
    faults = {
        "ks": _("The counts do not follow the model's distribution."),
        "dispersion": _("The counts vary more than the model allows.")
        if tests["dispersion"] > 1
        else _("The counts vary less than the model allows."),
        "ljung_box": _("The errors follow a pattern over time."),
        "durbin_watson": _("An error tends to be followed by one of the same sign.")
        if tests["durbin_watson"] < 2
        else _("An error tends to be followed by one of the opposite sign."),
        "seasonal_acf": _("The errors are related to those of a year before."),
    }
    made = [name for name in faults if not np.isnan(tests[f"{name}_p"])]
    return {name: faults[name] if tests[f"{name}_p"] < LEVEL else _("No fault found.") for name in made}


def residual_verdict(tests: Mapping[str, float]) -> str:
    said = findings(tests)
    if failed := [text for name, text in said.items() if tests[f"{name}_p"] < LEVEL]:
        text = _("Tests that find a fault: {failed} of {count}.").format(failed=len(failed), count=len(said))
        return " ".join([text, *failed])
    return _("None of the {count} tests finds a fault in the residuals.").format(count=len(said))


def deviance(statistics: Mapping[str, float], median_count: float) -> list[str]:
    """Nothing, for a model whose deviance has no degrees of freedom."""
    if statistics.get("deviance_df", 0) < 1:
        return []
    value, freedom = statistics["deviance"], statistics["deviance_df"]
    text = _("The deviance is {deviance} on {freedom} degrees of freedom.")
    excess = deviance_excess(statistics, median_count)
    if excess is None:
        meaning = _("With so few cases the two need not be alike; read the dispersion test instead.")
    else:
        meaning = {
            0: _("The two are close, as they are when the model allows for the right amount of variation."),
            1: _("That is more than chance explains: the counts vary more than the model allows."),
            -1: _("That is less than chance explains: the counts vary less than the model allows."),
        }[excess]
    return [f"{text.format(deviance=number(value, 1), freedom=number(freedom))} {meaning}"]


def serial_dependence(statistics: Mapping[str, float]) -> list[str]:
    """GLARMA's two tests against the GLM; nothing for other models."""
    if "wald_p" not in statistics:
        return []
    ratio, wald = statistics["likelihood_ratio_p"], statistics["wald_p"]
    meanings = [
        _("Neither test shows that remembering recent surprises improves on the GLM."),
        _("The two tests disagree on whether remembering recent surprises improves on the GLM."),
        _("Both tests show that remembering recent surprises improves on the GLM."),
    ]
    figures = _("Likelihood ratio: {ratio} (p-value {ratio_p}). Wald: {wald} (p-value {wald_p}).").format(
        ratio=number(statistics["likelihood_ratio"], 1),
        ratio_p=p_value(ratio),
        wald=number(statistics["wald"], 1),
        wald_p=p_value(wald),
    )
    return [f"{meanings[int(ratio < LEVEL) + int(wald < LEVEL)]} {figures}"]


def sampler_verdict(parameters: Sequence[Parameter]) -> str:
    size, rhat = np.nanmin([one.ess for one in parameters]), np.nanmax([one.rhat for one in parameters])
    settled = size >= FEWEST_DRAWS and rhat <= LARGEST_RHAT
    verdict = _("The sampler settled.") if settled else _("The sampler did not settle. Try fewer lags or terms.")
    figures = _(
        "The largest R-hat is {rhat:.3f} (at most {limit} is wanted), and the smallest effective sample size is "
        "{size} (at least {fewest} is wanted)."
    ).format(rhat=rhat, limit=number(LARGEST_RHAT, 3), size=number(size), fewest=number(FEWEST_DRAWS))
    return f"{verdict} {figures}"
