"""The `impact` command."""

from argparse import ArgumentParser, Namespace
from typing import Any

from malariacast.cli.inputs import Request, request_of
from malariacast.cli.output import Output, say
from malariacast.dataset.places import Place
from malariacast.decisions.impact.campaign import Campaign
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.report.tables.impact import impact_file
from malariacast.report.text import impact as impact_text


def add_options(parser: ArgumentParser) -> None:
    names: dict[str, Any] = {"action": "extend", "nargs": "+", "metavar": "NAME"}
    parser.add_argument("--treated", required=True, help="the places that had the campaign, of any level", **names)
    parser.add_argument("--start", required=True, metavar="PERIOD", help="its first period")
    parser.add_argument("--periods", type=int, default=12, metavar="N", help="how long to follow it (default: 12)")
    parser.add_argument("--exclude", default=[], help="places to leave out of the comparison", **names)


def _not_asked_for(request: Request, treated: list[Place]) -> list[Place]:
    """With --within or --district, the rest are left out."""
    dataset = request.analysis.dataset
    asked = set(request.places)
    others = [place for place in dataset.working_places if place not in asked]
    if outside := [place.label for place in treated if set(dataset.places.lineage(place)).intersection(others)]:
        message = _("--within or --district leaves out treated places: {names}. Widen the choice.")
        raise InputError(message.format(names=listed(outside)))
    return others


def impact(options: Namespace) -> None:
    request = request_of(options)
    output = Output(options.out)
    dataset = request.analysis.dataset

    def named(names: list[str]) -> list[Place]:
        # A district often has its region's name, and is then the likelier meaning.
        found = (dataset.places.find(name, dataset.working_places) or dataset.places.named(name) for name in names)
        return list(dict.fromkeys(found))

    treated = named(options.treated)
    excluded = dict.fromkeys([*named(options.exclude), *_not_asked_for(request, treated)])
    campaign = Campaign(tuple(treated), dataset.calendar.parse(options.start), options.periods, tuple(excluded))
    result = request.analysis.impact(campaign)
    output.write(impact=impact_file(result))
    say(impact_text.headline(result))
    say(" ".join(impact_text.figures(result)))
    for text in impact_text.warnings(result):
        say(_("Warning: ") + text)
    for text in [*impact_text.what_would_help(result), *impact_text.method(result)]:
        say(text)
