"""Rainfall files: mm in each period, and their joining to the cases."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from malariacast.arrays import Floats, nansum
from malariacast.dataset.matching import Matches, match_places
from malariacast.dataset.panel import Covariate, Panel
from malariacast.dataset.periods import Calendar, Months
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files.dates.dating import Days, edges
from malariacast.sources.files.dates.rescaling import rescaled
from malariacast.sources.files.layout.tables import Table
from malariacast.sources.files.meaning import measures, totals, words
from malariacast.sources.files.meaning.units import display_names

_A_DAY = re.compile(r"^prectot(corr)?$|\bmm (per )?d(ay)?\b")


@dataclass(frozen=True)
class Rainfall:
    places: list[str]
    scale: Calendar | Days
    start: int
    millimetres: Floats
    """A row for each place."""
    notes: tuple[str, ...]

    def to_frame(self, per: Calendar | None = None) -> pd.DataFrame:
        """The tidy table, in the file's own weeks or months; days and dekads become months."""
        calendar = per or (Months() if isinstance(self.scale, Days) else self.scale)
        start, values = rescaled(self.millimetres, self.scale, self.start, calendar)
        filled = np.flatnonzero(~np.isnan(values).all(axis=0))
        if not len(filled):
            raise InputError(_("No period is wholly covered by the rainfall. Download whole months."))
        steps = range(filled[0], filled[-1] + 1)
        return pd.DataFrame(
            {
                "district": np.repeat(np.array(self.places, dtype=object), len(steps)),
                "period": [calendar.label(start + step) for step in steps] * len(self.places),
                "rainfall": values[:, steps].ravel(),
            }
        )


def read_rainfall(table: Table) -> Rainfall:
    dating, notes = table.dating, table.notes
    measure = measures.rain_measure(table.records.measures, table.answers.value)
    name, values = table.records.measures[measure], table.values(measure, whole=False, strict=True)
    if len(table.records.measures) > 1:
        notes.append(_("The rainfall is that under '{name}'.").format(name=name))
    if (values < 0).any():
        notes.append(
            _("Negative rainfall, such as {value:g}, is a code for 'not measured', and is blank.").format(
                value=values[values < 0][0]
            )
        )
        values[values < 0] = np.nan
    if np.isnan(values).all():
        raise InputError(_("{file} has no rainfall values. Check the download.").format(file=table.name))
    unit_in_title = (
        len(table.records.measures) == 1
        and not words.folded(name).endswith("sum")
        and _A_DAY.search(words.folded(table.records.context))
    )
    if (_A_DAY.search(words.folded(name)) or unit_in_title) and dating.scale != Days(dekads=False):
        values = (values * np.diff(edges(dating.scale, dating.start, dating.length))).round(8)
        notes.append(_("The rainfall was in mm a day, and was multiplied by the days in each period."))
    if isinstance(dating.scale, Days):
        notes.append(_("The rainfall was added up to whole periods. A period with any part missing is blank."))
    if table.roles.level:
        # Rain is not additive over places, so no row is dropped as the sum of others.
        districts = totals.districts_of(
            table.units, np.full(values.shape, np.nan), table.roles.places.index(table.roles.level) + 1, []
        )
        units, values = [district.unit for district in districts], totals.gathered(districts, values, additive=False)
    else:
        kept = [row for row, unit in enumerate(table.units) if not unit.labelled_total] or list(range(len(values)))
        units, values = [table.units[row] for row in kept], values[kept]
    return Rainfall(display_names(units), dating.scale, dating.start, values, tuple(dict.fromkeys(notes)))


def with_rainfall(panel: Panel, rain: Rainfall, confirmed: Mapping[str, str]) -> tuple[Panel, Matches]:
    """The panel with the rainfall as a covariate, aligned by real dates."""
    notes = [_("Rainfall file: {note}").format(note=note) for note in rain.notes]
    matches = match_places(panel, rain.places, confirmed)
    if len(rain.places) == 1 and not matches.joined and not confirmed:
        matches = match_places(panel, rain.places, {"*": rain.places[0]})
        notes.append(_("The one rainfall series serves every district."))
    start, values = rescaled(rain.millimetres, rain.scale, rain.start, panel.calendar)
    if isinstance(rain.scale, Months) and panel.calendar.unit == "week":
        notes.append(_("Each month's rainfall was shared evenly among its days, to give weeks."))
    rows = {place: Covariate(start, row) for place, row in zip(rain.places, values, strict=True)}
    if np.isnan(Covariate(start, nansum(values)).at(panel.series[0].periods)).all():
        notes.append(_("The rainfall covers none of the periods that have cases. Check its years and calendar."))
    if matches.unmatched:
        notes.append(
            _("The rainfall file has no place of the same name as: {names}.").format(names=listed(matches.unmatched))
        )
    if matches.proposed:
        pairs = listed([f"'{district}={place}'" for district, place in matches.proposed.items()], 20)
        notes.append(_("Near names, not joined until you confirm them: {pairs}.").format(pairs=pairs))
    series = tuple(
        replace(one, covariates={**one.covariates, "rainfall": rows[matches.joined[one.district]]})
        if one.district in matches.joined
        else one
        for one in panel
    )
    return Panel(series, (*panel.notes, *notes)), matches
