"""What every model and every fit offers. Bands, PIT, scores and totals are written once, against these."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Covariate, Panel, Series
from malariacast.dataset.periods import Calendar
from malariacast.errors import FitError, InputError
from malariacast.language import _, current_language, retranslate
from malariacast.models.distributions import rearranged
from malariacast.models.settings import Settings

FEWEST_REPORTS = 12
Z_95 = 1.959963984540054


class Note(NamedTuple):
    """Something that a fit or forecast did, in a sentence. A warning is shown above the result, the rest below."""

    message: str
    warning: bool = False

    @property
    def text(self) -> str:
        """In the current language, whichever the fit was made in."""
        text: str = retranslate(self.message)
        return text


class Parameter(NamedTuple):
    name: str
    estimate: float
    se: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    ess: float = math.nan
    rhat: float = math.nan

    @classmethod
    def normal(cls, name: str, estimate: float, se: float) -> "Parameter":
        return cls(name, estimate, se, estimate - Z_95 * se, estimate + Z_95 * se)

    @classmethod
    def positive(cls, name: str, estimate: float, se: float) -> "Parameter":
        """With its interval made on the log scale."""
        factor = math.exp(min(Z_95 * se / estimate, 700)) if estimate > 0 else math.nan
        return cls(name, estimate, se, estimate / factor, estimate * factor)


class Predictive(Protocol):
    """A distribution of whole counts for each of several periods."""

    def centre(self) -> Floats:
        """The fitted value: a count model's mean, a Gaussian model's median."""

    def quantile(self, level: float) -> Floats: ...

    def bracket(self, counts: Floats) -> tuple[Floats, Floats]:
        """F(y - 1) and F(y), one count for each period."""


class OneStep(NamedTuple):
    """Each period's distribution given the periods before it."""

    periods: Ints
    distribution: Predictive


@dataclass(frozen=True)
class Future:
    """The periods to forecast. A covariate that is neither measured nor in `known` varies as in earlier years."""

    periods: Ints
    known: Mapping[str, Covariate] = field(default_factory=dict)
    observed: bool = False
    """Whether `known` is what later happened, rather than a scenario."""
    lead: int = 0
    """A covariate at a shorter lag than this is not known yet, whatever `known` holds."""
    rain_factor: float = 1.0
    """It scales the rain that is not known."""


class Simulation(NamedTuple):
    paths: Floats
    """A row for each path, a column for each period."""
    notes: tuple[Note, ...] = ()
    point: Floats | None = None
    """Where the point forecast is not the paths' median."""


@dataclass(frozen=True)
class PredictiveDistribution(ABC):
    """A forecast whose distribution in each period is known without simulation. Its paths only join the periods.

    It is a few hundred numbers, so it is kept in place of the paths.
    """

    notes: tuple[Note, ...]
    point: Floats | None

    @abstractmethod
    def margins(self, draws: int) -> Floats:
        """A row for each period, of sorted counts at evenly spaced levels of probability."""

    @abstractmethod
    def copula(self, draws: int, rng: np.random.Generator) -> Floats:
        """Normal draws that move together as the periods do: a row for each path."""

    def simulate(self, paths: int, rng: np.random.Generator) -> Simulation:
        """Each period keeps exactly its margin's counts. The copula only decides which path gets which."""
        return Simulation(rearranged(self.margins(paths).T, self.copula(paths, rng)), self.notes, self.point)


class Fit(ABC):
    """A model fitted to one series."""

    def __init__(self, series: Series, settings: Settings, notes: list[Note]) -> None:
        self.series = series
        self.settings = settings
        self.notes = notes

    @abstractmethod
    def parameters(self) -> list[Parameter]: ...

    @abstractmethod
    def statistics(self) -> dict[str, float]:
        """`n`, `parameters`, and the model's own, such as `loglik`; `evaluation` adds the ones that all share."""

    def derived(self) -> list[Parameter]:
        """Amplitudes, peaks and rate ratios, where the model has a regression part."""
        return []

    def held_forecasts(self, longer: Series, horizon: int) -> Floats:
        """Point forecasts of a longer series with the parameters held: a row for each origin from this fit's end."""
        raise FitError(_("The fixed-parameter split is for the Gaussian and the simple models. Use a backtest."))

    @property
    def shared_variance(self) -> float:
        """The correlation of its misses with other districts', for a model whose paths move together."""
        return 0.0

    def predictive(self, future: Future) -> PredictiveDistribution | None:
        """What `simulate` draws from, for a model that has one."""
        return None

    @abstractmethod
    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation: ...

    @abstractmethod
    def _one_step(self) -> OneStep: ...

    @cached_property
    def one_step(self) -> OneStep:
        return self._one_step()


Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]
"""Like `map`, but it may share the work between threads or machines."""
Cache = Callable[[Hashable, Callable[[], Any]], Any]
"""Gives what was made of this panel under a key before, or else makes it now and keeps it."""


