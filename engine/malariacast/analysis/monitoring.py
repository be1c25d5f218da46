"""The part of an Analysis that needs no forecast: the places, the data's warnings, and the thresholds."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Self

import pandas as pd

from malariacast.analysis.runs import Job, Runs, ids_of, labels_of
from malariacast.dataset.panel import Panel, Series
from malariacast.dataset.places import Place
from malariacast.forecasting.forecasts import Forecast
from malariacast.forecasting.runner import Execution
from malariacast.surveillance import data_warnings, evidence, quality, track_record
from malariacast.surveillance.hidden_alerts import hidden_alerts
from malariacast.surveillance.model_thresholds import ModelLimits
from malariacast.surveillance.situation import alert_history, situation
from malariacast.surveillance.standing import Standing, standing
from malariacast.surveillance.thresholds import Channel, Rule, panel_thresholds, usual_rule

_MOST_RESPELLINGS = 3


class Monitoring:
    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        self.dataset = runs.dataset
        self.indicator = runs.indicator
        self.seed = runs.execution.seed

    def until(self, period: int) -> Self:
        """Of the data up to a past period."""
        if period >= self.dataset.end:
            return self
        earlier = copy(self)
        earlier.dataset = self.dataset.until(period)
        earlier._runs = self._runs.of(earlier.dataset)
        return earlier

    def usual_rule(self) -> str:
        """The name of the rule to use when none is chosen."""
        return self._runs.result(None, "usual rule", lambda _run: usual_rule(self.panel(self.dataset.working_places)))

    def series(self, place: Place) -> Series:
        return self._runs.series(place)

    def panel(self, places: Sequence[Place]) -> Panel:
        return Panel(tuple(map(self.series, places)), level=self.dataset.places.level_of(places))

    def whole_of(self, places: Sequence[Place]) -> Place | None:
        """The place that these make up exactly, or the one place."""
        if len(places) == 1:
            return places[0]
        wholes = [parent for parent, parts in self.dataset.made_up_by(places).items() if len(parts) == len(places)]
        return wholes[0] if wholes else None

    def name_of(self, places: Sequence[Place]) -> str:
        whole = self.whole_of(places)
        return whole.label if whole else self.dataset.places.level_of(places).count(len(places))

    def warnings(self, places: Sequence[Place], rule: Rule | None = None) -> list[data_warnings.Finding]:
        """All that may mislead about these places. With a rule, also the alerts that a suspect count hides."""
        found = self._runs.result(Job.DATA_CHECK, ("warnings", ids_of(places)), lambda _run: self._warnings(places))
        if rule is None:
            return found
        now = self.situation(places, rule)
        request = ("hidden alerts", ids_of(places), rule)
        hidden = self._runs.result(
            Job.DATA_CHECK, request, lambda run: hidden_alerts(self.panel(places), rule, now, run)
        )
        return [*found, data_warnings.HiddenAlerts(hidden)] if hidden else found

    def _warnings(self, places: Sequence[Place]) -> list[data_warnings.Finding]:
        """Some faults show only beside the other places of the level."""
        panel = self.panel(places)
        peers = self._runs.peers(places[0])
        names = set(panel.districts)
        totals = [name for name in data_warnings.possible_totals(peers) if name in names]
        respellings = [pair for pair in data_warnings.possible_respellings(peers) if {pair.rarer, pair.usual} & names]
        whole = self.whole_of(places)
        found: list[data_warnings.Finding | None] = [
            data_warnings.incomplete_last_period(peers) or data_warnings.incomplete_last_period(panel),
            data_warnings.PossibleTotals(totals) if totals else None,
            data_warnings.copied_year(panel),
            *respellings[:_MOST_RESPELLINGS],
            data_warnings.parent_differs(self.dataset, whole, places) if whole else None,
        ]
        return [finding for finding in found if finding]

    def suspects(self, places: Sequence[Place]) -> list[quality.Suspect]:
        """The furthest from what was expected first."""

        def make(execution: Execution) -> list[quality.Suspect]:
            found = execution.map(quality.suspect_values, self.panel(places).series)
            return sorted((one for place in found for one in place), key=lambda one: -abs(one.statistic))

        return self._runs.result(Job.DATA_CHECK, ("suspects", ids_of(places)), make)

    def estimate(self, place: Place, period: int) -> float:
        """Of a count that is lost or wrong."""
        return quality.imputed(self.series(place), period)

    def _model_limits(self) -> ModelLimits:
        return self._runs.result(None, "model limits", lambda run: ModelLimits(replace(run, progress=None)))

    def standing(self, rule: Rule) -> Standing:
        """Of every place at every level, in the last period."""
        found = self._runs.result(
            Job.THRESHOLDS,
            ("standing", rule),
            lambda run: standing(self.dataset, rule, self._model_limits(), run.progress),
        )
        # The levels may have been renamed since.
        return replace(found, dataset=self.dataset)

    def indicator_history(self, place: Place) -> evidence.IndicatorHistory:
        return self._runs.result(
            None, ("history", place.id), lambda _run: evidence.indicator_history(self.dataset, place)
        )

    def situation(self, places: Sequence[Place], rule: Rule) -> pd.DataFrame:
        """Where each place stands against its threshold in the last period, ranked."""
        return self._situation(places, rule, None, dict)

    def _situation(
        self, places: Sequence[Place], rule: Rule, request: Hashable, forecasts_of: Callable[[], Mapping[str, Forecast]]
    ) -> pd.DataFrame:
        panel = self.panel(places)

        def make(_execution: Execution) -> pd.DataFrame:
            forecasts = forecasts_of()
            if rule.name == "model":
                self._fit_model_limits(places, rule, max((len(one.periods) for one in forecasts.values()), default=0))
            return situation(panel, rule, forecasts, self._model_limits())

        return self._runs.result(None, ("situation", labels_of(places), rule, request), make)

    def _fit_model_limits(self, places: Sequence[Place], rule: Rule, ahead: int) -> None:
        """They are kept, and are made here so that they show their progress."""
        periods = range(self.dataset.end, self.dataset.end + ahead + 1)
        self._runs.result(
            Job.THRESHOLDS,
            ("thresholds", ids_of(places), rule, ahead),
            lambda run: panel_thresholds(self.panel(places), rule, periods, self._model_limits(), run.progress),
        )

    def channel(self, place: Place, rule: Rule, ahead: int = 0) -> Channel:
        request = ("channel", place.id, rule, ahead)
        job = Job.THRESHOLDS if rule.name == "model" else None
        return self._runs.result(
            job, request, lambda _run: Channel.of(self.series(place), rule, ahead, self._model_limits())
        )

    def alert_history(self, places: Sequence[Place], rule: Rule) -> pd.DataFrame:
        return alert_history(self.panel(places), rule, self._model_limits(), self._runs.execution.progress)

    def firing_rates(self, places: Sequence[Place], rule: Rule, first: int) -> pd.DataFrame:
        """How often this rule and the usual ones have fired since a period."""
        rules = track_record.rules_to_compare(rule)
        periods = range(first, self.dataset.end + 1)
        rates = self._runs.result(
            Job.THRESHOLDS,
            ("firing", ids_of(places), rule, first),
            lambda run: track_record.firing_rates(
                self.panel(places), rules, periods, self._model_limits(), run.progress
            ),
        )
        return rates.assign(rule=[one.title for one in rules])
