"""The command line's grammar."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from malariacast.cli import (
    alerts,
    bulletin,
    commands,
    dhis2,
    impact,
    overview,
    plan,
    review,
    update,
    wallchart,
    weather,
)
from malariacast.cli.front import COMMANDS, dashboard_parser
from malariacast.cli.settings import MODEL_HELP, add_forecast_options, add_horizon_option
from malariacast.dataset.indicators import ROLES
from malariacast.evaluation.searching import DEFAULT_TOLERANCE
from malariacast.forecasting.runner import DEFAULT_SEED
from malariacast.language import LANGUAGES
from malariacast.sources.files.answers import CHOICES, MEANINGS, REPEATABLE


def _file_options() -> ArgumentParser:
    parser = ArgumentParser(add_help=False, parents=[_reading_options()])
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="the counts, or a project; several files are joined"
    )
    parser.add_argument("--neighbours", action="append", metavar="DISTRICT=A,B", help="name a district's neighbours")
    parser.add_argument("--district", action="append", metavar="NAME", help="only this district (repeatable)")
    parser.add_argument("--within", metavar="PLACE", help="only the places under this one")
    parser.add_argument("--until", metavar="PERIOD", help="ignore later data")
    return parser


def _reading_options() -> ArgumentParser:
    parser = ArgumentParser(add_help=False)
    parser.add_argument("--rainfall", action="append", type=Path, metavar="FILE", help="rainfall in a second file")
    parser.add_argument(
        "--map", type=Path, metavar="FILE", help="boundaries: GeoJSON, zipped shapefile, GeoPackage, KML"
    )
    parser.add_argument("--map-match", action="append", metavar="DISTRICT=AREA", help="join a district to an area")
    parser.add_argument("--places", type=Path, metavar="FILE", help="a table of parents and populations")
    parser.add_argument("--place-match", action="append", metavar="PLACE=NAME", help="join a place to a row of it")
    parser.add_argument(
        "--indicator", action="append", metavar="ROLE=TEXT", help=f"the columns that hold one of: {', '.join(ROLES)}"
    )
    parser.add_argument("--language", choices=list(LANGUAGES), help="default: the project's, or else en")
    answers = parser.add_argument_group("answers about a file, needed only where it is ambiguous")
    for name, meaning in MEANINGS.items():
        form: dict[str, Any] = {"choices": CHOICES[name]} if name in CHOICES else {"metavar": "TEXT"}
        form |= {"action": "append"} if name in REPEATABLE else {}
        answers.add_argument(f"--{name.replace('_', '-')}", help=meaning, **form)
        for other in ("rainfall", "places"):
            answers.add_argument(f"--{other}-{name.replace('_', '-')}", help=SUPPRESS, **form)
    answers.add_argument(
        "--match", action="append", metavar="DISTRICT=PLACE", help="join a district to a rainfall place"
    )
    return parser


def _run_options() -> ArgumentParser:
    parser = ArgumentParser(add_help=False)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    parser.add_argument("--seed", type=int, default=DEFAULT_SEED, metavar="N", help="fixed by default")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument("--workers", type=int, metavar="N", help="default: one for each core")
    parser.add_argument(
        "--as-reported", action="store_true", help="fit the counts without allowing for late reports or stopped tests"
    )
    return parser


def build_parser() -> ArgumentParser:
    parser = dashboard_parser()
    parser.set_defaults(run=commands.dashboard)
    subparsers = parser.add_subparsers(metavar="COMMAND")
    reading = _file_options()
    running = _run_options()

    def add(run: Callable[[Namespace], int | None], *parents: ArgumentParser) -> ArgumentParser:
        command = subparsers.add_parser(run.__name__, parents=parents, description=COMMANDS[run.__name__])
        command.set_defaults(run=run)
        return command

    read = add(commands.read, reading)
    read.add_argument("--as", dest="kind", choices=["cases", "rainfall"], default="cases", help="what the file holds")

    fit = add(commands.fit, reading, running)
    fit.add_argument("--model", metavar="M", help=f"{MODEL_HELP} (needed, unless FILE is a project)")

    forecast = add(commands.forecast, reading, running)
    add_forecast_options(forecast)

    backtest = add(commands.backtest, reading, running)
    backtest.add_argument("--model", action="append", metavar="M", help=f"{MODEL_HELP} (repeatable)")
    backtest.add_argument("--origins", type=int, default=12, metavar="N", help="how many origins (default: 12)")
    backtest.add_argument("--step", type=int, default=1, metavar="N", help="periods between origins (default: 1)")
    backtest.add_argument("--future-covariates", choices=["usual", "observed"], default="usual")
    add_horizon_option(backtest)

    describe = add(commands.describe, reading, running)
    search = add(commands.search, reading, running)
    search.add_argument(
        "--tolerance", type=float, default=DEFAULT_TOLERANCE, metavar="SHARE", help="above the best MARE (default: 0.1)"
    )
    for command in (read, fit, forecast, backtest, describe, search):
        command.add_argument("--target", metavar="ROLE", help="a counted indicator to use in place of the cases")
    alerts.add_options(add(alerts.alerts, reading, running))
    overview.add_options(add(overview.overview, reading, running))
    bulletin.add_options(add(bulletin.bulletin, reading, running))
    review.add_options(add(review.review, reading, running))
    overview.add_options(add(wallchart.wallchart, reading, running))
    plan.add_options(add(plan.plan, reading, running))
    impact.add_options(add(impact.impact, reading, running))
    update.add_options(add(update.update, _reading_options()))
    dhis2.add_commands(subparsers.add_parser("dhis2", description=dhis2.HELP), reading)
    weather.add_options(add(weather.weather))
    add(commands.warm)
    return parser
