"""The commands' names and the dashboard's options. It imports nothing of the engine, so `--help` answers at once."""

from argparse import ArgumentParser

from malariacast.version import __version__

COMMANDS = {
    "read": "Print the file as it is understood, as tidy CSV.",
    "fit": "Fit a model: parameters, one-step fitted values and statistics.",
    "forecast": "Forecast the coming periods.",
    "backtest": "Refit at past origins, and score the forecasts against what came.",
    "describe": "Describe each series: its usual year, tests of season and stationarity, and its link with rainfall.",
    "search": "Rank about a hundred models for each district and horizon, and name one for each district.",
    "alerts": "Compare each count with its epidemic threshold.",
    "overview": "Say where every place stands, and whether to believe it.",
    "bulletin": "Write the Word bulletin and the Excel tables.",
    "review": "Review a quarter or a year: the scorecard, the burden, the seasons and the slides.",
    "wallchart": "Write a wall chart for each facility, with the year's lines drawn ahead.",
    "plan": "Say who runs out and when, and what to order.",
    "impact": "Say whether places had fewer cases than expected after a campaign.",
    "update": "Add files to a project, or fetch what is new, and write the month's documents.",
    "dhis2": "Exchange data with DHIS2. This uses the network.",
    "weather": "Fetch rainfall and temperature for a map's areas. This uses the internet.",
    "warm": "Compile the models for this computer, so that no later run has to.",
}


def dashboard_parser() -> ArgumentParser:
    parser = ArgumentParser(prog="malariacast", description="Malaria forecasts. With no command, opens the dashboard.")
    parser.add_argument("--version", action="version", version=f"malariacast {__version__}")
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one from 8501")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument("--share", action="store_true", help="serve the local network, behind a password")
    parser.add_argument("--password", metavar="TEXT", help="default with --share: MALARIACAST_PASSWORD, or a new one")
    parser.add_argument(
        "--allow-server", action="append", metavar="ADDRESS", help="one that a shared dashboard may call (repeatable)"
    )
    return parser


def answer_at_once(arguments: list[str]) -> None:
    """Exits if all that is asked for is the general help or the version."""
    parser = dashboard_parser()
    subparsers = parser.add_subparsers(metavar="COMMAND")
    for name, text in COMMANDS.items():
        subparsers.add_parser(name, help=text, add_help=False)
    parser.parse_known_args(arguments)
