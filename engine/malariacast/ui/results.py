"""The engine's results for the pages: cached in the workspace, with progress while they are made."""

import time
from collections.abc import Callable, Hashable
from functools import partial
from typing import TypeVar

import streamlit as st

from malariacast import api
from malariacast.dataset.panel import Panel
from malariacast.errors import FitError
from malariacast.evaluation.backtesting import Backtest
from malariacast.evaluation.fitting import DistrictFit, fit_district
from malariacast.forecasting.forecasts import Forecast, Forecasts, forecast_with_rain
from malariacast.forecasting.runner import DEFAULT_SEED, Execution, Progress, Task
from malariacast.language import _
from malariacast.models.catalogue import BASELINE
from malariacast.report.text import sentences
from malariacast.server import job_queue, warmup
from malariacast.surveillance import quality
from malariacast.ui import session

Result = TypeVar("Result")


def computed(key: Hashable, doing: str, compute: Callable[[Progress], Result]) -> Result:
    space = session.current()
    # Always made, so that what follows keeps its place on the page whether or not there is work to do.
    slot = st.empty()

    def with_progress() -> Result:
        if st.session_state.pop("cancelled", None) == key:
            with slot.container():
                st.info(_("Cancelled."))
                st.button(_("Start again"))
            st.stop()
        text, shown, box = doing, time.monotonic(), slot.container()
        if not warmup.ready.is_set():
            text += " " + _(
                "The models are also being prepared for this computer; the first time takes up to a minute."
            )
        bar, offered = box.progress(0.0, text), False

        def show(share: float, words: str) -> None:
            nonlocal shown, offered
            if time.monotonic() - shown > 0.4:
                bar.progress(share, words)
                if not offered:
                    box.button(
                        _("Cancel"), f"cancel-{key}", on_click=st.session_state.update, args=({"cancelled": key},)
                    )
                shown, offered = time.monotonic(), True

        def waiting(ahead: int) -> None:
            show(0.0, _("Waiting for a turn. Ahead of you: {count}.").format(count=ahead))

        try:
            with job_queue.turn(waiting) as going_on:

                def report(done: int, total: int) -> None:
                    show(done / total, f"{text} {done}/{total}")
                    going_on()

                return compute(report)
        finally:
            slot.empty()

    return space.cached(key, with_progress)


def for_district(
    work: Callable[[Task], Result], panel: Panel, district: str, model: str, progress: Progress, horizon: int = 1
) -> Result:
    tasks = api.make_tasks(panel, model, district, [panel.end], DEFAULT_SEED, horizon, progress)
    results, failures = Execution(progress=progress).run(work, tasks)
    if failures:
        raise FitError(f"{district}: {failures[0].reason}")
    return results[0]


def fit(panel: Panel, district: str, model: str) -> DistrictFit:
    return computed(
        ("fit", district, model), _("Fitting the model."), partial(for_district, fit_district, panel, district, model)
    )


def forecast(panel: Panel, district: str, model: str, horizon: int, rain_factor: float = 1.0) -> Forecast:
    work = partial(forecast_with_rain, horizon=horizon, factor=rain_factor)
    key = ("forecast", district, model, horizon, rain_factor)
    return computed(
        key, _("Making the forecast."), partial(for_district, work, panel, district, model, horizon=horizon)
    )


def all_forecasts(panel: Panel, model: str, horizon: int, rain_factor: float = 1.0) -> Forecasts:
    def run(progress: Progress) -> Forecasts:
        tasks = api.make_tasks(panel, model, None, [panel.end], DEFAULT_SEED, horizon, progress)
        work = partial(forecast_with_rain, horizon=horizon, factor=rain_factor)
        return Forecasts(*Execution(progress=progress).run(work, tasks))

    return computed(("forecasts", model, horizon, rain_factor), _("Forecasting every district."), run)


def suspects(panel: Panel) -> list[quality.Suspect]:
    def run(progress: Progress) -> list[quality.Suspect]:
        tasks = api.make_tasks(panel, BASELINE, None, [panel.end], DEFAULT_SEED)
        found = Execution(progress=progress).run(lambda task: quality.suspect_values(task.series), tasks)[0]
        return sorted((one for district in found for one in district), key=lambda one: -abs(one.statistic))

    return computed("suspects", _("Looking for suspect values."), run)


def origin_step(panel: Panel) -> int:
    """About a month, so that twelve origins cover every season."""
    return panel.calendar.per_year // 12


def track_record(panel: Panel, district: str, model: str, horizon: int) -> tuple[str, sentences.BandRecord]:
    """What Forecast and Check say of a model's past errors and bands, in the bulletin's words."""
    if len(panel[district]) <= horizon:
        return "", sentences.BandRecord("", False)
    tested = backtest(panel, district, [model, BASELINE], horizon)

    def said() -> tuple[str, sentences.BandRecord]:
        scores, measure = tested.side_by_side(["horizon"]), sentences.error_measure(tested.forecasts)
        return sentences.track_record(scores, model, measure, panel.calendar), sentences.band_record(scores, model)

    return session.current().cached(("record", district, model, horizon), said)


def backtest(panel: Panel, district: str | None, models: list[str], horizon: int, origins: int = 12) -> Backtest:
    """For one district, or for all. Each model is cached apart, so adding one does not rerun the rest."""
    step, total = origin_step(panel), Backtest([], [])

    def run(model: str, progress: Progress) -> Backtest:
        return api.backtest(
            panel, model, horizon=horizon, origins=origins, step=step, districts=district, progress=progress
        )

    with st.container():
        for model in dict.fromkeys(models):
            key = ("backtest", district, model, horizon, origins)
            total += computed(key, _("Testing on past periods."), partial(run, model))
    return session.current().cached(("backtests", district, tuple(models), horizon, origins), lambda: total)
