"""Plain titles for the parameters and statistics of a fit. The command line's files keep the fixed names."""

import re

from malariacast.dataset.periods import Calendar, Months
from malariacast.language import _
from malariacast.models.settings import Term


def column_title(column: str) -> str:
    """Other columns are the user's own words."""
    titles = {"rainfall": _("Rainfall"), "temperature": _("Temperature"), "neighbours": _("Neighbours' cases")}
    return titles.get(column.lower(), column)


def _covariate_title(name: str, calendar: Calendar) -> str:
    parts = re.fullmatch(r"(.+?)(?::(q|month)(\d+))?", name)
    assert parts
    term = Term.parse(parts[1])
    if term.form == "step":
        return _("Step from {period}").format(period=term.column)
    title = column_title(term.column)
    if term.form == "log":
        title = _("{covariate} (log)").format(covariate=title)
    if term.lag:
        title = _("{covariate}, {lag} before").format(covariate=title, lag=calendar.count(term.lag))
    if parts[2] == "q":
        return _("{covariate}: fifth {number} against the lowest").format(covariate=title, number=parts[3])
    if parts[2] == "month":
        return _("{covariate}: in {month}").format(covariate=title, month=Months().month_name(int(parts[3])))
    return title


def parameter_title(name: str, calendar: Calendar) -> str:
    fixed = {
        "intercept": _("Intercept"),
        "trend": _("Trend per period"),
        "size": _("Negative binomial size"),
        "sigma2": _("Variance of the errors"),
        "least_squares_sigma2": _("Variance of the regression's errors"),
        "power": _("Box-Cox power"),
        "alpha": _("Smoothing of the level"),
        "beta": _("Smoothing of the trend"),
        "gamma": _("Smoothing of the season"),
        "share(own)": _("Weight of this place's own past"),
        "share(pooled)": _("Weight of what all places show"),
    }
    numbered = {
        "ar": _("AR, lag {number}"),
        "ma": _("MA, lag {number}"),
        "sar": _("Seasonal AR, lag {number}"),
        "sma": _("Seasonal MA, lag {number}"),
        "sin": _("Season: sine of harmonic {number}"),
        "cos": _("Season: cosine of harmonic {number}"),
        "amplitude": _("Amplitude of harmonic {number}"),
        "peak": _("Peak of harmonic {number}"),
    }
    if name in fixed:
        return fixed[name]
    if (match := re.fullmatch(r"([a-z]+)(\d+)", name)) and match[1] in numbered:
        return numbered[match[1]].format(number=match[2])
    if match := re.fullmatch(r"month([2-9]|1[0-2])", name):
        return _("{month}, against January").format(month=Months().month_name(int(match[1])))
    if match := re.fullmatch(r"rainfall_anomaly@(\d+)", name):
        # The automatic model counts this lag in months, in weekly data too.
        return _("Unusual rain, {lag} before").format(lag=Months().count(int(match[1])))
    if match := re.fullmatch(r"rate_ratio\((.+)\)", name):
        return _("Rate ratio: {covariate}").format(covariate=_covariate_title(match[1], calendar))
    try:
        return _covariate_title(name, calendar)
    except ValueError:
        return name


def statistic_title(name: str) -> str:
    if name.endswith("_p"):
        return _("{test}: p-value").format(test=statistic_title(name.removesuffix("_p")))
    return {
        "n": _("Periods fitted"),
        "parameters": _("Parameters"),
        "districts_learned_from": _("Places learned from"),
        "places_summed": _("Places added up"),
        "loglik": _("Log-likelihood"),
        "aic": _("AIC"),
        "bic": _("BIC"),
        "dic": _("DIC"),
        "aic_of_counts": _("AIC on the scale of the counts"),
        "dic_of_counts": _("DIC on the scale of the counts"),
        "normalised_bic": _("Normalised BIC"),
        "deviance": _("Deviance"),
        "deviance_df": _("Degrees of freedom of the deviance"),
        "effective_parameters": _("Effective number of parameters"),
        "smallest_ess": _("Smallest effective sample size"),
        "largest_rhat": _("Largest R-hat"),
        "likelihood_ratio": _("Likelihood ratio against the GLM"),
        "wald": _("Wald test against the GLM"),
        "rmse": _("Root mean squared error (RMSE)"),
        "mape": _("Mean error as a share of the count (MAPE)"),
        "mare": _("Mean error as a share of the count plus 1 (MARE)"),
        "r2": _("Share of the variance explained (R²)"),
        "ks": _("Kolmogorov-Smirnov"),
        "dispersion": _("Dispersion (χ² / df)"),
        "ljung_box": _("Ljung-Box"),
        "durbin_watson": _("Durbin-Watson"),
        "seasonal_acf": _("Autocorrelation at one year"),
    }.get(name, name)
