"""On simulated counts: how often each test rejects a true model, and C-R curves of count and Gaussian models."""

import argparse
from collections.abc import Sequence

import numpy as np
from scipy import special, stats

from benchmarks.timing import row
from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.dataset.periods import Months
from malariacast.dataset.places import Place
from malariacast.evaluation import checking
from malariacast.evaluation.fitting import ljung_box
from malariacast.evaluation.pit import Pit
from malariacast.evaluation.residuals import LEVEL, residual_statistics
from malariacast.forecasting.runner import Execution, Task
from malariacast.models.catalogue import parse_model

MONTHS = 204
LEVELS = {
    "0.5": (0.5, 0.5),
    "2": (2, 2),
    "10": (10, 10),
    "1,000 falling to 2": (1000, 2),
    "1,000 falling to 0.3": (1000, 0.3),
}
TERMS = "ar=1 season=harmonics1 trend=yes"
COUNT_MODEL, GAUSSIAN_MODEL = f"gsarima {TERMS} zeros=zq2", f"sarima {TERMS} transform=boxcox"
TESTS = ("ks", "dispersion", "ljung_box", "durbin_watson", "seasonal_acf", "likelihood_ratio", "wald")
PLAIN = "season=harmonics1 trend=no"
TRUE_MODELS = {
    f"glm family=poisson {PLAIN}": (0.0, np.inf),
    f"glm {PLAIN}": (0.0, 4.0),
    f"glarma ma=1 {PLAIN}": (0.0, 4.0),
    f"gsarima ar=1 zeros=zq2 method=ml {PLAIN}": (0.5, 4.0),
}
"""Each with the AR coefficient and the size of the series that it is fitted to."""


def simulated(seed: int, months: int, first: float, last: float, ar: float = 0.5, size: float = 4.0) -> Floats:
    """Seasonal GARMA(1,0) counts under ZQ2, whose level moves from `first` to `last`. No model's code is used."""
    rng = np.random.default_rng([seed, months])
    levels = np.geomspace(first, last, months) * np.exp(0.5 * np.sin(2 * np.pi * np.arange(1, months + 1) / 12))
    counts, gap = np.empty(months), 0.0
    for month, level in enumerate(levels):
        mean = level * np.exp(ar * gap)
        counts[month] = rng.poisson(mean if np.isinf(size) else rng.gamma(size, mean / size))
        gap = np.log((counts[month] + 1) / (level + 1))
    return counts


def task_for(counts: Floats, model: str, seed: int) -> Task:
    series = Series(Place.alone(f"Simulated {seed}"), Months(), Months().period(2001, 1), counts, {})
    return Task(series, parse_model(model), series.end)


def _rates(found: Sequence[dict[str, float]]) -> dict[str, float]:
    return {
        name: float(np.mean([one[f"{name}_p"] < LEVEL for one in found])) for name in TESTS if f"{name}_p" in found[0]
    }


def known_rates(series: int, months: int = 120) -> dict[str, float]:
    """The share of series in which each test rejects their true distribution, with nothing fitted."""
    rng, means = np.random.default_rng(4), 2 * np.exp(np.sin(np.arange(months) * np.pi / 6))
    truth, found = stats.nbinom(4, 4 / (4 + means)), []
    counts = truth.rvs((series, months), random_state=rng)
    for below, at_most in zip(truth.cdf(counts - 1), truth.cdf(counts), strict=True):
        uniform = Pit(below, at_most).randomised(rng)
        found.append(residual_statistics(uniform, 0, 12) | {"ljung_box_p": ljung_box(special.ndtri(uniform), 0, 12)[1]})
    return _rates(found)


def rejection_rates(model: str, seeds: int, months: int = 120) -> tuple[int, dict[str, float]]:
    """The series fitted, and the share of them in which each test rejects at 5%."""
    tasks = [task_for(simulated(seed, months, 10, 10, *TRUE_MODELS[model]), model, seed) for seed in range(seeds)]
    found = Execution().run(lambda task: checking.check_district(task).tests, tasks)[0]
    return len(found), _rates(found)


def compared(first: float, last: float, seeds: int, gaussian: str = GAUSSIAN_MODEL) -> list[list[list[checking.Curve]]]:
    """Indexed by series, window (all months, the last 50) and model (count, Gaussian)."""

    def both(task: Task) -> list[list[checking.Curve]]:
        other = Task(task.series, parse_model(gaussian), task.origin)
        checks = [checking.check_district(one) for one in (task, other)]
        windows = (None, checking.RECENT_PERIODS)
        return [checking.curves(checks, checking.shared_periods(checks, window)) for window in windows]

    tasks = [task_for(simulated(seed, MONTHS, first, last), COUNT_MODEL, seed) for seed in range(seeds)]
    return Execution().run(both, tasks)[0]


def _summary(pairs: Sequence[Sequence[checking.Curve]]) -> list[str]:
    inside = np.mean([[curve.inside for curve in pair] for pair in pairs], axis=0)
    distances = np.array([[curve.distance for curve in pair] for pair in pairs])
    closer = np.mean(distances[:, 0] < distances[:, 1])
    return [*(f"{share:.0%}" for share in inside), *(f"{mean:.3f}" for mean in distances.mean(axis=0)), f"{closer:.0%}"]


def _shares(rates: dict[str, float]) -> list[str]:
    return [f"{rates[name]:.1%}" if name in rates else "" for name in TESTS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["rejections", "curves"])
    parser.add_argument("--series", type=int, help="for each row; 1,000 for rejections and 100 for curves by default")
    parser.add_argument("--months", type=int, default=120, help="the length of each series, for rejections")
    parser.add_argument("--gaussian", default=GAUSSIAN_MODEL, help="the model that the count model is compared with")
    options = parser.parse_args()
    if options.table == "rejections":
        row("Fitted model", "Series", *TESTS)
        series = options.series or 1000
        row("none", 10 * series, *_shares(known_rates(10 * series, options.months)))
        for model in TRUE_MODELS:
            count, rates = rejection_rates(model, series, options.months)
            row(f"`{model}`", count, *_shares(rates))
        return
    columns = ["Inside: count", "Inside: Gaussian", "Distance: count", "Distance: Gaussian", "Count is closer"]
    row("Level", "Months", "Series", *columns)
    for name, (first, last) in LEVELS.items():
        found = compared(first, last, options.series or 100, options.gaussian)
        for window, title in enumerate(["all", "last 50"]):
            row(name, title, len(found), *_summary([windows[window] for windows in found]))


if __name__ == "__main__":
    main()
