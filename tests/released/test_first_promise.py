"""What worked with a released version keeps working: the same files and columns, with any new columns last."""

import inspect

import numpy as np
import pandas as pd
import pytest

import malariacast
from tests.released import scenarios

RUNNING = ["districts", "seed", "workers", "progress", "scheduler"]
READING = ["rainfall", "rainfall_answers", "matches", "map", "map_matches", "neighbours", "places", "within"]
SIGNATURES = {
    "read": (["source"], READING),
    "fit": (["panel", "model"], ["allow_for_late", *RUNNING]),
    "forecast": (["panel", "model"], ["horizon", "scenario", "allow_for_late", *RUNNING]),
    "backtest": (["panel", "models"], ["horizon", "origins", "step", "future_covariates", "allow_for_late", *RUNNING]),
    "search": (["panel"], ["tolerance", *RUNNING]),
}
PROSE = ("text", "reason", "Warning", "Why, and whom to ask")
TOLERANCE = 2e-3
"""Another processor may stop an optimiser a little elsewhere."""


def assert_holds(written, recorded):
    assert list(written.columns[: recorded.shape[1]]) == list(recorded.columns)
    assert len(written) == len(recorded)
    for name, expected in recorded.items():
        if pd.api.types.is_float_dtype(expected) or pd.api.types.is_integer_dtype(expected):
            np.testing.assert_allclose(written[name], expected, rtol=TOLERANCE, atol=1e-4, err_msg=name)
        elif name not in PROSE:
            assert written[name].fillna("").tolist() == expected.fillna("").tolist()


@pytest.mark.parametrize("name", scenarios.SCENARIOS)
@pytest.mark.slow
def test_it_gives_what_the_release_gave(name, tmp_path):
    scenarios.run(name, tmp_path)
    recorded = list((scenarios.HERE / "recorded" / name).iterdir())
    assert recorded
    for path in recorded:
        if path.suffix == ".csv":
            assert_holds(pd.read_csv(tmp_path / path.name), pd.read_csv(path))
        else:
            assert all((tmp_path / other).stat().st_size for other in path.read_text(encoding="utf-8").split())


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_functions_take_the_released_arguments(name):
    positional, keywords = SIGNATURES[name]
    parameters = list(inspect.signature(getattr(malariacast, name)).parameters)
    assert parameters[: len(positional)] == positional
    assert set(keywords) <= set(parameters)


def test_the_released_names_are_public():
    assert {*SIGNATURES, "InputError", "MalariacastError", "Panel", "__version__"} <= set(malariacast.__all__)
    assert issubclass(malariacast.InputError, malariacast.MalariacastError)
    assert issubclass(malariacast.InputError, ValueError)
