"""The command line's grammar."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from malariacast import __version__
from malariacast.cli import commands
from malariacast.evaluation.runner import DEFAULT_SEED
from malariacast.models.catalogue import DEFAULT_MODEL, MODELS

_MODEL_HELP = f"a name ({', '.join(MODELS)}), then key=value pairs"


def _file_options() -> ArgumentParser:
    parser = ArgumentParser(add_help=False)
    parser.add_argument("file", type=Path, metavar="FILE", help="the counts")
    parser.add_argument("--rainfall", type=Path, metavar="FILE", help="rainfall, if it is in a second file")
    parser.add_argument("--district", action="append", metavar="NAME", help="only this district (repeatable)")
    parser.add_argument("--until", metavar="PERIOD", help="ignore later data")
    parser.add_argument("--blanks", choices=["missing", "zero"], help="what a blank count means (default: missing)")
    return parser


def _run_options() -> ArgumentParser:
    parser = ArgumentParser(add_help=False)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    parser.add_argument("--seed", type=int, default=DEFAULT_SEED, metavar="N", help="fixed by default")
    parser.add_argument("--workers", type=int, metavar="N", help="default: one for each core")
    return parser


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(prog="malariacast", description="Malaria forecasts. With no command, opens the dashboard.")
    parser.add_argument("--version", action="version", version=f"malariacast {__version__}")
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one from 8501")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.set_defaults(run=commands.dashboard)
    subparsers = parser.add_subparsers(metavar="COMMAND")
    reading, running = _file_options(), _run_options()

    def add(run: Callable[[Namespace], None], *parents: ArgumentParser) -> ArgumentParser:
        command = subparsers.add_parser(run.__name__, parents=parents, help=run.__doc__, description=run.__doc__)
        command.set_defaults(run=run)
        return command

    read = add(commands.read, reading)
    read.add_argument("--as", dest="kind", choices=["cases", "rainfall"], default="cases", help="what the file holds")

    fit = add(commands.fit, reading, running)
    fit.add_argument("--model", required=True, metavar="M", help=_MODEL_HELP)

    forecast = add(commands.forecast, reading, running)
    forecast.add_argument("--model", default=DEFAULT_MODEL, metavar="M", help=_MODEL_HELP)

    backtest = add(commands.backtest, reading, running)
    backtest.add_argument("--model", action="append", metavar="M", help=f"{_MODEL_HELP} (repeatable)")
    backtest.add_argument("--origins", type=int, default=12, metavar="N", help="how many origins (default: 12)")
    backtest.add_argument("--step", type=int, default=1, metavar="N", help="periods between origins (default: 1)")
    backtest.add_argument("--future-covariates", choices=["usual", "observed"], default="usual")

    for command in (forecast, backtest):
        command.add_argument("--horizon", type=int, default=6, metavar="N", help="periods ahead (default: 6)")
    add(commands.warm)
    return parser
