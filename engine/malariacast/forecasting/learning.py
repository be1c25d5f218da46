"""Keeps what a pooling model has learned from a panel, so that showing another district does not learn it again."""

from collections.abc import Sequence
from contextlib import nullcontext
from weakref import WeakKeyDictionary

from threadpoolctl import threadpool_limits

from malariacast.dataset.panel import Panel
from malariacast.forecasting.runner import Execution
from malariacast.models.base import Model

_MOST_KEPT = 10_000
"""Districts times origins, for each panel."""
_kept: WeakKeyDictionary[Panel, dict[tuple[str, int, int, int], dict[str, Model]]] = WeakKeyDictionary()


def learned(
    panel: Panel, model: Model, origins: Sequence[int], horizon: int, execution: Execution
) -> dict[int, dict[str, Model]]:
    """By origin and district, the model to fit."""
    seed, progress = execution.seed, execution.progress
    kept = _kept.setdefault(panel, {}) if model.pools else {}
    result = {origin: kept.get((model.text, origin, horizon, seed), {}) for origin in origins}
    if missing := [origin for origin, models in result.items() if not models]:
        with threadpool_limits(1) if model.pools else nullcontext():
            for done, (origin, models) in enumerate(
                zip(missing, model.learn(panel, missing, horizon, seed, execution.map), strict=True), 1
            ):
                result[origin] = kept[model.text, origin, horizon, seed] = models
                if progress and model.pools:
                    progress(done, len(missing) + 1)
    for key in list(kept)[: -max(_MOST_KEPT // len(panel), 1)]:
        kept.pop(key, None)
    return result
