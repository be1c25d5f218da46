import numpy as np

from malariacast.kernels.margins import counts_between


def test_counts_are_numpys_interpolation_and_a_blank_stays_blank():
    logs = np.sort(np.random.default_rng(0).normal(3, 4, (3, 9)))
    logs[2] = np.nan
    positions = np.linspace(0, 8, 101)
    expected = [np.maximum(np.expm1(np.interp(positions, np.arange(9), row)), 0) for row in logs]
    np.testing.assert_allclose(counts_between(logs, positions), expected, rtol=1e-12, atol=1e-14)
