"""The `update` command: adds files to a project as the Data page would."""

import io
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr
from dataclasses import replace
from pathlib import Path
from typing import Literal, TextIO, cast

from malariacast.cli.inputs import options_of, pairs_of
from malariacast.cli.output import Output, say
from malariacast.dataset.indicators import CASES
from malariacast.dataset.joining.matching import THE_REST
from malariacast.dataset.panel import no_such_place
from malariacast.errors import InputError
from malariacast.language import _, join, listed, retranslate, speaking
from malariacast.project.inputs import Kind
from malariacast.project.intake import naming, telling
from malariacast.project.intake.offers import Offer, Review
from malariacast.project.intake.sorting import ORDER, kind_of
from malariacast.project.reading import Data
from malariacast.project.requests import saved_language
from malariacast.project.saving import file_format
from malariacast.project.saving.file_format import Saved
from malariacast.project.saving.store import Store
from malariacast.project.steps import SetRoles
from malariacast.project.stock_counts import stock_remarks
from malariacast.project.workspace import Workspace
from malariacast.report.text import changes, sentences
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.formats.opening import load
from malariacast.sources.options import Options, roles_named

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


class _InMemory(Store):
    """The work is written once, to the project file, and never to the dashboard's folder."""

    def holds_unseen_work(self) -> bool:
        return False

    def save(self, saved: Saved) -> bool:
        return True


class _SayingOnce(io.StringIO):
    """Passes on each line that is new. Every command that writes a document says the data's notes and warnings."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self._stream = stream
        self._said: list[str] = []
        self._line = ""

    def isatty(self) -> bool:
        return self._stream.isatty()

    def write(self, text: str) -> int:
        # A progress bar ends in a carriage return, and must show at once.
        *lines, self._line = re.split(r"(?<=[\r\n])", self._line + text)
        for line in lines:
            if line.endswith("\r"):
                self._stream.write(line)
            # A note is first said after the name of its file.
            elif not any(earlier == line or earlier.endswith(f": {line}") for earlier in self._said):
                self._said.append(line)
                self._stream.write(line)
        self._stream.flush()
        return len(text)


def add_options(command: ArgumentParser, whole: ArgumentParser) -> None:
    """`whole` is the parser of every command, which gives those that write the documents their defaults."""
    command.add_argument("project", type=Path, metavar="PROJECT", help="a .malariacast file; made if there is none")
    command.add_argument("files", nargs="*", type=Path, metavar="FILE", help="cases, rainfall, places, a map or stock")
    command.add_argument("--as", dest="kind", choices=ORDER[1:], help="what the files hold (default: worked out)")
    command.add_argument("--stock-match", action="append", metavar="PLACE=NAME", help="join a place to a row of stock")
    command.add_argument("--out", type=Path, metavar="DIR", help="write the month's documents here")
    command.set_defaults(parser=whole, neighbours=None)


def update(options: Namespace) -> None:
    language = options.language or saved_language([options.project]) or "en"
    with speaking(language), redirect_stderr(_SayingOnce(sys.stderr)):
        space = _updated(options)
        if options.out:
            data = space.data()
            _write_documents(options, has_stock=bool(data and data.stock_counts))


def _write_documents(options: Namespace, has_stock: bool) -> None:
    arguments = [str(options.project.absolute()), f"--out={options.out}"]
    for command in ("overview", "bulletin", "plan") if has_stock else ("overview", "bulletin"):
        asked = options.parser.parse_args([command, *arguments])
        asked.run(asked)


def _updated(options: Namespace) -> Workspace:
    """Nothing is written or said until every file has been taken."""
    path: Path = options.project
    original = load(path) if path.exists() else None
    space = _opened(path, original)
    files = _files(options)
    try:
        said = _add(space, [(kind, [upload]) for kind, upload in files], options)
    except _OtherCases as refusal:
        cases = [upload for kind, upload in files if kind == "cases"]
        if len(cases) == 1:
            raise
        # Files of different regions share no place, and can only be read together.
        space = _opened(path, original)
        others = [(kind, [upload]) for kind, upload in files if kind != "cases"]
        before = space.project
        try:
            said = _add(space, [("cases", cases), *others], options)
        except InputError as error:
            # Where the cases cannot be read together either, the first refusal says more.
            raise (error if isinstance(error, Question) or space.project is not before else refusal) from None

    if options.out:
        # A folder that cannot be made is refused before the project changes.
        Output(options.out)
    if (load(path) if path.exists() else None) != original:
        raise InputError(_("{path} was changed by another program meanwhile. Run this again.").format(path=path))
    Output(path.parent).replace(path.name, space.project_file())
    say(*said, _("The project is saved in {path}.").format(path=path))
    return space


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
    space = Workspace(_InMemory("update"))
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
    if not files:
        raise InputError(
            _(
                "Name the files to add. This version cannot fetch them by itself: "
                "use 'malariacast dhis2 pull' for DHIS2, and 'malariacast weather' for the rainfall."
            )
        )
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


def _take(offer: Offer, pairs: Mapping[str, str], space: Workspace) -> tuple[Review, Sequence[str]]:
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


def _require_no_question(offer: Offer, review: Review, now: Data | None) -> None:
    question = _question(offer, review, now)
    if question:
        text = _("{names}: {text}").format(names=listed([upload.name for upload in offer.uploads]), text=question)
        refusal = _OtherCases if review.why_not_added and not review.doubts else InputError
        raise refusal(join(" ", [text, _("The project was not changed.")]))


def _question(offer: Offer, review: Review, now: Data | None) -> str:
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
