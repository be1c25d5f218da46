"""The regressors of the pooled model: of where a count will lie, and of how far off that may be."""

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.models.auto.history import History, room


class Features:
    """Arrays are indexed by origin, district and, last, regressor."""

    def __init__(self, history: History, seasons: Ints) -> None:
        """`seasons` runs from the first origin to the furthest period forecast."""
        self._history, self._seasons, self._state = history, seasons, history.state
        self.level = history.state["level"]
        self._room = room(self.level)
        current = (self._state["gap"] == 0) & (self._state["reports"] > 3)
        self._voice = current * self._room * (0.3 / np.maximum(self._state["noise"], 0.3)) ** 2

    def _shared(self, values: Floats) -> Floats:
        """The other districts' mean, in each district's own units; near 0 where there are few others."""
        weighted, weights = self._voice * values, self._voice * self._room
        total, voices = weights.sum(axis=1, keepdims=True), np.count_nonzero(weights, axis=1, keepdims=True)
        others = total - weights + 2 * total / np.maximum(voices, 1) + 1e-6
        return np.asarray(self._room * (weighted.sum(axis=1, keepdims=True) - weighted) / others)

    def _season(self, name: str, ahead: int) -> Floats:
        origins = np.arange(len(self.level))
        return self._history.seasons[name][origins, :, self._seasons[origins + ahead]]

    def of_centre(self, horizon: int) -> dict[str, Floats]:
        state, shown = self._state, self._room
        season, few_years = (
            shown * self._season("blend", horizon),
            1 / (1 + state["reports"] / self._history.seasons["blend"].shape[2]),
        )
        columns = {name: state[name] for name in ("last", "recent", "slow", "slowest", "slope", "drop", "jump")}
        columns |= {f"shared {name}": self._shared(state[name]) for name in ("last", "recent", "slow", "slope")}
        columns |= {f"choppy {name}": state["choppiness"] * state[name] for name in ("last", "slow")}
        columns |= {f"sparse {name}": (1 - shown) * state[name] for name in ("last", "slow")}
        columns |= {
            "season": season,
            "reliable season": season * state["reliability"],
            "young season": season * (few_years - 0.25),
        }
        columns |= {
            "trend": state["trend"],
            "steady trend": state["trend"] * (state["steadiness"] - 0.5),
            "shared trend": self._shared(state["trend"]),
        }
        columns |= {f"steady {name}": (state["steadiness"] - 0.4) * state[name] for name in ("slow", "slowest")}
        columns |= {"fall": np.minimum(state["last"] - state["recent"], 0), "low": np.maximum(state["slowest"], 0)}
        columns |= {
            f"swinging {name}": (np.log(state["swing"] / state["noise"]) - 0.3) * state[name]
            for name in ("last", "slowest")
        }
        for name in ("short", "smooth", "panel", "shared"):
            columns |= {
                f"{name} season": shown * self._season(name, horizon),
                f"{name} season now": shown * self._season(name, 0),
            }
        return columns | {
            "season now": shown * self._season("blend", 0),
            "drift": 0.3 * shown,
            "noisy drift": state["noise"] * shown,
        }

    def of_spread(self, horizon: int, centre: Floats) -> dict[str, Floats]:
        """The spread's log is these times their weights, plus the log of the district's noise."""
        state, noise = self._state, np.log(self._state["noise"])
        year = self._history.seasons["blend"].shape[2]

        def counting_noise(level: Floats) -> Floats:
            return np.asarray(np.log(0.12 + room(level) * np.exp(-np.maximum(level, 0) / 2)))

        relative = np.log(state["recent_noise"]) - noise
        return {
            "constant": np.ones_like(noise),
            "noise": noise + 1,
            "recent noise": relative,
            "swing": np.log(state["swing"]) - noise,
            "shared noise": self._shared(noise + 1),
            "shared recent noise": self._shared(relative),
            "season": self._season("spread", horizon),
            "shared season": self._shared(self._season("spread", horizon)),
            "counting noise": counting_noise(centre) + 1.5,
            "change in counting noise": counting_noise(centre) - counting_noise(self.level + state["slow"]),
            "emptiness": np.log(room(centre) + 0.05),
            "unsettled": np.log1p(np.abs(state["last"] - state["slow"]) / state["noise"]) - 0.6,
            "step": state["step"],
            "shared step": self._shared(state["step"]),
            "held back": state["jump"] - state["drop"],
            "move": np.log1p(np.abs(centre - self.level - state["last"]) / state["noise"]) - 0.6,
            "few years": 1 / (0.5 + state["reports"] / year) - 0.3,
            "gap": np.log1p(state["gap"] / horizon),
        }

    def of_few_cases(self, horizon: int, centre: Floats) -> dict[str, Floats]:
        """For the log of a negative binomial's mean."""
        state = self._state
        return {
            "constant": np.ones_like(centre),
            "log centre": np.log(np.maximum(centre, 0) + 0.03),
            "centre": centre,
            "log slow": np.log(np.maximum(self.level + state["slow"], 0) + 0.02),
            "log slowest": np.log(np.maximum(self.level + state["slowest"], 0) + 0.01),
            "season": self._season("blend", horizon),
            "panel season": self._season("panel", horizon),
            "shared slope": self._shared(state["slope"]) / np.maximum(self._room, 0.01),
            "noise": state["noise"],
            "shared trend": self._shared(state["trend"]) / np.maximum(self._room, 0.01),
            "trend": state["trend"] / np.maximum(room(self.level + state["slowest"]), 0.1),
            "log recent": np.log(np.maximum(self.level + state["recent"], 0) + 0.1),
            "shared recent": self._shared(state["recent"] - state["slow"]) / np.maximum(self._room, 0.01),
        }