@dataclass(frozen=True)
class Model(ABC):
    """Frozen settings that can be fitted to any series."""

    settings: Settings
    text: str
    """The model string, as the user gave it."""

    name: ClassVar[str]
    keys: ClassVar[tuple[str, ...]]
    methods: ClassVar[tuple[str, ...]] = ("ml",)
    pools: ClassVar[bool] = False
    """Whether it must `learn` from the whole panel before a district is fitted."""
    joint_paths: ClassVar[bool] = False
    """Whether its districts' paths move together, so that their total has an honest band."""
    is_light: ClassVar[bool] = False
    """Whether a fit is mostly Python's own work, which a second thread would only slow, and draws no random number."""
    weighs_rainfall: ClassVar[bool] = False
    """Whether it decides for itself to use rainfall, with no term in its model string."""

    def __post_init__(self) -> None:
        if self.settings.method not in (None, *self.methods):
            message = _("{model} is fitted by maximum likelihood only. Leave method out, or use gsarima.")
            raise InputError(message.format(model=self.name))
        self._refuse_conflicts()

    def _refuse_conflicts(self) -> None:  # noqa: B027
        """Raise InputError for settings that cannot go together."""

    def learn(
        self, panel: Panel, origins: Sequence[int], horizon: int, seed: int, mapper: Mapper, cache: Cache | None
    ) -> Iterator[dict[str, "Model"]]:
        """For each origin in turn, the model to fit to each place, by id. It uses only `panel.until(origin)`."""
        return ({place.id: self for place in panel.places} for _origin in origins)

    @abstractmethod
    def _fit(self, series: Series, rng: np.random.Generator) -> Fit: ...

    def fit(self, series: Series, rng: np.random.Generator) -> Fit:
        """Raises FitError, with the reason, if the series does not allow it."""
        series = series.from_first_report()
        require_reports(series, FEWEST_REPORTS)
        try:
            with np.errstate(all="ignore"):
                fit = self._fit(series, rng)
        except np.linalg.LinAlgError:
            raise no_optimum() from None
        if blanks := len(series) - len(series.reported):
            fit.notes.append(_blanks_note(series.calendar, blanks, current_language()))
        return fit


@lru_cache(maxsize=256)
def _blanks_note(calendar: Calendar, blanks: int, _language: str) -> Note:
    """Thousands of fits in a backtest share it."""
    text = _("Blank: {count}. A blank is skipped, and is not read as zero.")
    return Note(text.format(count=calendar.count(blanks)))


def require_reports(series: Series, needed: int) -> None:
    if len(series.reported) < needed:
        message = _(
            "The series is too short: it has {have} with a count, and this model needs {needed}. Add earlier data."
        )
        message += " " + _("A simpler model needs fewer.") if len(series.reported) >= FEWEST_REPORTS else ""
        count = series.calendar.count
        raise FitError(message.format(have=count(len(series.reported)), needed=count(needed)))


def require_years(series: Series, years: int) -> None:
    """For a model that found a time of year without a count. In a short series one blank is enough for that."""
    needed = years * series.calendar.per_year
    if len(series) < needed:
        message = _(
            "The series is too short: it has {have}, and with its blanks this model needs {needed}. "
            "Add earlier data, or use another model."
        )
        count = series.calendar.count
        raise FitError(message.format(have=count(len(series)), needed=count(needed)))


def no_optimum() -> FitError:
    return FitError(_("The model has no stable best fit to this series. Try fewer lags or terms, or another model."))


def information_criteria(log_likelihood: float, parameters: int, observations: int) -> dict[str, float]:
    return {
        "n": observations,
        "parameters": parameters,
        "loglik": log_likelihood,
        "aic": 2 * parameters - 2 * log_likelihood,
        "bic": parameters * math.log(observations) - 2 * log_likelihood,
    }
