"""Every result that Malariacast shows, for one dataset."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from malariacast.account.nowcast import Cause
from malariacast.analysis.cache import ResultCache
from malariacast.analysis.impact import impact_of
from malariacast.analysis.monitoring import Monitoring
from malariacast.analysis.runs import Job, Runs, Watcher, failure_of, ids_of
from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, LOCAL, RAINFALL
from malariacast.dataset.panel import Covariate
from malariacast.dataset.places import Place
from malariacast.decisions.demand import likely_course
from malariacast.decisions.impact.campaign import Campaign
from malariacast.decisions.impact.estimating import Impact
from malariacast.errors import FitError, InputError
from malariacast.evaluation import checking, plans, rainfall_value, searching, selection
from malariacast.evaluation.backtesting import Backtest, check_origin, last_origins
from malariacast.evaluation.fitting import DistrictFit, Fits, fit_district
from malariacast.evaluation.plans import BacktestPlan
from malariacast.evaluation.verdicts import BandRecord, Comparison, Errors, TrackRecord
from malariacast.exploration import suggesting
from malariacast.exploration.describing import Description, SeriesSummary, describe_panel
from malariacast.forecasting.forecasts import (
    MANY_PLACES,
    Forecast,
    Forecasts,
    forecast_district,
    forecast_with_rain,
    paths_for_medians,
    paths_with_rain,
    require_horizon,
)
from malariacast.forecasting.runner import Execution, Failure, Task
from malariacast.forecasting.totals import can_be_summed, total_forecast
from malariacast.language import _, listed
from malariacast.models.catalogue import BASELINE, DEFAULT_MODEL, model_for
from malariacast.models.covariates import column_name
from malariacast.surveillance.outlook import with_outlook
from malariacast.surveillance.rule import ANY_CASE, Rule
from malariacast.surveillance.standing import Standing
from malariacast.surveillance.track_record import past_warnings
from malariacast.surveillance.usage import Usage

Scenario = Mapping[str, Sequence[float]]
"""Covariates' values for the periods after the origin."""


