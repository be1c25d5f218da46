"""The officer's corrections. They are a list applied to what was read, so the upload is never altered."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from malariacast.arrays import nansum
from malariacast.dataset.panel import Covariate, Panel, Series
from malariacast.errors import InputError
from malariacast.language import _


@dataclass(frozen=True)
class Edit:
    action: str
    """`correct`, `blank` or `impute` a value; `drop`, `rename` or `merge` a district; `cut` a last period."""
    district: str = ""
    period: str = ""
    value: float | None = None
    target: str = ""
    """The new name, or the district to merge into."""

    def __str__(self) -> str:
        return {
            "correct": _("{district}, {period}: corrected to {value:.0f}"),
            "blank": _("{district}, {period}: made blank"),
            "impute": _("{district}, {period}: replaced by an estimate, {value:.0f}"),
            "drop": _("{district}: dropped"),
            "rename": _("{district}: renamed {target}"),
            "merge": _("{district}: merged into {target}"),
            "cut": _("{period}: left out, as incomplete"),
        }[self.action].format(**vars(self))

    def applied(self, panel: Panel) -> Panel:
        """Raises InputError if the edit does not fit this panel."""
        if self.action == "cut":
            if panel.calendar.parse(self.period) != panel.end:
                raise InputError(_("{period} is no longer the last period.").format(period=self.period))
            return panel.until(panel.end - 1)
        changed = self._changes(panel, panel[self.district])
        series = tuple(new for old in panel if (new := changed.get(old.district, old)) is not None)
        if not series:
            raise InputError(_("The only district cannot be dropped. Load another file instead."))
        return replace(panel, series=series)

    def _changes(self, panel: Panel, series: Series) -> dict[str, Series | None]:
        if self.action == "drop":
            return {self.district: None}
        if self.action == "rename":
            if not self.target or self.target in panel.districts:
                raise InputError(_("Give a name that no district has. To join two districts, merge them."))
            return {self.district: replace(series, district=self.target)}
        if self.action == "merge":
            if self.target == self.district:
                raise InputError(_("Choose two different districts to merge."))
            return {self.district: None, self.target: _merged(panel[self.target], series)}
        step = panel.calendar.parse(self.period) - series.start
        if not 0 <= step < len(series):
            raise InputError(_("The data have no {period}.").format(period=self.period))
        cases = series.cases.copy()
        cases[step] = np.nan if self.value is None else self.value
        return {self.district: replace(series, cases=cases)}


def _merged(kept: Series, other: Series) -> Series:
    """Cases and people are added; weather is averaged."""
    covariates = {**other.covariates, **kept.covariates}
    for name in kept.covariates.keys() & other.covariates.keys():
        own = kept.covariates[name]
        both = np.array([own.values, other.covariates[name].at(own.periods)])
        shares = 1 if name == "population" else np.maximum((~np.isnan(both)).sum(axis=0), 1)
        covariates[name] = Covariate(own.start, nansum(both) / shares)
    cases = np.array([kept.cases, other.cases])
    # Two that have reported side by side are two places, and not one respelt: half of their sum would look like a fall.
    lost = _lost(kept) | _lost(other) if (~np.isnan(cases)).all(axis=0).any() else False
    return replace(kept, cases=np.where(lost, np.nan, nansum(cases)), covariates=covariates)


def _lost(series: Series) -> np.ndarray:
    """Its blanks, except those before it began to report, or after it stopped over a quarter of a year ago."""
    reported, steps = np.flatnonzero(~np.isnan(series.cases)), np.arange(len(series))
    stopped = len(series) - 1 - reported[-1] > series.calendar.per_year / 4
    return np.asarray(np.isnan(series.cases) & (steps > reported[0]) & ((steps < reported[-1]) | ~stopped))


def apply_edits(panel: Panel, edits: Sequence[Edit]) -> tuple[Panel, dict[int, str]]:
    """Also the edits that no longer fit, by position, each with the reason."""
    skipped = {}
    for position, edit in enumerate(edits):
        try:
            panel = edit.applied(panel)
        except InputError as error:
            skipped[position] = str(error)
    return panel, skipped
