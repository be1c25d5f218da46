"""The `dhis2` commands."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from malariacast.cli import pulls, pushes
from malariacast.cli.output import say
from malariacast.cli.turns import turn_with
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.server import sharing
from malariacast.sources.dhis2.client import Client, Credentials

HELP = "Exchange data with DHIS2. Credentials come from DHIS2_TOKEN, or DHIS2_USERNAME and DHIS2_PASSWORD."


def add_commands(parser: ArgumentParser, reading: ArgumentParser) -> None:
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    server = ArgumentParser(add_help=False)
    server.add_argument("url", metavar="URL", help="the server, such as https://dhis2.example.org/dhis")
    server.add_argument("--authority", metavar="FILE", help="the PEM file of the server's own authority")

    def add(run: Callable[[Namespace], None], *more: ArgumentParser) -> ArgumentParser:
        text = run.__doc__
        command = commands.add_parser(run.__name__, parents=[server, *more], help=text, description=text, epilog=HELP)
        command.set_defaults(run=run)
        return command

    pulls.add_options(add(pull))
    pushes.add_options(add(push, reading))


def client_for(address: str, authority: str | None) -> Client:
    """Says which host will get the credentials."""
    token, username, password = (os.environ.get(f"DHIS2_{name}", "") for name in ("TOKEN", "USERNAME", "PASSWORD"))
    if not (token or (username and password)):
        raise InputError(_("Set DHIS2_TOKEN, or DHIS2_USERNAME and DHIS2_PASSWORD, and run this again."))
    client = Client(address, Credentials(token, username, password), authority or sharing.authority())
    say(_("Signing in to {host}.").format(host=client.host))
    return client


def pull(options: Namespace) -> None:
    """Fetch counts, places, boundaries and reports into a project. Run it again to update that project."""
    query = pulls.query_of(options)
    with turn_with(options.out):
        pulls.pull_into(options.out, client_for(options.url, options.authority), query)


def push(options: Namespace) -> None:
    """Send forecasts to DHIS2. Without --commit it is a dry run, and nothing is written."""
    pushes.run(client_for(options.url, options.authority), options)
