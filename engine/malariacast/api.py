"""The library's functions. The command line and the dashboard run the same code."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from malariacast.dataset.panel import Covariate, Panel
from malariacast.errors import InputError
from malariacast.evaluation.backtesting import Backtest, check_origin, last_origins
from malariacast.evaluation.fitting import Fits, fit_district
from malariacast.evaluation.searching import DEFAULT_TOLERANCE, Search, search_district
from malariacast.forecasting.forecasts import Forecasts, forecast_district, require_horizon
from malariacast.forecasting.learning import learned
from malariacast.forecasting.runner import DEFAULT_SEED, Execution, Progress, Task
from malariacast.language import _
from malariacast.models.catalogue import BASELINE, DEFAULT_MODEL, model_for
from malariacast.models.covariates import column_name
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.formats.opening import Sources
from malariacast.sources.options import Options, from_files

Names = str | Sequence[str]


def _each(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def tasks_for(
    panel: Panel, models: Names, districts: Names | None, origins: Sequence[int], horizon: int, execution: Execution
) -> list[Task]:
    """`districts` chooses what is run; a model that pools learns from the whole panel all the same."""
    chosen = panel if districts is None else panel.select(_each(districts))
    parsed = [model_for(panel, text) for text in _each(models)]
    ready = [learned(panel, model, origins, horizon, execution) for model in parsed]
    return [
        Task(series, each[origin][series.district], origin, execution.seed)
        for series in chosen
        for each in ready
        for origin in origins
    ]


def make_tasks(
    panel: Panel,
    models: Names,
    districts: Names | None,
    origins: Sequence[int],
    seed: int,
    horizon: int = 1,
    progress: Progress | None = None,
) -> list[Task]:
    """`tasks_for`, on this machine's own threads."""
    return tasks_for(panel, models, districts, origins, horizon, Execution(seed, progress=progress))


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
        matches={"rainfall": matches or {}, "map": map_matches or {}, "places": place_matches or {}},
        neighbours=neighbours or {},
    )
    dataset = from_files(source, options).dataset
    panel = dataset.panel_of(dataset.covered(dataset.places.named(within))) if within else dataset.panel()
    return replace(panel, notes=dataset.notes)


def fit(
    panel: Panel,
    model: str,
    *,
    districts: Names | None = None,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> Fits:
    """Fit a model string to each district. A district that cannot be fitted is a row of `failures`."""
    execution = Execution(seed, workers, progress, scheduler)
    return Fits(*execution.run(fit_district, tasks_for(panel, model, districts, [panel.end], 1, execution)))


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
) -> Forecasts:
    """Forecast each district from the panel's last period.

    `scenario` gives a covariate's values for the periods after it, as in `{"rainfall": [80, 120]}`. Without one, a
    covariate takes its usual value for the time of year.
    """
    require_horizon(horizon, panel.calendar)
    known = {name: Covariate(panel.end + 1, np.array(values, float)) for name, values in (scenario or {}).items()}
    parsed = model_for(panel, model)
    for name in known:
        if column_name([*parsed.settings.columns, *["rainfall"] * parsed.weighs_rainfall], name) is None:
            message = _("The model does not use {column}, so the scenario would change nothing. Add it to covariates.")
            raise InputError(message.format(column=name))
    execution = Execution(seed, workers, progress, scheduler)
    tasks = tasks_for(panel, model, districts, [panel.end], horizon, execution)
    work = partial(forecast_district, horizon=horizon, known=known)
    return Forecasts(*execution.run(work, tasks))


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
) -> Backtest:
    """Refit each model at the last `origins` origins, `step` apart, and score its forecasts.

    With `future_covariates="observed"` a forecast is told the covariates that came, which no real forecast knows.
    """
    require_horizon(horizon, panel.calendar)
    if future_covariates not in ("usual", "observed"):
        raise InputError(_("future_covariates is 'usual' or 'observed'."))
    chosen = last_origins(panel, horizon, origins, step)
    execution = Execution(seed, workers, progress, scheduler)
    tasks = tasks_for(panel, models, districts, chosen, horizon, execution)
    work = partial(check_origin, horizon=horizon, observed_covariates=future_covariates == "observed")
    return Backtest(*execution.run(work, tasks))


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
    if not tolerance >= 0:
        raise InputError(_("The tolerance is a share of the best error, such as 0.1."))
    tasks = make_tasks(panel, BASELINE, districts, [panel.end], seed)
    return Search(
        *Execution(seed, workers, progress, scheduler).run(partial(search_district, tolerance=tolerance), tasks)
    )
