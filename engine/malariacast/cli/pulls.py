"""The work of `dhis2 pull`: a new project, or an update of the one that the same pull made."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from malariacast.cli.output import Output, progress_bar, say
from malariacast.dataset.indicators import CASES, ROLES
from malariacast.errors import InputError
from malariacast.language import _, retranslate
from malariacast.project.history import Project
from malariacast.project.intake.pulls import earlier_pulls, step_of, what_changes
from malariacast.project.reading import Data, Readings
from malariacast.project.saving import file_format
from malariacast.project.saving.file_format import Saved
from malariacast.sources.dhis2 import pulling
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.pieces import Fetched, kept_beside, partial_path
from malariacast.sources.dhis2.planning import PullPlan, plan_of
from malariacast.sources.dhis2.pulling import Pulled
from malariacast.sources.dhis2.query import Query
from malariacast.sources.files.formats.opening import load
from malariacast.sources.network import ServiceError


def add_options(command: ArgumentParser) -> None:
    command.add_argument("--value", action="append", required=True, metavar="ID", help="the cases; several are summed")
    command.add_argument(
        "--indicator", action="append", metavar="ROLE=ID", help=f"repeatable; a role is one of: {', '.join(ROLES)}"
    )
    command.add_argument("--level", type=int, required=True, metavar="N", help="the lowest to fetch; 1 is the country")
    command.add_argument("--within", default="", metavar="ID", help="default: the place that the account may see")
    command.add_argument("--from", dest="first", required=True, metavar="PERIOD", help="2020, 2020-01 or 2020-W01")
    command.add_argument("--out", type=Path, required=True, metavar="PROJECT", help="a .malariacast file")


def query_of(options: Namespace) -> Query:
    items = [(CASES, item.strip()) for item in options.value]
    for pair in options.indicator or ():
        role, _sign, item = pair.partition("=")
        if not item:
            raise InputError(_("Write --indicator as ROLE=ID, such as tested=fbfJHSPpUQD."))
        items.append((role.strip().lower(), item.strip()))
    return Query(options.url, tuple(items), options.level, options.first, options.within)


def _other_work(path: Path) -> InputError:
    message = _("{path} holds other work than this pull, and was left as it is. Choose another --out.")
    return InputError(message.format(path=path))


def _saved_in(path: Path) -> Saved:
    if not path.exists():
        return Saved(Project(), {})
    upload = load(path)
    if not file_format.is_project(upload.name, upload.content):
        raise _other_work(path)
    return file_format.from_bytes(upload.content)


def _pulled(path: Path, client: Client, plan: PullPlan, before: Data | None, fetched: Fetched) -> Pulled:
    try:
        if before:
            return pulling.update(client, plan, earlier_pulls(before), fetched, progress_bar)
        return pulling.pull(client, plan, fetched, progress_bar)
    except (ServiceError, KeyboardInterrupt):
        if fetched.figures:
            say(_("What has come is in {path}. Run this again to go on from there.").format(path=partial_path(path)))
        raise


def pull_into(path: Path, client: Client, query: Query) -> None:
    output = Output(path.parent)
    project, choices = _saved_in(path)
    plan = plan_of(client, query)
    receipt = project.inputs.receipt
    if project.steps and (receipt is None or receipt.query != plan.query):
        raise _other_work(path)
    readings = Readings()
    before = readings.data(project)
    with kept_beside(path) as fetched:
        pulled = _pulled(path, client, plan, before, fetched)
        step, contents = step_of(pulled, before)
        project = project.after(step, contents=contents)
        after = readings.data(project)
        output.replace(path.name, file_format.to_bytes(Saved(project, choices)))
    for text in what_changes(pulled, before, after) if after else ():
        say(retranslate(text))
