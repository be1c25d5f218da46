"""Priors on the count models' regression coefficients. The weak ones double as maximum likelihood's penalty."""

import re

import numpy as np

from malariacast.kernels.counts import FLAT, PAPER, WEAK, Prior
from malariacast.language import _
from malariacast.models.base import Note
from malariacast.models.regression import Regression

# The SDs of the weak priors, as in the table in docs/methods.md.
_MONTHLY_DRIFT_SD = 0.1
_INTERCEPT_SD = 2.5
_SHIFT_SD = 2.0
"""For a month effect or a step."""
_PAPER_VARIANCE = 1000
"""Of every coefficient under `priors=paper`."""


def typical_level(regression: Regression, identity_link: bool = False) -> float:
    """The intercept of a model with nothing else in it."""
    counts = regression.series.reported
    mean = (counts.sum() + 0.5) / len(counts)
    return float(mean if identity_link else np.log(mean) - regression.offset.mean())


def prior_for(regression: Regression, kind: int, identity_link: bool = False) -> Prior:
    size = len(regression.names)
    if kind == FLAT:
        return Prior(FLAT, np.empty((0, size)), np.empty(0))
    unit = typical_level(regression, identity_link=True) if identity_link else 1.0
    if kind == PAPER:
        return Prior(PAPER, regression.to_given / (unit * np.sqrt(_PAPER_VARIANCE)), np.zeros(size))
    # A covariate's effect has SD 1 for each SD of the covariate; the other terms have natural units.
    inverse_sds = np.ones(size)
    centre = np.zeros(size)
    months_a_period = 12 / regression.series.calendar.year_length
    for row, name in enumerate(regression.names):
        per_unit = regression.to_given[row, row]
        if name == "intercept":
            inverse_sds[row] = 1 / _INTERCEPT_SD
            centre[row] = typical_level(regression, identity_link) / (_INTERCEPT_SD * unit)
        elif name == "trend":
            inverse_sds[row] = per_unit / (_MONTHLY_DRIFT_SD * months_a_period)
        elif re.fullmatch(r"(sin|cos)\d+", name):
            inverse_sds[row] = per_unit
        elif re.fullmatch(r"month\d+|step\(.*", name):
            inverse_sds[row] = per_unit / _SHIFT_SD
    return Prior(WEAK, np.diag(inverse_sds / unit), centre)


def gaussian_prior(regression: Regression, kind: int, unit: float, level: float) -> Prior:
    """The same on a transformed scale, where the series lies about `level` and `unit` is a factor of e."""
    prior = prior_for(regression, kind)
    if kind == PAPER:
        return prior
    centre = np.where(np.array(regression.names) == "intercept", level / (_INTERCEPT_SD * unit), 0.0)
    return Prior(kind, prior.root / unit, centre)


def penalty_note() -> Note:
    return Note(_("Plain maximum likelihood has no stable optimum here, so the weak priors were used as a penalty."))


def poisson_limit_note() -> Note:
    return Note(_("The counts vary no more than Poisson counts do, so the size is at its Poisson limit."))
