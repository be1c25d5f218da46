"""The work of `dhis2 pull`: a new project, or an update of the one that the same pull made."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from malariacast.cli.output import Output, progress_bar, say
from malariacast.dataset.indicators import CASES, ROLES
from malariacast.decisions.commodities import TREATMENTS, Ordering
from malariacast.errors import InputError
from malariacast.language import _, listed, retranslate
from malariacast.project.history import Project
from malariacast.project.intake.pulls import earlier_pulls, step_of, what_changes
from malariacast.project.reading import Data, Readings
from malariacast.project.saving import file_format
from malariacast.project.saving.file_format import Saved
from malariacast.sources.dhis2 import pulling
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.pieces import Fetched, kept_beside, partial_path
from malariacast.sources.dhis2.planning import PullPlan, plan_of
from malariacast.sources.dhis2.proposing import OUTPATIENTS, proposals
from malariacast.sources.dhis2.pulling import Pulled
from malariacast.sources.dhis2.query import Query, StockItems
from malariacast.sources.files.formats.opening import load
from malariacast.sources.network import ServiceError

_FIGURES_OF_STOCK = 3


def add_options(command: ArgumentParser) -> None:
    command.add_argument("--value", action="append", required=True, metavar="ID", help="the cases; several are summed")
    command.add_argument(
        "--indicator", action="append", metavar="ROLE=ID", help=f"repeatable; a role is one of: {', '.join(ROLES)}"
    )
    command.add_argument(
        "--stock",
        action="append",
        metavar="COMMODITY=ID,ID,ID",
        help="repeatable; the stock on hand, and optionally the consumption and the days out of stock",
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
    stock = tuple(map(_stock_items, options.stock or ()))
    return Query(options.url, tuple(items), options.level, options.first, options.within, stock)


def _stock_items(text: str) -> StockItems:
    commodity, _sign, listing = text.rpartition("=")
    ids = [one.strip() for one in listing.split(",")]
    if not (commodity.strip() and ids[0]) or len(ids) > _FIGURES_OF_STOCK:
        message = _(
            "Write --stock as COMMODITY=ID,ID,ID: the stock on hand, the consumption and the days out of stock."
        )
        raise InputError(message)
    return StockItems(commodity.strip(), *ids)


def _check_commodities(query: Query, ordering: Ordering) -> None:
    known = list(dict.fromkeys([*(one.name for one in ordering.commodities), TREATMENTS]))
    for one in query.stock:
        if ordering.name_now(one.commodity) not in known:
            message = _("No commodity is called '{name}'. Use one of: {names}.")
            raise InputError(message.format(name=one.commodity, names=listed(known, len(known))))


def _say_proposals(client: Client, query: Query, ordering: Ordering) -> None:
    """Nothing is fetched on a guess: the officer confirms by giving the options."""
    try:
        proposed = proposals(client, [one.name for one in ordering.commodities])
    except (ServiceError, InputError):
        # The pull itself has been saved.
        return
    options = (
        {} if query.ids(OUTPATIENTS) else {f"--indicator {OUTPATIENTS}={one}": [one] for one in proposed.outpatients}
    )
    for one in () if query.stock else proposed.stock:
        ids = ",".join([one.on_hand, one.consumed, one.days_out]).rstrip(",")
        options[f'--stock "{one.commodity}={ids}"'] = one.ids
    if options:
        say(
            _("By their names, DHIS2 also has these. To fetch those that are right, run this again with their options:")
        )
    for option, items in options.items():
        say(f"  {option}  ({'; '.join(proposed.items[one].name for one in items)})")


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
        if before and before.inputs.receipt and before.inputs.receipt.query != plan.query:
            return pulling.pull_again(client, plan, fetched, progress_bar)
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
    if receipt and plan.query.has_cases_of(receipt.query) and not plan.query.includes(receipt.query):
        message = _(
            "{path} also has figures that these options leave out, and was left as it is. "
            "Give their options too, or run 'malariacast update' on it."
        )
        raise InputError(message.format(path=path))
    if project.steps and (receipt is None or not plan.query.includes(receipt.query)):
        raise _other_work(path)
    _check_commodities(query, project.inputs.ordering)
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
    if before is None:
        _say_proposals(client, query, project.inputs.ordering)
