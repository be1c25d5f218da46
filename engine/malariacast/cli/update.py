"""The `update` command: adds files to a project as the Data page would, or fetches what is new."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Literal, cast

from malariacast.cli.inputs import options_of, pairs_of
from malariacast.cli.month import Exit, Folder, exit_for, servers_of
from malariacast.cli.output import Output, say
from malariacast.cli.turns import Busy, turn_with
from malariacast.dataset.indicators import CASES
from malariacast.dataset.joining.matching import THE_REST
from malariacast.dataset.panel import no_such_place
from malariacast.errors import InputError, MalariacastError
from malariacast.language import _, join, listed, retranslate, speaking
from malariacast.project.inputs import Kind
from malariacast.project.intake import naming, telling
from malariacast.project.intake.offers import Offer, OfferReview
from malariacast.project.intake.sorting import ORDER, kind_of
from malariacast.project.month.fetching import NeedsAPerson
from malariacast.project.month.running import Month, run_month
from malariacast.project.reading import Data
from malariacast.project.requests import saved_language
from malariacast.project.saving import file_format
from malariacast.project.saving.store import InMemory
from malariacast.project.steps import SetRoles
from malariacast.project.stock_counts import stock_remarks
from malariacast.project.workspace import Workspace
from malariacast.report.text import changes, sentences
from malariacast.sources.dhis2.pieces import Fetched, kept_beside
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.formats.opening import load
from malariacast.sources.options import Options, roles_named
from malariacast.sources.weather.services import SERVICES

_MATCH_FLAGS = {
    "cases": "--match",
    "rainfall": "--match",
    "places": "--place-match",
    "map": "--map-match",
    "stock": "--stock-match",
}
_MOST_LISTED = 20


class _OtherCases(InputError):
    """A file of cases cannot be laid over the earlier ones."""


def add_options(command: ArgumentParser) -> None:
    add = command.add_argument
    add("project", type=Path, metavar="PROJECT", help="a .malariacast file; made if there is none")
    add("files", nargs="*", type=Path, metavar="FILE", help="cases, rainfall, places, a map or stock (default: fetch)")
    add("--as", dest="kind", choices=ORDER[1:], help="what the files hold (default: worked out)")
    add("--stock-match", action="append", metavar="PLACE=NAME", help="join a place to a row of stock")
    add("--out", type=Path, metavar="DIR", help="write the month's documents here; {period} stands for the period")
    add("--service", choices=list(SERVICES), help="the weather service to fetch from (default: the project's, if any)")
    add("--service-url", metavar="URL", help="in place of that service's scheme and host")
    add("--authority", metavar="FILE", help="the PEM file of the DHIS2 server's own authority")
    add("--exit-codes", action="store_true", help="exit 3 if nothing is new, 4 to try later, 5 if only the rain failed")
    command.set_defaults(neighbours=None)


def update(options: Namespace) -> int:
    with speaking(options.language or saved_language([options.project]) or "en"):
        try:
            with turn_with(options.project):
                code = _update(options)
        except MalariacastError as error:
            say(f"malariacast: {error}")
            return exit_for(error) if options.exit_codes else Exit.NEEDS_A_PERSON
    return code if options.exit_codes else Exit.DONE


def _update(options: Namespace) -> Exit:
    """Nothing is written until everything has been made."""
    path: Path = options.project
    original = load(path) if path.exists() else None
    space = _opened(path, original)
    revision = space.project.revision
    said: list[str] = []
    if files := _files(options):
        space, said = _with_files(space, files, options)
    folder = Folder(options.out, space.choices)
    month = None
    with nullcontext(Fetched()) if files else kept_beside(path) as fetched:
        if not files or options.out or options.service:
            month = _month(space, folder, options, fetched, has_files=bool(files))
            space.adopt(month.project, space.project.revision)
        if (load(path) if path.exists() else None) != original:
            raise Busy(_("{path} was changed by another program meanwhile. Run this again.").format(path=path))
        is_changed = space.project.revision != revision
        if month and month.documents:
            beside = {path: space.project_file()} if is_changed else {}
            folder.write(month.documents, month.project, month.period, beside)
        elif is_changed:
            Output(path.parent).replace(path.name, space.project_file())
    if month:
        said += _told(month, folder.path(month.period) if options.out else None)
    if is_changed:
        said.append(_("The project is saved in {path}.").format(path=path))
    say(*dict.fromkeys(map(retranslate, said)))
    if month and month.without_rain:
        return Exit.WITHOUT_RAIN
    return Exit.DONE if is_changed or (month and month.documents) else Exit.NOTHING_NEW


def _month(space: Workspace, folder: Folder, options: Namespace, fetched: Fetched, has_files: bool) -> Month:
    servers = servers_of(space.project.inputs, options, fetched, has_files)
    try:
        return run_month(space, servers, folder.analysis_of, folder.lacks_documents)
    except NeedsAPerson as error:
        remedy = _("Open it in the dashboard, press Update from DHIS2 to look and decide, and save it again.")
        raise NeedsAPerson(join(" ", [error.args[0], remedy])) from None


def _told(month: Month, folder: Path | None) -> list[str]:
    said = list(filter(None, [month.nothing_new, *month.news, month.without_rain]))
    if month.documents:
        said += [month.documents.headline, *month.documents.findings]
        said.append(_("The results are in {folder}.").format(folder=folder))
    elif folder:
        said.append(_("The documents in {folder} are up to date, and were left as they are.").format(folder=folder))
    return said


def _with_files(space: Workspace, files: list[tuple[str, Upload]], options: Namespace) -> tuple[Workspace, list[str]]:
    """Gives a draft with the files added, and what they changed."""
    draft = space.draft()
    try:
        return draft, _add(draft, [(kind, [upload]) for kind, upload in files], options)
    except _OtherCases as refusal:
        cases = [upload for kind, upload in files if kind == "cases"]
        if len(cases) == 1:
            raise
        # Files of different regions share no place, and can only be read together.
        draft = space.draft()
        others = [(kind, [upload]) for kind, upload in files if kind != "cases"]
        try:
            return draft, _add(draft, [("cases", cases), *others], options)
        except InputError as error:
            # Where the cases cannot be read together either, the first refusal says more.
            raise (error if isinstance(error, Question) or draft.project is not space.project else refusal) from None


def _add(space: Workspace, files: Sequence[tuple[str, list[Upload]]], options: Namespace) -> list[str]:
    """Gives what each file changed. The uploads of one entry are read together."""
    given = options_of(options)
    matches = {kind: given.matches.get(kind, {}) for kind in ORDER} | {
        "cases": given.matches["rainfall"],
        "stock": pairs_of(options.stock_match, "--stock-match"),
    }
    unused = {name for pairs in matches.values() for name in pairs.values() if name}
    said = []
    for kind, uploads in files:
        answers = _answers(kind, given, is_only_kind=len({own for own, _uploads in files}) == 1)
        offer = Offer(uploads, cast("Kind | Literal['stock']", kind), answers)
        try:
            review, texts = _take(offer, matches[kind], space)
        except Question as question:
            question.about = kind if kind in ("rainfall", "places") and answers != given.answers else ""
            raise
        unused -= set(review.names)
        names = listed([upload.name for upload in uploads])
        said += [_("{names}: {text}").format(names=names, text=retranslate(text)) for text in texts]
    if unused:
        raise InputError(_("None of the files has a place called {names}.").format(names=listed(sorted(unused))))
    if (data := space.data()) and (roles := roles_named(data.dataset, given.indicators)):
        chosen = {role: tuple(keys) for role, keys in {**data.assembly.roles, **roles}.items()}
        space.apply(SetRoles(chosen))
    return said


def _opened(path: Path, original: Upload | None) -> Workspace:
    space = Workspace(InMemory())
    is_project = file_format.is_project(original.name, original.content) if original else path.suffix == ".malariacast"
    if not is_project:
        message = _("{path} is not a project. Name a .malariacast file first, and then the files to add to it.")
        raise InputError(message.format(path=path))
    if original:
        space.open(file_format.from_bytes(original.content), original.name)
    return space


def _files(options: Namespace) -> list[tuple[str, Upload]]:
    """Gives each file with its kind, in the order in which they are added."""
    named = {"rainfall": options.rainfall or [], "places": [options.places], "map": [options.map]}
    files = [(options.kind or kind_of(upload), upload) for upload in map(load, options.files)]
    files += [(kind, load(path)) for kind, paths in named.items() for path in paths if path]
    if any(kind == "project" for kind, _upload in files):
        raise InputError(_("One project cannot be added to another. Add the files that it was made from."))
    return sorted(files, key=lambda file: ORDER.index(file[0]))


def _answers(kind: str, given: Options, is_only_kind: bool) -> Answers:
    """The plain answers are about the cases, unless all the files are of one other kind."""
    if kind == "cases":
        return replace(given.answers, value=(*given.answers.value, *given.indicators.get(CASES, ())))
    own = {"rainfall": given.rainfall_answers, "places": given.place_answers}.get(kind, {})
    shared = given.answers if is_only_kind else Answers(dates=given.answers.dates)
    return shared.updated({option: answer for option, answer in own.items() if answer})


def _take(offer: Offer, pairs: Mapping[str, str], space: Workspace) -> tuple[OfferReview, Sequence[str]]:
    """Gives what the file changed. Raises InputError wherever the Data page would ask."""
    now = space.data()
    if now:
        offer = replace(offer, matches={_key(place, now): name for place, name in pairs.items()})
    review = offer.review(space, space.project)
    _require_no_question(offer, review, now)
    proposal = review.adding or review.replacing
    texts = telling.of_taking(review, now)
    if review.kind == "stock" and now:
        texts += stock_remarks(proposal.read, now.dataset, now.inputs.ordering)
    if review.kind == "cases" and now is None and proposal.data:
        texts.insert(0, sentences.what_was_read(proposal.data.dataset.panel()))
    proposal.take(space, space.project.revision)
    return review, texts


def _key(name: str, now: Data) -> str:
    if name == THE_REST:
        return name
    if place := now.place(name):
        return place.id
    raise no_such_place(name, [place.name for place in now.dataset.working_places])


def _require_no_question(offer: Offer, review: OfferReview, now: Data | None) -> None:
    question = _question(offer, review, now)
    if question:
        text = _("{names}: {text}").format(names=listed([upload.name for upload in offer.uploads]), text=question)
        refusal = _OtherCases if review.why_not_added and not review.doubts else InputError
        raise refusal(join(" ", [text, _("The project was not changed.")]))


def _question(offer: Offer, review: OfferReview, now: Data | None) -> str:
    if review.doubts:
        return _about_names(review.doubts, _MATCH_FLAGS[review.kind])
    if review.kind == "cases" and now and review.adding is None:
        return _("It cannot be added. {reason}").format(reason=review.why_not_added)
    if review.other_heading and not offer.answers.value:
        remedy = _("If they are, name the column with --value.")
        return join(" ", [changes.other_heading(*review.other_heading), remedy])
    if review.kind == "stock" and review.replacing.read.left_out:
        text = _("No commodity is called {names}. Say which is which on the Data page, which then remembers it.")
        return text.format(names=listed(review.replacing.read.left_out))
    matches = telling.matches_of(review)
    if matches and not matches.joined:
        text = _("None of its places is in your data. Check the file, or join them with {flag} PLACE=NAME.")
        return text.format(flag=_MATCH_FLAGS[review.kind])
    return ""


def _about_names(doubts: naming.Doubts, flag: str) -> str:
    if doubts.stranger:
        remedy = _("Answer with --match 'PLACE={name}', or with --match '*={name}' for every place.")
        return join(" ", [changes.stranger(doubts.stranger), remedy.format(name=doubts.stranger)])
    pairs = listed([f"{flag} '{place.name}={name}'" for place, name in doubts.near.items()], _MOST_LISTED)
    text = _(
        "Some names may be other spellings of your places. If they are, give {pairs}. "
        "For one that is another place, put nothing after the equals sign."
    )
    return text.format(pairs=pairs)
