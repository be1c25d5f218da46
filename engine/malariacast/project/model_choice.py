"""The chosen model and rain scenario, as they are kept among the choices. Every control reads and writes them here.

A family's own settings are under `{family}.{key}`. Rainfall is one setting for all the families, so that they are
compared alike: whether it is used, and its terms.
"""

import re
from dataclasses import dataclass

from malariacast.dataset.indicators import POPULATION, RAINFALL
from malariacast.dataset.panel import Panel
from malariacast.errors import InputError
from malariacast.models.catalogue import DEFAULT_MODEL, MODELS, model_for
from malariacast.models.covariates import column_name
from malariacast.models.settings import Term
from malariacast.project.choices import Choices
from malariacast.project.history import digest_of
from malariacast.project.reading import Data

USE_RAINFALL = "use-rainfall"
RAIN_FACTOR = "rain-factor"
_CHOSEN_FOR = "model-chosen-for"
_USUAL_LAG = {"month": 2, "week": 8}


def terms_in(text: str) -> list[str]:
    return re.findall(r"[^\s,;]+", text)


def takes_covariates(name: str) -> bool:
    return "covariates" in MODELS[name].keys


def _is_of(term: str, column: str) -> bool:
    try:
        return column_name([column], Term.parse(term).column) is not None
    except ValueError:
        return False


def _is_rain(term: str) -> bool:
    return _is_of(term, RAINFALL)


def _is_served(panel: Panel, name: str, key: str, value: str) -> bool:
    try:
        model_for(panel, f"{name} {key}={value}")
    except InputError:
        return False
    return True


@dataclass(frozen=True)
class ModelChoice:
    choices: Choices
    panel: Panel
    """Of the places that the model is wanted for."""

    @property
    def family(self) -> str:
        chosen: str = self.choices.get("family", DEFAULT_MODEL)
        return chosen if chosen in MODELS else DEFAULT_MODEL

    @property
    def has_rain(self) -> bool:
        return RAINFALL in self.panel.covariate_names

    @property
    def rain_key(self) -> str:
        """A lag in months is not one in weeks."""
        return f"rainfall.{self.panel.calendar.unit}"

    @property
    def rain_terms(self) -> str:
        """What is used while the box is ticked."""
        lag = _USUAL_LAG[self.panel.calendar.unit]
        return str(self.choices.get(self.rain_key) or f"{RAINFALL}@{lag}")

    def _rain_in_use(self) -> list[str]:
        return terms_in(self.rain_terms) if self.choices.get(USE_RAINFALL) else []

    def _terms(self, name: str, key: str) -> list[str]:
        return terms_in(self.choices.get(f"{name}.{key}", ""))

    @property
    def other_columns(self) -> list[str]:
        """The covariates that can be ticked. Rainfall has a setting of its own, and population is an offset."""
        names = [name for name in self.panel.covariate_names if name not in (RAINFALL, POPULATION)]
        return [name for name in names if terms_in(name) == [name] and _is_of(name, name)]

    def uses_column(self, name: str, column: str) -> bool:
        return any(_is_of(term, column) for term in self._terms(name, "covariates"))

    def use_column(self, name: str, column: str, is_used: bool) -> None:
        """Adds it to a family at a lag of a month, unless the family has it already, or else takes it out."""
        terms = self._terms(name, "covariates")
        if not is_used:
            terms = [term for term in terms if not _is_of(term, column)]
        elif not self.uses_column(name, column):
            terms.append(f"{column}@{self.panel.calendar.per_year // 12}")
        self.choices[f"{name}.covariates"] = ",".join(terms)

    def text(self, name: str) -> str:
        """A family with the settings chosen for it, as a model string."""
        values = {key: self._terms(name, key) for key in MODELS[name].keys}
        if takes_covariates(name) and self.has_rain:
            values["covariates"] = [*self._rain_in_use(), *values["covariates"]]
        if self._lacks_offset(name):
            del values["offset"]
        return " ".join([name, *(f"{key}={','.join(terms)}" for key, terms in values.items() if terms)])

    def _lacks_offset(self, name: str) -> bool:
        offset = self.choices.get(f"{name}.offset")
        return bool(offset) and "offset" in MODELS[name].keys and offset not in self.panel.covariate_names

    def left_out(self, name: str) -> list[str]:
        """The settings that were dropped when these data came, and those that only other places can serve."""
        settings = self._terms(name, "dropped")
        if takes_covariates(name) and not self.has_rain:
            settings += self._rain_in_use()
        if self._lacks_offset(name):
            settings.append(f"offset={self.choices[f'{name}.offset']}")
        return settings

    def adopt(self, model: str) -> None:
        name, *pairs = model.split()
        given = dict(pair.split("=", 1) for pair in pairs)
        self.reset(name)
        self.choices.update({"family": name} | {f"{name}.{key}": value for key, value in given.items()})
        if takes_covariates(name):
            self.choices[USE_RAINFALL] = False
            self.gather_rain()

    def reset(self, name: str) -> None:
        for key in (*MODELS[name].keys, "dropped"):
            self.choices.pop(f"{name}.{key}", None)

    def gather_rain(self) -> None:
        """Rainfall that was typed among a family's covariates moves to the one setting for it."""
        if not self.has_rain:
            return
        names = list(filter(takes_covariates, dict.fromkeys([self.family, *MODELS])))
        for name in names:
            terms = self._terms(name, "covariates")
            typed = [term.lower() for term in terms if _is_rain(term)]
            if not typed:
                continue
            self.choices[f"{name}.covariates"] = ",".join(term for term in terms if not _is_rain(term))
            # Rainfall that was typed for another family must not change the chosen model.
            if name == self.family or not (takes_covariates(self.family) or self._rain_in_use()):
                self.choices[self.rain_key] = ",".join(dict.fromkeys([*self._rain_in_use(), *typed]))
                self.choices[USE_RAINFALL] = True

    def drop_unserved(self) -> None:
        rain = [] if self.has_rain else self._rain_in_use()
        if rain:
            self.choices[USE_RAINFALL] = False
        for name in filter(takes_covariates, MODELS):
            terms = self._terms(name, "covariates")
            unserved = [term for term in terms if not _is_served(self.panel, name, "covariates", term)]
            dropped = [*rain, *unserved]
            if unserved:
                self.choices[f"{name}.covariates"] = ",".join(term for term in terms if term not in unserved)
            if self._lacks_offset(name):
                dropped.append(f"offset={self.choices.pop(f'{name}.offset')}")
            self.choices.pop(f"{name}.dropped", None)
            if dropped:
                self.choices[f"{name}.dropped"] = ",".join(dropped)


def follow_data(choices: Choices, data: Data) -> None:
    """Once other files are loaded, the scenario ends, and the settings that they cannot serve are dropped."""
    digests = sorted(file.sha256 for sources in data.inputs.sources.values() for one in sources for file in one.files)
    loaded = digest_of(" ".join(digests).encode("utf-8"))
    if choices.get(_CHOSEN_FOR) != loaded:
        choices[_CHOSEN_FOR] = loaded
        choices.pop(RAIN_FACTOR, None)
        ModelChoice(choices, data.dataset.panel()).drop_unserved()
