import numpy as np
from scipy import stats
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from malariacast.kernels.structural import LOADED, MEAN, VARIANCE, Bank, run_bank

LENGTH, AHEAD, NOISE, DAMPING, PERSISTENCE = 60, 5, 0.002, 0.9, 0.6
FIRST = np.array([1e-3, 1e-4, 2e-3, 1e-3, *np.full(12, 2e-4)])
STEPS = np.array([1e-3, 2e-5, 1e-3, 0, *np.full(12, 1e-5)])


def one_filter(first=FIRST, steps=STEPS, noise=NOISE):
    return Bank(first[:, None], steps[:, None], *np.array([[noise], [0.0], [DAMPING], [PERSISTENCE]]), 1.0)


def waves(length):
    return np.exp(2j * np.pi * np.outer(np.arange(length), np.arange(1, 7)) / 12).view(float)


def test_at_large_and_tame_counts_it_is_statsmodels_kalman_filter():
    rng = np.random.default_rng(0)
    given = rng.normal(0, 0.3, LENGTH)
    logs = 16 + given + np.cumsum(rng.normal(0, 0.02, LENGTH)) + 0.03 * np.sin(np.arange(LENGTH) * np.pi / 6)
    logs[[7, 30, 31]] = np.nan
    ours = run_bank(one_filter(), np.exp(logs), given, waves(LENGTH + AHEAD), LENGTH - 1, AHEAD)[0][0]

    transition = np.diag([1, DAMPING, PERSISTENCE, *np.ones(13)])
    transition[0, 1] = 1
    design = np.column_stack(
        [np.tile([1, 0, 1], (LENGTH + AHEAD, 1)), np.pad(given, (0, AHEAD)), waves(LENGTH + AHEAD)]
    )
    model = KalmanFilter(1, 16, nobs=LENGTH + AHEAD)
    model.bind(np.append(logs, np.full(AHEAD, np.nan)))
    model["design"], model["transition"], model["obs_cov"] = design.T[None], transition, [[NOISE]]
    model["selection"], model["state_cov"] = np.eye(16), np.diag(STEPS)
    start = np.array([logs[0] - given[0], 0, 0, 1, *np.zeros(12)])
    model.initialize_known(start, transition @ np.diag(FIRST) @ transition.T + np.diag(STEPS))
    theirs = model.filter()

    np.testing.assert_allclose(ours[MEAN], theirs.forecasts[0, LENGTH:], atol=5e-4)
    np.testing.assert_allclose(ours[VARIANCE], theirs.forecasts_error_cov[0, 0, LENGTH:], rtol=0.005)
    np.testing.assert_allclose(ours[LOADED], theirs.filtered_state[3, -1], atol=5e-4)


def test_at_few_cases_it_is_near_the_exact_posterior_of_a_poisson_mean():
    counts, first = np.array([2.0, 0, 1, 3, 1, 2, 0, 2, 4, 1, 1, 2]), np.eye(16)[0] * 0.5
    bank = one_filter(first, np.zeros(16), 0.0)
    ours = run_bank(bank, counts, np.zeros(12), waves(13), 11, 1)[0][0, :, 0]
    grid = np.linspace(-3, 4, 2001)
    density = stats.norm.pdf(grid, np.log(2.5), 0.5**0.5) * stats.poisson.pmf(counts[:, None], np.exp(grid)).prod(
        axis=0
    )
    mean = np.average(grid, weights=density)
    assert abs(ours[MEAN] - mean) < 0.04
    assert abs(ours[VARIANCE] / np.average((grid - mean) ** 2, weights=density) - 1) < 0.15
