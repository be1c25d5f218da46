"""From the options that commands share to a panel and the arguments of a run."""

from argparse import Namespace
from dataclasses import fields
from typing import Any

from malariacast.cli.output import progress_bar, say
from malariacast.dataset.panel import Panel
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import loading
from malariacast.sources.files.answers import Answers
from malariacast.surveillance import quality


def answers_of(options: Namespace, prefix: str = "") -> dict[str, Any]:
    return {field.name: getattr(options, prefix + field.name) for field in fields(Answers)}


def _pairs(given: list[str] | None, option: str) -> dict[str, str]:
    if not all("=" in pair for pair in given or ()):
        raise InputError(_("Write {option} with an equals sign, as DISTRICT=NAME.").format(option=option))
    return dict(pair.rsplit("=", 1) for pair in given or ())


def read_panel(options: Namespace) -> Panel:
    by_hand = _pairs(options.neighbours, "--neighbours")
    panel = loading.read(
        options.files,
        rainfall=options.rainfall,
        rainfall_answers=answers_of(options, "rainfall_"),
        matches=_pairs(options.match, "--match"),
        map=options.map,
        map_matches=_pairs(options.map_match, "--map-match"),
        neighbours={district: [name.strip() for name in names.split(",")] for district, names in by_hand.items()},
        **answers_of(options),
    )
    for note in panel.notes:
        say(note)
    panel = panel.until(options.until) if options.until else panel
    if reason := quality.incomplete_last_period(panel):
        say(reason + " " + _("Leave it out with --until {period}.").format(period=panel.calendar.label(panel.end - 1)))
    if names := quality.possible_totals(panel):
        say(quality.possible_totals_warning(names))
    if copied := quality.copied_year(panel):
        say(copied)
    for pair in quality.possible_respellings(panel)[:10]:
        say(quality.respelling_warning(*pair))
    return panel


def run_options(options: Namespace) -> dict[str, Any]:
    given = {name: getattr(options, name) for name in ("seed", "workers", "scheduler")}
    return given | {"districts": options.district, "progress": progress_bar}
