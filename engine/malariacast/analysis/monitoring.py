"""The part of an Analysis that needs no forecast: the places, the data's warnings, and the thresholds."""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import replace
from typing import Self, TypeVar

import pandas as pd

from malariacast.account.account import Account, Marks
from malariacast.analysis.runs import Job, Runs, ids_of
from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.panel import Panel, Series
from malariacast.dataset.places import Place
from malariacast.forecasting.runner import Execution
from malariacast.surveillance import data_warnings, evidence, quality, track_record
from malariacast.surveillance.elimination import QuietRun, quiet_run
from malariacast.surveillance.hidden_alerts import hidden_alerts
from malariacast.surveillance.model_thresholds import ModelLimits
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.standing import Standing, standing
from malariacast.surveillance.thresholds import Channel, place_thresholds, usual_rule

_Result = TypeVar("_Result")


class Monitoring:
    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        self.dataset = runs.dataset
        self.indicator = runs.indicator
        self.seed = runs.execution.seed

    def until(self, period: int) -> Self:
        """Of the data up to a past period."""
        return self if period >= self.dataset.end else self._of(self.dataset.until(period))

    def _of(self, dataset: Dataset) -> Self:
        other = copy(self)
        other.dataset = dataset
        other._runs = self._runs.of(dataset)
        return other

    @property
    def account(self) -> Account:
        """Of the cases, whatever is being forecast."""
        return self._runs.counting(CASES).account()

    def kept(self, request: Hashable, make: Callable[[], _Result]) -> _Result:
        """Gives a result that rests on the data alone, making it only once."""
        return self._runs.result(None, request, lambda _run: make())

    def marks(self, place: Place) -> Marks:
        return self._runs.account().marks(place)

    def quiet_run(self, place: Place) -> QuietRun:
        """Gives the periods since the last count above zero of what is being forecast."""
        return quiet_run(self._runs.account(), place)

    def open_among(self, places: Sequence[Place]) -> list[Place]:
        """Gives those that are open. If none is, it gives them all, so that a closed place can still be looked at."""
        return self.account.still_open(places) or list(places)

    def covered(self, place: Place) -> list[Place]:
        return self.open_among(self.dataset.covered(place))

    def watched(self, place: Place) -> list[Place]:
        return self.open_among(self.dataset.watched(place))

    def children(self, place: Place) -> list[Place]:
        return self.open_among(self.dataset.places.children(place))

    def usual_rule(self) -> str:
        """The name of the rule to use when none is chosen."""
        return self._runs.result(None, "usual rule", lambda _run: usual_rule(self.account))

    def series(self, place: Place) -> Series:
        return self._runs.series(place)

    def panel(self, places: Sequence[Place]) -> Panel:
        return Panel(tuple(map(self.series, places)), level=self.dataset.places.level_of(places))

    def whole_of(self, places: Sequence[Place]) -> Place | None:
        """The place that these make up exactly, or the one place. Closed places count for nothing."""
        if len(places) == 1:
            return places[0]
        count = len(self.open_among(places))
        return next((parent for parent, parts in self.made_up_by(places).items() if len(parts) == count), None)

    def made_up_by(self, places: Sequence[Place]) -> dict[Place, list[Place]]:
        """From the top down, each place above the working level whose open places are all among these; with those."""
        given = set(ids_of(places))
        parts: dict[Place, list[Place]] = {}
        for place in self.open_among(self.dataset.working_places):
            for parent in self.dataset.places.lineage(place)[:-1]:
                parts.setdefault(parent, []).append(place)
        whole = [parent for parent in parts if all(part.id in given for part in parts[parent])]
        return {parent: parts[parent] for parent in sorted(whole, key=lambda parent: parent.level)}

    def name_of(self, places: Sequence[Place]) -> str:
        whole = self.whole_of(places)
        return whole.label if whole else self.dataset.places.level_of(places).count(len(places))

    def warnings(self, places: Sequence[Place], rule: Rule | None = None) -> list[data_warnings.Finding]:
        """All that may mislead about these places. With a rule, also the alerts that it hides."""
        found = self._runs.result(Job.DATA_CHECK, ("warnings", ids_of(places)), lambda _run: self._warnings(places))
        hidden = hidden_alerts(self.account, self.standing(rule), places) if rule else []
        return [*found, data_warnings.HiddenAlerts(hidden)] if hidden else found

    def _warnings(self, places: Sequence[Place]) -> list[data_warnings.Finding]:
        """Some faults show only beside the other places of the level, closed ones included."""
        account = self._runs.account()
        panel = self.dataset.panel_of(places, self.indicator)
        peers = self.dataset.panel_of(self._runs.peers(places[0]).places, self.indicator)
        own = set(places)
        totals = [place for place in data_warnings.possible_totals(peers) if place in own]
        respellings = [pair for pair in data_warnings.possible_respellings(peers) if {pair.rarer, pair.usual} & own]
        changes = data_warnings.changes_of_places(account, places)
        whole = self.whole_of(places)
        found: list[data_warnings.Finding | None] = [
            data_warnings.incomplete_among_peers(account, places, peers.places),
            data_warnings.PossibleTotals(totals) if totals else None,
            data_warnings.copied_year(panel),
            *data_warnings.without_repeats(respellings, changes, account.lives.successions),
            data_warnings.surplus_reports(self.dataset, places),
            data_warnings.parent_differs(self.dataset, whole, self.dataset.covered(whole)) if whole else None,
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
            lambda run: standing(self.account, rule, self._model_limits(), run.progress),
        )
        # The levels may have been renamed since.
        return replace(found, dataset=self.dataset)

    def indicator_history(self, place: Place) -> evidence.IndicatorHistory:
        request = ("history", place.id)
        return self._runs.result(None, request, lambda _run: evidence.indicator_history(self.account, place))

    def _coming_thresholds(self, places: Sequence[Place], rule: Rule, ahead: int) -> Floats:
        periods = range(self.dataset.end + 1, self.dataset.end + ahead + 1)
        return self._runs.result(
            Job.THRESHOLDS if rule.name == "model" else None,
            ("thresholds", ids_of(places), rule, ahead),
            lambda run: place_thresholds(self.account, places, rule, periods, self._model_limits(), run.progress),
        )

    def channel(self, place: Place, rule: Rule, ahead: int = 0) -> Channel:
        request = ("channel", place.id, rule, ahead)
        job = Job.THRESHOLDS if rule.name == "model" else None
        return self._runs.result(
            job, request, lambda _run: Channel.of(self.account, place, rule, ahead, self._model_limits())
        )

    def alert_history(self, places: Sequence[Place], rule: Rule) -> pd.DataFrame:
        progress = self._runs.execution.progress
        return track_record.alert_history(self.account, places, rule, self._model_limits(), progress)

    def alerts_during(self, places: Sequence[Place], rule: Rule, periods: range) -> dict[Place, list[int]]:
        return track_record.alerts_during(self.account, places, rule, periods, self._model_limits())

    def firing_rates(self, places: Sequence[Place], rule: Rule, first: int) -> pd.DataFrame:
        """How often this rule and the usual ones have fired since a period."""
        rules = track_record.rules_to_compare(rule)
        periods = range(first, self.dataset.end + 1)
        rates = self._runs.result(
            Job.THRESHOLDS,
            ("firing", ids_of(places), rule, first),
            lambda run: track_record.firing_rates(
                self.account, places, rules, periods, self._model_limits(), run.progress
            ),
        )
        return rates.assign(rule=[one.title for one in rules])
