"""Runs a model for CHAP, DHIS2's modelling platform. `chap/MLproject` names the two commands."""

import argparse
import json
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from malariacast.analysis.analysis import Analysis, Scenario
from malariacast.dataset import indicators
from malariacast.dataset.changes.edits import LARGEST_COUNT
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import OTHER_MEASURE, Column, Indicator
from malariacast.dataset.levels import DISTRICTS, Level
from malariacast.dataset.panel import Covariate
from malariacast.dataset.periods import Calendar, Months, Weeks
from malariacast.dataset.places import ALL, UNNAMED, Place, Tree, place_id
from malariacast.errors import FitError, InputError, MalariacastError
from malariacast.forecasting.forecasts import PATHS, Forecast, require_horizon
from malariacast.language import _
from malariacast.models.catalogue import DEFAULT_MODEL, model_for
from malariacast.writing import write_whole

DEFAULTS: dict[str, Any] = {"model": DEFAULT_MODEL, "use_future_weather": False}
SAMPLES = 1000
PERIOD = "time_period"
LOCATION = "location"
CASES = "disease_cases"


def train(train_data: Path, model_file: Path, options: Mapping[str, Any]) -> None:
    """Checks and stores the options. Fitting waits for `predict`, which is given a longer history each time."""
    chosen = DEFAULTS | dict(options)
    if any(type(value) is not type(DEFAULTS.get(name)) for name, value in chosen.items()):
        raise InputError(_("The options are model (a model string) and use_future_weather (true or false)."))
    model_for(_dataset(train_data).panel(), chosen["model"])
    write_whole({model_file: json.dumps(chosen).encode("utf-8")})


def predict(model_file: Path, historic_data: Path, future_data: Path, out_file: Path) -> list[str]:
    """Writes samples for every row of `future_data`, or nothing. Gives the forecasts' warnings."""
    options = json.loads(model_file.read_text(encoding="utf-8"))
    dataset = _dataset(historic_data)
    future, calendar = _read(future_data)
    if calendar != dataset.calendar or future.index.min() <= dataset.end:
        raise InputError(_("The periods to forecast must come after the historic data, and be of the same kind."))
    horizon = int(future.index.max()) - dataset.end
    require_horizon(horizon, calendar)
    wanted = {str(name): rows for name, rows in future.groupby(LOCATION)}

    coming = range(dataset.end + 1, dataset.end + horizon + 1)
    scenarios: dict[Place, Scenario] = {place: {} for place in dataset.chosen(list(wanted))}
    if options["use_future_weather"]:
        for place in scenarios:
            covariates = _covariates(wanted[place.name], coming)
            scenarios[place] = {name: covariate.values.tolist() for name, covariate in covariates.items()}
    result = Analysis(dataset).forecasts_given(scenarios, options["model"], horizon, even_if_closed=True)
    if result.reasons:
        heading = _("CHAP needs a forecast for every location. Leave these out, or choose another model:")
        reasons = [f"{dataset.places[key].name}: {reason}" for key, reason in result.reasons.items()]
        raise FitError("\n".join([heading, *reasons]))
    forecasts = list(result.by_id.values())
    tables = [_samples(forecast, wanted[forecast.district]) for forecast in forecasts]
    # CHAP joins the samples to its own locations, so a name is written exactly as it came.
    samples = pd.concat(tables).to_csv(index=False, float_format="%.0f")
    write_whole({out_file: samples.encode("utf-8")})
    return [f"{one.district}: {note.text}" for one in forecasts for note in one.notes if note.warning]


