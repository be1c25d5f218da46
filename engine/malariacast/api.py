"""The library's functions. The command line and the dashboard run the same code."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from os import PathLike
from typing import Any, Self

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.panel import Panel as SeriesPanel
from malariacast.dataset.panel import last_period
from malariacast.dataset.places import Place
from malariacast.decisions.schedule import Timing, day_from
from malariacast.errors import InputError
from malariacast.evaluation.backtesting import Backtest
from malariacast.evaluation.fitting import Fits
from malariacast.evaluation.plans import BacktestPlan
from malariacast.evaluation.searching import DEFAULT_TOLERANCE, Search
from malariacast.forecasting.forecasts import Forecasts
from malariacast.forecasting.runner import DEFAULT_SEED, Execution, Progress
from malariacast.language import LANGUAGES, _, current_language, speaking
from malariacast.project import outputs
from malariacast.project.choices import Choices
from malariacast.project.outputs import BulletinOutput, ImpactOutput, OrderOptions, OverviewOutput, PlanOutput
from malariacast.project.requests import Request, opened
from malariacast.project.settings import RuleOptions, allows_for_late
from malariacast.project.work import Work
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.formats.opening import Sources
from malariacast.sources.options import Options

Names = str | Sequence[str]


def _each(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


@dataclass(frozen=True, eq=False)
class Panel(SeriesPanel):
    """The districts that `read` gives. It carries all that was read, which every result starts from."""

    work: Work = field(kw_only=True, repr=False)
    choices: Choices | None = field(default=None, kw_only=True, repr=False)
    """A project's settings."""
    within: Place | None = field(default=None, kw_only=True, repr=False)
    """The place that its districts lie under. None once some have been selected."""
    last: int | None = field(default=None, kw_only=True, repr=False)
    """The period after which all is ignored."""

    @classmethod
    def of(cls, work: Work, choices: Choices | None = None, within: str | None = None) -> "Panel":
        dataset = work.dataset
        panel = dataset.panel_of(dataset.chosen(within=within))
        top = dataset.places.named(within) if within else dataset.places.whole
        return cls(panel.series, panel.level, work=work, choices=choices, within=top)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the data were read."""
        return self.work.dataset.notes

    def select(self, districts: Iterable[str]) -> Self:
        return replace(super().select(districts), within=None)

    def until(self, last: int | str) -> Self:
        period = last_period(self.calendar, self.start, last)
        return replace(super().until(period), last=period if self.last is None else min(period, self.last))


def _request(panel: Panel, districts: Names | None, execution: Execution, allow_for_late: bool = True) -> Request:
    """A model that pools learns from all that was read, whichever districts are asked for."""
    if districts is not None:
        panel = panel.select(_each(districts))
    dataset = panel.work.dataset if panel.last is None else panel.work.dataset.until(panel.last)
    allow_for_late = allow_for_late and allows_for_late(panel.choices or {})
    analysis = Analysis(dataset, execution, allow_for_late=allow_for_late)
    return Request(panel.work, panel.choices, analysis, panel.places, panel.within)


@contextmanager
def _document_request(
    panel: Panel, districts: Names | None, language: str | None, execution: Execution, allow_for_late: bool = True
) -> Iterator[Request]:
    """Within it, sentences are in the language that is given, or else the project's."""
    language = language or (panel.choices or {}).get("language") or current_language()
    if language not in LANGUAGES:
        raise InputError(_("'{key}' is not one of: {choices}.").format(key=language, choices=", ".join(LANGUAGES)))
    with speaking(language):
        request = _request(panel, districts, execution, allow_for_late)
        if not request.places:
            raise InputError(_("Name at least one place."))
        yield request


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
    """Read cases from a path, a DataFrame, a list of them or a project file, and join rainfall from another.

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
    return Panel.of(*opened(source, options), within)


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
    request = _request(panel, districts, Execution(seed, workers, progress, scheduler), allow_for_late)
    analysis, places = request.analysis, request.places
    return analysis.fits(places, model) if places else Fits([], [])


def forecast(
    panel: Panel,
    model: str | None = None,
    *,
    horizon: int | None = None,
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
    request = _request(panel, districts, Execution(seed, workers, progress, scheduler), allow_for_late)
    analysis, places = request.analysis, request.places
    if not places:
        return Forecasts([], [])
    model = request.model(model)
    horizon = request.horizon(horizon)
    if not scenario:
        return analysis.forecasts(places, model, horizon)
    analysis.require_use_of(scenario, model)
    return analysis.forecasts_given(dict.fromkeys(places, scenario), model, horizon)


def backtest(
    panel: Panel,
    models: Names | None = None,
    *,
    horizon: int | None = None,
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
    request = _request(panel, districts, Execution(seed, workers, progress, scheduler), allow_for_late)
    analysis, places = request.analysis, request.places
    plan = BacktestPlan(origins, step, observed_covariates=future_covariates == "observed")
    if not places:
        return Backtest([], [])
    names = [request.model(None)] if models is None else _each(models)
    return analysis.backtest(places, names, request.horizon(horizon), plan)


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
    request = _request(panel, districts, Execution(seed, workers, progress, scheduler))
    analysis, places = request.analysis, request.places
    return analysis.searches(places, tolerance) if places else Search([], [])


def overview(
    panel: Panel,
    *,
    period: str | None = None,
    districts: Names | None = None,
    language: str | None = None,
    seed: int = DEFAULT_SEED,
    **rule: Any,
) -> OverviewOutput:
    """Say where every place stands, whether to believe it, and what each count is taken to mean.

    The keywords of the `rule` are the command line's: rule, percentile, plus_sd, constant, rule_model, leave_out
    and watch.
    """
    with _document_request(panel, districts, language, Execution(seed)) as request:
        request = request.at(period)
        chosen = request.rule(RuleOptions(**rule))
        made = outputs.overview(request, chosen)
        return replace(made, findings=[*outputs.warnings_of(request, chosen), *made.findings])


def plan(
    panel: Panel,
    model: str | None = None,
    *,
    horizon: int | None = None,
    stock: Sources | None = None,
    stock_answers: Mapping[str, object] | None = None,
    stock_matches: Mapping[str, str] | None = None,
    commodities: Sources | None = None,
    today: str | date | None = None,
    lead_time: float | None = None,
    delivery: int | None = None,
    positivity: float | None = None,
    year_plan: int | str | None = None,
    districts: Names | None = None,
    language: str | None = None,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    allow_for_late: bool = True,
) -> PlanOutput:
    """Work out each district's need and order. `stock` and `commodities` are paths or DataFrames."""
    timing = Timing(day_from(today), delivery, horizon)
    year = None if year_plan is None else str(year_plan)
    orders = OrderOptions(
        stock, stock_answers or {}, stock_matches or {}, commodities, positivity, lead_time, timing, year
    )
    with _document_request(panel, districts, language, Execution(seed, workers), allow_for_late) as request:
        made = outputs.plan(request, request.settings(model, horizon, RuleOptions()), orders)
        return replace(made, findings=[*outputs.warnings_of(request), *made.findings])


