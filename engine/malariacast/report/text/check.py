"""The checks of a fit in plain words."""

from collections.abc import Mapping, Sequence

import numpy as np

from malariacast.evaluation.calibration import AS_ALLOWED, LESS, MORE, BandCheck
from malariacast.evaluation.checking import Curve
from malariacast.evaluation.pit import Verdict
from malariacast.evaluation.residuals import LEVEL
from malariacast.language import _
from malariacast.models.base import Parameter
from malariacast.models.sampling.sampler import FEWEST_DRAWS, LARGEST_RHAT
from malariacast.report.text.sentences import band_record, model_title, number, p_value, pit_verdict, share_held


def headline(judged: BandCheck) -> tuple[str, str]:
    """The page's one verdict, and what to make of it."""
    if judged.verdict is Verdict.ABOUT_RIGHT and judged.fails_ks:
        return (
            _("The bands are about the right width, but not the right shape."),
            _("Past counts gathered in some parts of the bands more than they should. The histogram shows where."),
        )
    verdict, meaning = pit_verdict(judged.verdict)
    if not judged.verdict.too_narrow or judged.shape.too_narrow:
        return verdict, meaning
    # The histogram does not show the fault, so the words say which check found it.
    if judged.has_far_misses:
        meaning = _("Some past counts fell much further from the forecast than the model allows. Allow a wider margin.")
        if judged.verdict is Verdict.TOO_NARROW:
            verdict = _("The bands are too narrow for the most unusual counts.")
    else:
        meaning = _("The fault shows in the latest forecasts, which are a harder test than the histogram below.")
        if judged.verdict is Verdict.TOO_NARROW:
            verdict = _("The bands have been too narrow for new counts.")
    return verdict, meaning


def latest_forecasts(judged: BandCheck) -> str:
    """Empty if the model made too few."""
    record = judged.record
    if record.held is None or record.too_narrow or not judged.verdict.too_narrow:
        return band_record(record)
    return share_held(record.held) + " " + _("These few forecasts do not outweigh the misses over the whole series.")


def unseen_verdict(unseen: Verdict, judged: BandCheck) -> tuple[str, str]:
    """Of a backtest's PIT, beside the page's verdict."""
    if unseen in (judged.verdict, Verdict.TOO_FEW):
        return pit_verdict(unseen)
    if judged.verdict.too_narrow and unseen in (Verdict.ABOUT_RIGHT, Verdict.TOO_WIDE):
        return _("These forecasts alone do not show the fault."), _verdict_stands()
    if unseen is Verdict.ABOUT_RIGHT:
        return _("These forecasts alone show no fault."), _("They cover fewer periods than the check at the top.")
    verdict, meaning = pit_verdict(unseen)
    differs = _("That holds for these forecasts only: the verdict at the top rests on the whole series.")
    if unseen.too_narrow and not judged.verdict.too_narrow:
        differs = _("This harder test overrules the verdict at the top.")
    return verdict, meaning + " " + differs


def _verdict_stands() -> str:
    return _("Another check is more sensitive here, so go by the verdict at the top of the page.")


def curve_verdict(curves: Sequence[Curve]) -> str:
    inside, outside = _("The curve of {model} stays within the bounds."), _("The curve of {model} leaves the bounds.")
    return " ".join((inside if curve.inside else outside).format(model=model_title(curve.model)) for curve in curves)


def findings(tests: Mapping[str, float], judged: BandCheck) -> dict[str, str]:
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
    if judged.dispersion == LESS and judged.variation == MORE:
        faults["dispersion"] = _("The residuals are small on the whole.") + " " + _verdict_stands()
    made = [name for name in faults if not np.isnan(tests[f"{name}_p"])]
    return {name: faults[name] if tests[f"{name}_p"] < LEVEL else _("No fault found.") for name in made}


def residual_verdict(tests: Mapping[str, float], judged: BandCheck) -> str:
    said = findings(tests, judged)
    if failed := [text for name, text in said.items() if tests[f"{name}_p"] < LEVEL]:
        text = _("Tests that find a fault: {failed} of {count}.").format(failed=len(failed), count=len(said))
        return " ".join([text, *failed])
    text = _("None of the {count} tests finds a fault in the residuals.").format(count=len(said))
    return text if judged.verdict in (Verdict.ABOUT_RIGHT, Verdict.TOO_FEW) else text + " " + _verdict_stands()


def deviance(statistics: Mapping[str, float], judged: BandCheck) -> list[str]:
    """Nothing, for a model whose deviance has no degrees of freedom."""
    if statistics.get("deviance_df", 0) < 1:
        return []
    value, freedom = statistics["deviance"], statistics["deviance_df"]
    text = _("The deviance is {deviance} on {freedom} degrees of freedom.")
    if judged.deviance is None:
        meaning = _("With so few cases the two need not be alike; read the dispersion test instead.")
    elif judged.deviance != judged.variation:
        meaning = _verdict_stands()
    else:
        meaning = {
            AS_ALLOWED: _("The two are close, as they are when the model allows for the right amount of variation."),
            MORE: _("That is more than chance explains: the counts vary more than the model allows."),
            LESS: _("That is less than chance explains: the counts vary less than the model allows."),
        }[judged.deviance]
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
