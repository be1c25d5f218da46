"""The variances of the Kalman filters in a bank. They are spread over wide ranges, so that nothing is optimised."""

from functools import cache

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels.structural import FILTERS, HARMONICS, Bank
from malariacast.models.auto import sobol

RANGES = {
    # The SD of a month's change in the log of the mean count.
    "size": (0.08, 0.6),
    # The proportions in which noise, a lasting change of level and a passing departure share that change.
    "noise": (0.15, 1.0),
    "level": (0.15, 0.8),
    "passing": (0.3, 1.0),
    # The share of a passing departure that is left a month later.
    "persistence": (0.5, 0.88),
    # The SD of a lasting trend, per month.
    "slope": (0.002, 0.014),
    # The SD of the first harmonic. That of harmonic k is this divided by k ** smoothness.
    "season": (0.08, 1.3),
    "smoothness": (1.0, 2.8),
    # The SD of a year's change in a harmonic, as a share of its own SD.
    "drift": (0.04, 0.25),
    # By how many times the mean the variance of a few cases passes a Poisson count's.
    "clustering": (0.2, 1.5),
}
"""The lowest and highest of each setting, for monthly data. All but `persistence` are benchmarked."""
SMALL_SEASON = (0.03, 0.4)
"""The range of what is left of a district's season once the shared course has taken its part."""

# Half of the filters have a lasting trend. The others have momentum instead: their level gathers pace for a month or
# two. The damping is the share of a slope that is left a month later.
_TREND_DAMPING = 0.97
_MOMENTUM_DAMPING = 0.5
# With momentum, the variances of the slope and of the level's own steps are these shares of the level's variance.
_MOMENTUM_SLOPE_SHARE = 0.36
_MOMENTUM_LEVEL_SHARE = 0.09

_FIRST_LEVEL_VARIANCE = 4.0
"""Wide, so that the first counts set the level."""
_LOADING_SD = 0.15
"""How far a district's response to the shared course may be from one for one."""
_MONTHLY_MEMORY = 0.98
"""The share of its past log likelihood that a filter keeps from one month to the next."""


def _spread_settings(ranges: dict[str, tuple[float, float]]) -> tuple[dict[str, Floats], np.ndarray]:
    """Each setting's value in each filter, evenly spread on the log scale, and which filters have momentum."""
    points = sobol.points(len(ranges) + 1) + 0.5 / FILTERS
    settings: dict[str, Floats] = {}
    for column, (name, (low, high)) in enumerate(ranges.items()):
        settings[name] = low * (high / low) ** points[:, column]
    has_momentum = points[:, -1] < 0.5
    return settings, has_momentum


@cache
def filter_bank(per_year: int, season_range: tuple[float, float]) -> Bank:
    """The monthly settings, converted to the length of the calendar's period."""
    settings, has_momentum = _spread_settings(RANGES | {"season": season_range})
    months = 12 / per_year

    proportions = np.array([settings["noise"], settings["level"], settings["passing"]]) ** 2
    noise_variance, level_variance, passing_step = settings["size"] ** 2 * proportions / proportions.sum(axis=0)

    damping = np.where(has_momentum, _MOMENTUM_DAMPING, _TREND_DAMPING) ** months
    slope_variance = np.where(has_momentum, _MOMENTUM_SLOPE_SHARE * level_variance, settings["slope"] ** 2) * months**2

    persistence = settings["persistence"] ** months
    passing_variance = passing_step / (1 - settings["persistence"] ** 2)

    # Each harmonic has two waves, a cosine and a sine.
    harmonic = np.arange(2 * HARMONICS)[:, None] // 2 + 1
    wave_variances = (settings["season"] * harmonic ** -settings["smoothness"]) ** 2

    # Both in the order of the kernel's state: level, slope, passing departure, loading, waves.
    first_variances = [
        np.full(FILTERS, _FIRST_LEVEL_VARIANCE),
        slope_variance,
        passing_variance,
        np.full(FILTERS, _LOADING_SD**2),
        *wave_variances,
    ]
    step_variances = [
        np.where(has_momentum, _MOMENTUM_LEVEL_SHARE, 1) * level_variance * months,
        slope_variance * (1 - damping**2),
        passing_variance * (1 - persistence**2),
        np.zeros(FILTERS),
        *(wave_variances * settings["drift"] ** 2 / per_year),
    ]
    return Bank(
        first_variances=np.array(first_variances),
        step_variances=np.array(step_variances),
        noise_variances=noise_variance / months**0.5,
        clustering=settings["clustering"],
        damping=damping,
        persistence=persistence,
        memory=_MONTHLY_MEMORY**months,
    )