class Analysis(Monitoring):
    """Methods that take several places want them of one level. Results hold numbers, and no finished sentence."""

    def __init__(
        self,
        dataset: Dataset,
        execution: Execution | None = None,
        *,
        indicator: str = CASES,
        cache: ResultCache | None = None,
        watcher: Watcher | None = None,
        allow_for_late: bool = True,
    ) -> None:
        execution = execution or Execution()
        super().__init__(Runs(dataset, indicator, execution, cache or ResultCache(), watcher, allow_for_late))

    def allowance(self, places: Sequence[Place]) -> list[Cause]:
        """Gives the reasons why the forecasts of these places do not take their counts as they stand."""
        found = self._runs.nowcasts(self.dataset.end)
        return sorted({cause for place in places if place.id in found for cause in found[place.id].causes})

    @property
    def allows_for_late(self) -> bool:
        return self._runs.allow_for_late

    def fits(self, places: Sequence[Place], model: str) -> Fits:
        def make(execution: Execution) -> Fits:
            tasks = self._runs.tasks(model, places, [self.dataset.end], 1, execution)
            return Fits(*execution.run_models(fit_district, tasks))

        return self._runs.result(Job.FIT, ("fits", ids_of(places), model), make)

    def fit(self, place: Place, model: str) -> DistrictFit:
        return self._runs.for_place(Job.FIT, "fit", fit_district, place, model)

    def check(self, place: Place, model: str) -> checking.Check:
        return self._runs.for_place(Job.FIT, "check", checking.check_district, place, model)

    def predictive_histograms(self, place: Place, models: Sequence[str]) -> list[checking.Histograms]:
        checks = [self.check(place, model) for model in models]
        request = ("histograms", place.id, tuple(models))
        return self._runs.result(Job.FIT, request, lambda _execution: checking.predictive_histograms(checks))

    def forecasts(self, places: Sequence[Place], model: str, horizon: int, rain_factor: float = 1.0) -> Forecasts:
        """At or below the working level. The rain to come is the usual, times a factor. A closed place has none."""
        require_horizon(horizon, self.dataset.calendar)
        work = partial(_forecast_under, horizon=horizon, factor=rain_factor)
        request = ("forecasts", ids_of(places), model, horizon, rain_factor)
        return self._runs.result(Job.FORECAST, request, partial(self._of_open_places, work, places, model, horizon))

    def _of_open_places(
        self, work: Callable[[Task], Forecast], places: Sequence[Place], model: str, horizon: int, execution: Execution
    ) -> Forecasts:
        tasks = self._runs.tasks(model, places, [self.dataset.end], horizon, execution)
        is_open = set(ids_of(self.account.still_open(places)))
        found, failures = execution.run_models(work, [task for task in tasks if task.series.place.id in is_open])
        origin = self.dataset.calendar.label(self.dataset.end)
        closed = [Failure(place, model, origin, self._why_closed(place)) for place in places if place.id not in is_open]
        return Forecasts(found, [*failures, *closed])

    def _why_closed(self, place: Place) -> str:
        lives = self.account.lives
        for one in lives.successions:
            if place in one.ended:
                text = _("Its counts go on under {names}, from {period}. See the forecast there.")
                names = listed([successor.label for successor in one.successors])
                return text.format(names=names, period=self.dataset.calendar.name(one.period))
        if not lives.is_open[self.dataset.places.rows[place.id]].any():
            return _("It has not begun to report. Add its counts.")
        return _("It is taken to have closed. If it is open, add its later counts, or say so on the Data page.")

    def courses(self, places: Sequence[Place], model: str, rain_factor: float = 1.0) -> dict[str, Floats]:
        """Gives, by id, each place's likely counts for a year ahead. The paths would be too large to keep."""
        year = self.dataset.calendar.per_year

        def make(execution: Execution) -> dict[str, Floats]:
            tasks = self._runs.tasks(model, places, [self.dataset.end], year, execution)
            paths = paths_for_medians(len(self._runs.peers(places[0])))
            work = partial(_course, horizon=year, factor=rain_factor, paths=paths)
            return dict(execution.run_models(work, tasks)[0])

        return self._runs.result(Job.FORECAST, ("courses", ids_of(places), model, rain_factor), make)

    def counting(self, indicator: str) -> "Analysis":
        """The same, for another counted indicator."""
        other = copy(self)
        other.indicator = indicator
        other._runs = self._runs.counting(indicator)
        return other

    def _as_judged_by(self, rule: Rule) -> "Analysis":
        """Under the rule `any` it forecasts the local cases, if the data have a column of them."""
        local = self.dataset.with_role(LOCAL)
        return self.counting(local.key) if local and rule.name == ANY_CASE else self

    def usage(self) -> Usage:
        return self._runs.result(None, "usage", lambda _run: Usage.of(self.account))

    def forecasts_given(
        self, scenarios: Mapping[Place, Scenario], model: str, horizon: int, even_if_closed: bool = False
    ) -> Forecasts:
        """Each place under a scenario of its own."""
        require_horizon(horizon, self.dataset.calendar)
        first = self.dataset.end + 1
        known = {
            place.id: {name: Covariate(first, np.array(values, float)) for name, values in scenario.items()}
            for place, scenario in scenarios.items()
        }
        execution = self._runs.execution
        work = partial(_forecast_given, horizon=horizon, known=known)
        if not even_if_closed:
            return self._of_open_places(work, list(scenarios), model, horizon, execution)
        tasks = self._runs.tasks(model, list(scenarios), [self.dataset.end], horizon, execution)
        return Forecasts(*execution.run(work, tasks))

    def require_use_of(self, scenario: Scenario, model: str) -> None:
        parsed = model_for(self.panel(self.dataset.working_places), model)
        used = [*parsed.settings.columns, *([RAINFALL] if parsed.weighs_rainfall else [])]
        for name in scenario:
            if column_name(used, name) is None:
                text = _("The model does not use {column}, so the scenario would change nothing. Add it to covariates.")
                raise InputError(text.format(column=name))

    def forecast(self, place: Place, model: str, horizon: int, rain_factor: float = 1.0) -> Forecast:
        """At any level. Above the working level it is the sum of its places' paths, if those move together."""
        if self.is_summed(place, model):
            parts = self.covered(place)
            request = ("total", place.id, model, horizon, rain_factor)

            def make(_execution: Execution) -> Forecast:
                return _total(place, parts, self.forecasts(parts, model, horizon, rain_factor))

            return self._runs.result(None, request, make)
        result = self.forecasts([place], model, horizon, rain_factor)
        if result.reasons:
            raise failure_of(place, result.reasons[place.id])
        return result.by_id[place.id]

    def is_summed(self, place: Place, model: str) -> bool:
        return can_be_summed(model) and self._runs.is_above_working_level(place)

    def totals(self, places: Sequence[Place], model: str, horizon: int) -> dict[Place, Forecast]:
        """Of every place above the working level that these make up wholly, from the top down."""
        result = self.forecasts(places, model, horizon)
        totals = {}
        for parent, parts in self.made_up_by(places).items():
            try:
                totals[parent] = _total(parent, parts, result)
            except FitError:
                continue  # Its places are among the failures.
        return totals

    def total(
        self, places: Sequence[Place], model: str, horizon: int, rain_factor: float = 1.0, among: Sequence[Place] = ()
    ) -> Forecast | None:
        """Of any places, or of the one. None if they have no usable forecast, or their paths cannot be summed.

        It is cut from the forecasts of the places `among` which these lie, if given.
        """
        name = "" if self.whole_of(places) else self.name_of(places)

        def make(_execution: Execution) -> Forecast | None:
            result = self.forecasts(among or places, model, horizon, rain_factor)
            return self.total_of(places, model, result.only(places))

        return self._runs.result(None, ("sum", name, ids_of(places), model, horizon, rain_factor), make)

    def total_of(self, places: Sequence[Place], model: str, result: Forecasts) -> Forecast | None:
        """As `total`, from their forecasts."""
        usable = list(result.usable.values())
        if not usable or (len(places) > 1 and not can_be_summed(model)):
            return None
        if len(places) == 1:
            return usable[0]
        return _total(self.whole_of(places) or Place.alone(self.name_of(places)), self.open_among(places), result)

    def backtest(self, places: Sequence[Place], models: Sequence[str], horizon: int, plan: BacktestPlan) -> Backtest:
        """Each model is kept apart, so adding one does not rerun the rest."""
        require_horizon(horizon, self.dataset.calendar)
        panel = self._runs.peers(places[0])
        origins = last_origins(panel, plan.steps_checked or horizon, plan.origins, plan.step)
        for model in models:
            model_for(panel, model)
        work = partial(check_origin, horizon=horizon, observed_covariates=plan.observed_covariates, paths=plan.paths)

        def run(model: str, execution: Execution) -> Backtest:
            return Backtest(*execution.run_models(work, self._runs.tasks(model, places, origins, horizon, execution)))

        request = ("backtest", ids_of(places), horizon, plan)
        parts = [self._runs.result(Job.BACKTEST, (request, one), partial(run, one)) for one in dict.fromkeys(models)]
        return Backtest.joined(parts, places)

    def track_record(
        self, places: Sequence[Place], model: str, horizon: int, among: Sequence[Place] = ()
    ) -> TrackRecord:
        """Beside last year's number. It is cut from the test of the places `among` which these lie, if given."""
        # One place has one record, whoever asks for it.
        tested = places if len(places) == 1 or len(among) > MANY_PLACES else among or places

        def make(_execution: Execution) -> TrackRecord:
            if self.dataset.end - self.dataset.start < horizon:
                return TrackRecord.of(Backtest([], []), model)
            if len(tested) > MANY_PLACES:
                return self._record_of_a_sample(tested, model, horizon)
            plan = plans.for_track_record(self.dataset.calendar, len(tested))
            backtest = self.backtest(tested, [model, BASELINE], horizon, plan)
            errors = self._errors_like_today(places[0], model, horizon) if len(places) == 1 else None
            return TrackRecord.of(backtest.only(places), model, errors)

        return self._runs.result(None, ("track record", ids_of(places), ids_of(tested), model, horizon), make)

    def _record_of_a_sample(self, places: Sequence[Place], model: str, horizon: int) -> TrackRecord:
        """The sample is tested as a country of its own, so the work does not grow with the places left out."""
        sample = plans.sample_to_test(self.panel(places))
        tree = self.dataset.places
        kept = {relative.id for place in sample for relative in (*tree.lineage(place), *tree.family(place))}
        smaller = self._of(self.dataset.with_places([place for place in tree if place.id in kept]))
        return replace(smaller.track_record(sample, model, horizon), sample_size=len(sample))

    def _errors_like_today(self, place: Place, model: str, horizon: int) -> Errors:
        backtest = self.comparison([place], [model], horizon).backtest
        try:
            today = float(self.forecast(place, model, horizon).point[0])
        except FitError:
            return Errors.of(backtest, model)
        return Errors.of(backtest, model, today)

    def bands(self, place: Place, model: str, horizon: int) -> BandRecord:
        """The track record's verdict on the bands, without the wait for its errors."""

        def make(_execution: Execution) -> BandRecord:
            if self.dataset.end - self.dataset.start < horizon:
                return BandRecord.of(Backtest([], []), model)
            plan = plans.for_track_record(self.dataset.calendar, 1)
            return BandRecord.of(self.backtest([place], [model], horizon, plan), model)

        return self._runs.result(None, ("bands", place.id, model, horizon), make)

    def comparison(
        self, places: Sequence[Place], models: Sequence[str], horizon: int, origins: int | None = None
    ) -> Comparison:
        """Beside last year's number. Unless `origins` is given, it is of the very forecasts behind the track record."""
        calendar = self.dataset.calendar
        plan = plans.monthly(calendar, origins) if origins else plans.for_track_record(calendar, len(places))

        def make(_execution: Execution) -> Comparison:
            if self.dataset.end - self.dataset.start < horizon:
                return Comparison(Backtest([], []))
            backtest = self.backtest(places, [*models, BASELINE], horizon, plan)
            if len(places) == 1 and horizon > 1 and not origins:
                backtest += self.backtest(places, [*models, BASELINE], horizon, plans.latest(horizon))
            return Comparison(backtest)

        return self._runs.result(None, ("comparison", ids_of(places), tuple(models), horizon, origins), make)

    def is_tested(self, place: Place, model: str, horizon: int) -> bool:
        """Whether the forecasts behind a model's track record are ready."""
        plan = plans.for_track_record(self.dataset.calendar, 1)
        return self._runs.is_ready((("backtest", ids_of([place]), horizon, plan), model))

    def rainfall_effects(self, place: Place) -> tuple[int, pd.DataFrame]:
        """The horizon tested, and what rainfall at each lag did to the error."""
        series = self.series(place)
        plan = plans.monthly(self.dataset.calendar, rainfall_value.ORIGINS)
        horizon = rainfall_value.HORIZON * plan.step
        backtest = self.backtest([place], list(rainfall_value.models_to_test(series)), horizon, plan)
        return horizon, rainfall_value.rainfall_effects(backtest, series)

    def searches(self, places: Sequence[Place], tolerance: float) -> searching.Search:
        if not tolerance >= 0:
            raise InputError(_("The tolerance is a share of the best error, such as 0.1."))

        def make(execution: Execution) -> searching.Search:
            tasks = self._runs.tasks(BASELINE, places, [self.dataset.end], 1, execution)
            return searching.Search(*execution.run(partial(searching.search_district, tolerance=tolerance), tasks))

        return self._runs.result(Job.SEARCH, ("searches", ids_of(places), tolerance), make)

    def search(self, place: Place, tolerance: float) -> searching.DistrictSearch:
        work = partial(searching.search_district, tolerance=tolerance)
        return self._runs.for_place(Job.SEARCH, ("search", tolerance), work, place, BASELINE)

    def selection(self, place: Place) -> selection.Selection:
        return self._runs.for_place(Job.SEARCH, "selection", selection.select_model, place, BASELINE)

    def impact(self, campaign: Campaign) -> Impact:
        """The cases after a campaign, against those expected without it."""

        def forecasts_at_the_start(places: Sequence[Place], horizon: int) -> Forecasts:
            return self.until(campaign.start - 1).forecasts(places, DEFAULT_MODEL, horizon)

        return impact_of(self._runs, campaign, forecasts_at_the_start)

    def description(self, places: Sequence[Place]) -> Description:
        """Its tables hold sentences, so it is not kept."""
        return describe_panel(self.panel(places), self._runs.execution.progress)

    def summary(self, place: Place) -> SeriesSummary:
        def make(_execution: Execution) -> SeriesSummary:
            summary = SeriesSummary(self.series(place))
            summary.model  # noqa: B018  The slow part, done while progress is shown.
            return summary

        return self._runs.result(Job.DESCRIPTION, ("summary", place.id), make)

    def aic_table(self, place: Place, form: str) -> tuple[pd.DataFrame, list[Failure]]:
        series = self.summary(place).series
        return self._runs.result(
            Job.SEARCH, ("aic", place.id, form), lambda run: suggesting.aic_table(series, form, run.progress)
        )

    def warning_record(
        self, places: Sequence[Place], rule: Rule, model: str, horizon: int, plan: BacktestPlan
    ) -> pd.DataFrame:
        """The chance of an alert given at each past origin, beside what happened."""
        require_horizon(horizon, self.dataset.calendar)
        origins = last_origins(self._runs.peers(places[0]), horizon, plan.origins, plan.step)

        def make(execution: Execution) -> pd.DataFrame:
            tasks = self._as_judged_by(rule)._runs.tasks(model, places, origins, horizon, execution)
            return past_warnings(self.account, tasks, rule, horizon, execution)

        return self._runs.result(Job.BACKTEST, ("warnings", ids_of(places), rule, model, horizon, plan), make)

    def outlook(
        self, places: Sequence[Place], rule: Rule, model: str, horizon: int, rain_factor: float = 1.0
    ) -> Standing:
        """The standing, with these places' chances of passing their thresholds in the periods to come."""

        def make(_execution: Execution) -> Standing:
            result = self.forecasts(places, model, horizon, rain_factor)
            judging = self._as_judged_by(rule)
            judged = result if judging is self else judging.forecasts(places, model, horizon, rain_factor)
            limits = self._coming_thresholds(places, rule, horizon)
            return with_outlook(self.standing(rule), places, result, judged, limits)

        found = self._runs.result(None, ("outlook", ids_of(places), rule, model, horizon, rain_factor), make)
        return replace(found, dataset=self.dataset)

    def has_forecasts(self, places: Sequence[Place], model: str, horizon: int) -> bool:
        """Whether they are ready, so that asking for them costs nothing."""
        return self._runs.is_ready(("forecasts", ids_of(places), model, horizon, 1.0))

    def forecast_errors(self, places: Sequence[Place], model: str) -> dict[str, float]:
        """Gives, by id, each place's cases missed one step ahead, as a share of those reported."""
        if self.dataset.end == self.dataset.start:
            return {}
        return self.backtest(places, [model], 1, plans.monthly(self.dataset.calendar)).shares_missed()


def _forecast_under(task: Task, horizon: int, factor: float) -> Forecast:
    return replace(forecast_with_rain(task, horizon, factor), rain_factor=factor)


def _course(task: Task, horizon: int, factor: float, paths: int) -> tuple[str, Floats]:
    return task.series.place.id, likely_course(paths_with_rain(task, horizon, factor, paths))


def _forecast_given(task: Task, horizon: int, known: Mapping[str, Mapping[str, Covariate]]) -> Forecast:
    return forecast_district(task, horizon, known[task.series.place.id])


def _total(place: Place, parts: Sequence[Place], result: Forecasts) -> Forecast:
    found = [result.by_id[part.id] for part in parts if part.id in result.by_id]
    try:
        return total_forecast(place, found, [part for part in parts if part.id not in result.by_id])
    except FitError as error:
        reason = next((result.reasons[part.id] for part in parts if part.id in result.reasons), str(error))
        raise failure_of(place, reason) from None