def impact(
    panel: Panel,
    treated: Names,
    start: str,
    *,
    periods: int = 12,
    exclude: Names = (),
    language: str | None = None,
    seed: int = DEFAULT_SEED,
) -> ImpactOutput:
    """Compare the cases in the treated places, from `start` on, with those expected without the campaign."""
    with _document_request(panel, None, language, Execution(seed)) as request:
        made = outputs.impact(request, _each(treated), start, periods, _each(exclude))
        return replace(made, findings=[*outputs.warnings_of(request), *made.findings])


def bulletin(
    panel: Panel,
    model: str | None = None,
    *,
    horizon: int | None = None,
    period: str | None = None,
    programme: str | None = None,
    districts: Names | None = None,
    language: str | None = None,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    allow_for_late: bool = True,
    **rule: Any,
) -> BulletinOutput:
    """Write the Word bulletin and the Excel tables, as bytes. The keywords of the `rule` are as in `overview`."""
    with _document_request(panel, districts, language, Execution(seed, workers), allow_for_late) as request:
        request = request.at(period)
        settings = request.settings(model, horizon, RuleOptions(**rule))
        made = outputs.bulletin(outputs.findings_of(request, settings, programme))
        return replace(made, findings=[*outputs.warnings_of(request, settings.rule), *made.findings])