def _samples(forecast: Forecast, rows: pd.DataFrame) -> pd.DataFrame:
    """A sample is one whole path, so sums over periods and locations keep their spread."""
    paths = forecast.paths[:: PATHS // SAMPLES, rows.index.to_numpy() - forecast.periods.start]
    samples = pd.DataFrame(paths.T, rows.index).add_prefix("sample_")
    return rows[[PERIOD, LOCATION]].join(samples)


def _period(text: str) -> tuple[Calendar, int]:
    with suppress(ValueError):
        if "/" in text:
            first, last = map(date.fromisoformat, text.split("/"))
            if (last - first).days == 6:
                weeks = Weeks(first.weekday())
                return weeks, weeks.containing(first)
        elif week := re.fullmatch(r"(\d{4})-?(W|SunW|S)(\d{1,2})", text):
            weeks = Weeks(0 if week[2] == "W" else 6)
            return weeks, weeks.period(int(week[1]), int(week[3]))
        else:
            return Months(), Months().parse(text)
    message = _("'{label}' is not a month or a week. Write it like 2024-03, 2024-W09 or 2024-01-01/2024-01-07.")
    raise InputError(message.format(label=text))


def _read(path: Path, *needed: str) -> tuple[pd.DataFrame, Calendar]:
    """Indexed by period, in order. The format is fixed, so nothing is guessed and no name is tidied."""
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8")
    except ValueError:
        table = pd.DataFrame()
    if table.empty or not {PERIOD, LOCATION, *needed} <= set(table):
        message = _("{file} must be a CSV file in UTF-8, with rows, and with the columns {columns}.")
        raise InputError(message.format(file=path.name, columns=", ".join([PERIOD, LOCATION, *needed])))
    periods = {text: _period(text) for text in table[PERIOD].unique()}
    calendars = {calendar for calendar, _number in periods.values()}
    table.index = pd.Index([periods[text][1] for text in table[PERIOD]])
    if len(calendars) > 1 or table.set_index(LOCATION, append=True).index.has_duplicates:
        message = _("{file} must have one kind of period, and one row for each location and period.")
        raise InputError(message.format(file=path.name))
    return table.loc[:, ~table.columns.str.startswith("Unnamed:")].sort_index(), calendars.pop()


def _covariates(rows: pd.DataFrame, periods: range) -> dict[str, Covariate]:
    numbers = rows.drop(columns=[PERIOD, LOCATION, CASES], errors="ignore").apply(pd.to_numeric, errors="coerce")
    filled = numbers.replace([np.inf, -np.inf], np.nan).dropna(axis="columns", how="all").reindex(periods)
    return {str(name): Covariate(periods.start, values.to_numpy(float)) for name, values in filled.items()}


def _dataset(path: Path) -> Dataset:
    table, calendar = _read(path, CASES)
    counts = pd.to_numeric(table[CASES], errors="coerce")
    is_blank = table[CASES].isin(["", "NA", "NaN", "nan"])
    wrong = table[~is_blank & ~counts.between(0, LARGEST_COUNT)]
    if not wrong.empty:
        message = _("'{value}' in {location}, {period} is not a count. Correct it, or leave it blank.")
        first = wrong.iloc[0]
        raise InputError(message.format(value=first[CASES], location=first[LOCATION], period=first[PERIOD]))
    periods = range(table.index[0], table.index[-1] + 1)
    by_location = {str(name): rows for name, rows in table.assign(**{CASES: counts.round()}).groupby(LOCATION)}
    locations = [Place(place_id([name or " "]), name, ALL, 1, (name,)) for name in by_location]
    tree = Tree((*locations, Place(ALL, UNNAMED, None, 0)), (Level(""), DISTRICTS))
    figures = [
        {CASES: rows[CASES].reindex(periods).to_numpy(float)}
        | {name: covariate.values for name, covariate in _covariates(rows, periods).items()}
        for rows in by_location.values()
    ]
    blank = np.full(len(periods), np.nan)
    columns: dict[str, Column] = {}
    for name in dict.fromkeys(name for own in figures for name in own):
        indicator = Indicator(name, OTHER_MEASURE, joined=not all(name in own for own in figures))
        if name == CASES:
            indicator = Indicator(indicators.CASES, indicators.CASES, covariate=False)
        rows = np.array([own.get(name, blank) for own in (*figures, {})])
        columns.setdefault(indicator.key, Column(indicator, periods.start, rows))
    return Dataset(calendar, tree, columns)


def _options(model_config: Path) -> Mapping[str, Any]:
    # Only CHAP's configuration is YAML, so chap/pyproject.toml asks for the library, and Malariacast does not.
    import yaml

    return (yaml.safe_load(model_config.read_text(encoding="utf-8")) or {}).get("user_option_values") or {}


def main(arguments: Sequence[str] | None = None) -> int:
    """Gives the exit code: 0, or 2 with the reason on standard error."""
    parser = argparse.ArgumentParser(prog="python -m malariacast.chap", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    for command, names in {
        "train": ["train_data", "model", "model_config"],
        "predict": ["model", "historic_data", "future_data", "out_file"],
    }.items():
        subparser = commands.add_parser(command)
        for name in names:
            subparser.add_argument(name, type=Path)
    given = parser.parse_args(arguments)
    try:
        if given.command == "train":
            train(given.train_data, given.model, _options(given.model_config))
        else:
            for warning in predict(given.model, given.historic_data, given.future_data, given.out_file):
                print(warning, file=sys.stderr)
    except (MalariacastError, OSError) as error:
        print(f"malariacast: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
