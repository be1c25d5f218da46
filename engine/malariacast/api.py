"""The library's functions. The command line and the dashboard run the same code."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.panel import Panel
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.evaluation.backtesting import Backtest
from malariacast.evaluation.fitting import Fits
from malariacast.evaluation.plans import BacktestPlan
from malariacast.evaluation.searching import DEFAULT_TOLERANCE, Search
from malariacast.forecasting.forecasts import Forecasts
from malariacast.forecasting.runner import DEFAULT_SEED, Execution, Progress
from malariacast.language import _
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.formats.opening import Sources
from malariacast.sources.options import Options, from_files

Names = str | Sequence[str]


def _each(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def _analysis(
    panel: Panel, districts: Names | None, execution: Execution, allow_for_late: bool = True
) -> tuple[Analysis, list[Place]]:
    """With the places to run. A model that pools learns from the whole panel all the same."""
    dataset = Dataset.of_panel(panel)
    analysis = Analysis(dataset, execution, allow_for_late=allow_for_late)
    return analysis, dataset.chosen(None if districts is None else _each(districts))


def read(
    source: Sources,
    *,
    rainfall: Sources | None = None,
    rainfall_answers: Mapping[str, Any] | None = None,
    matches: Mapping[str, str] | None = None,
    map: str | PathLike[str] | None = None,
    map_matches: Mapping[str, str] | None = None,
    neighbours: Mapping[str, Sequence[str]] | None = None,
    places: Sources | None = None,
    place_answers: Mapping[str, Any] | None = None,
    place_matches: Mapping[str, str] | None = None,
    within: str | None = None,
    **answers: Any,
) -> Panel:
    """Read cases from a path, a DataFrame or a list of them, and join rainfall from another.

    `answers` are the command line's, such as value, level and blanks. An ambiguous file raises InputError, naming the
    answer. `matches`, `map_matches` and `place_matches` give districts' names in the rainfall, on the `map` and in the
    table of `places`. `neighbours` replaces those that the map gives. `within` keeps only the places under one.
    """
    options = Options(
        answers=Answers.of(answers),
        rainfall=rainfall,
        rainfall_answers=rainfall_answers or {},
        map=map,
        places=places,
        place_answers=place_answers or {},
        matches={"rainfall": matches or {}, "map": map_matches or {}, "places": place_matches or {}},
        neighbours=neighbours or {},
    )
    dataset = from_files(source, options).dataset
    return replace(dataset.panel_of(dataset.chosen(within=within)), notes=dataset.notes, source=dataset)


def fit(
    panel: Panel,
    model: str,
    *,
    districts: Names | None = None,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    progress: Progress | None = None,
    scheduler: str | None = None,
    allow_for_late: bool = True,
) -> Fits:
    """Fit a model string to each district. A district that cannot be fitted is a row of `failures`."""
    analysis, places = _analysis(panel, districts, Execution(seed, workers, progress, scheduler), allow_for_late)
    return analysis.fits(places, model) if places else Fits([], [])


def forecast(
    panel: Panel,
    model: str = DEFAULT_MODEL,
    *,
    horizon: int = 6,
    scenario: Mapping[str, Sequence[float]] | None = None,
    districts: Names | None = None,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    progress: Progress | None = None,
    scheduler: str | None = None,
    allow_for_late: bool = True,
) -> Forecasts:
    """Forecast each district from the panel's last period.

    `scenario` gives a covariate's values for the periods after it, as in `{"rainfall": [80, 120]}`. Without one, a
    covariate that is not yet measured varies as it did in earlier years. With `allow_for_late=False`, here and in `fit`
    and `backtest`, the counts are taken as reported, whether or not reports are late or tests stopped.
    """
    analysis, places = _analysis(panel, districts, Execution(seed, workers, progress, scheduler), allow_for_late)
    if not places:
        return Forecasts([], [])
    if not scenario:
        return analysis.forecasts(places, model, horizon)
    analysis.require_use_of(scenario, model)
    return analysis.forecasts_given(dict.fromkeys(places, scenario), model, horizon)


def backtest(
    panel: Panel,
    models: Names = DEFAULT_MODEL,
    *,
    horizon: int = 6,
    origins: int = 12,
    step: int = 1,
    future_covariates: str = "usual",
    districts: Names | None = None,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    progress: Progress | None = None,
    scheduler: str | None = None,
    allow_for_late: bool = True,
) -> Backtest:
    """Refit each model at the last `origins` origins, `step` apart, and score its forecasts.

    With `future_covariates="observed"` a forecast is told the covariates that came, which no real forecast knows.
    """
    if future_covariates not in ("usual", "observed"):
        raise InputError(_("future_covariates is 'usual' or 'observed'."))
    analysis, places = _analysis(panel, districts, Execution(seed, workers, progress, scheduler), allow_for_late)
    plan = BacktestPlan(origins, step, observed_covariates=future_covariates == "observed")
    return analysis.backtest(places, _each(models), horizon, plan) if places else Backtest([], [])


def search(
    panel: Panel,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    districts: Names | None = None,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> Search:
    """Rank the Gaussian and simple models for each district at horizons 1 to 4, with parameters held fixed."""
    analysis, places = _analysis(panel, districts, Execution(seed, workers, progress, scheduler))
    return analysis.searches(places, tolerance) if places else Search([], [])
