"""Makes the tasks of a run. A model that pools first learns from the whole panel."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext

from malariacast.dataset.panel import Panel
from malariacast.forecasting.blas import one_thread
from malariacast.forecasting.runner import DEFAULT_SEED, Execution, Task
from malariacast.models.base import Cache, Model
from malariacast.models.catalogue import model_for


def learn(
    panel: Panel, model: Model, origins: Sequence[int], horizon: int, execution: Execution, cache: Cache | None = None
) -> Iterator[tuple[int, dict[str, Model]]]:
    """Each origin, with the model to fit to each place there, by id."""
    if not origins:
        return
    with one_thread() if model.pools else nullcontext():
        learned = model.learn(panel, origins, horizon, execution.seed, execution.map, cache)
        for done, (origin, models) in enumerate(zip(origins, learned, strict=True), 1):
            yield origin, models
            if execution.progress and model.pools:
                execution.progress(done, len(origins) + 1)


def make_tasks(
    panel: Panel, model: str, origins: Sequence[int], horizon: int = 1, seed: int = DEFAULT_SEED
) -> list[Task]:
    """For every district and origin. Nothing is kept: an Analysis makes its own, from what it has already learned."""
    learned = dict(learn(panel, model_for(panel, model), origins, horizon, Execution(seed)))
    return [Task(series, learned[origin][series.place.id], origin, seed) for series in panel for origin in origins]
