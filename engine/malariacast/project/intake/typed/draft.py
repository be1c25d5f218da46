"""What has been typed and not yet saved. It is kept with the choices, so it outlasts a refresh or a restart."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import msgspec
from msgspec import Struct, field

from malariacast.dataset.places import Place, Tree
from malariacast.project.choices import Choices
from malariacast.project.inputs import encode
from malariacast.project.intake.typed.checks import CONFIRMED
from malariacast.project.intake.typed.sheet import Sheet, place_called
from malariacast.project.intake.typed.starting import Start
from malariacast.typed_numbers import written

_CHOICE = "typed-draft"
_LONGEST_TEXT = 40


class Draft(Struct, omit_defaults=True):
    cells: dict[str, dict[str, dict[str, str]]] = field(default_factory=dict)
    """The texts, by a period's label, a place's id and an indicator's key."""
    added: list[tuple[str, str]] = field(default_factory=list)
    """The name of each place that is being added, with its parent's id."""
    start: Start | None = None

    def texts(self, sheet: Sheet) -> dict[str, dict[str, str]]:
        return self.cells.get(sheet.label, {})

    def enter(self, sheet: Sheet, row: int, key: str, text: str) -> None:
        """A text that only repeats what is saved is not kept."""
        place = sheet.places[row]
        saved = dict(zip((one.key for one in sheet.indicators), saved_texts(sheet, row), strict=True))
        own = self.cells.setdefault(sheet.label, {}).setdefault(place.id, {})
        own[key] = text if key == CONFIRMED else text[:_LONGEST_TEXT]
        if text.strip() == saved.get(key, ""):
            del own[key]
        if not own.keys() - {CONFIRMED}:
            self.forget(sheet, [place])

    def forget(self, sheet: Sheet, places: Iterable[Place]) -> None:
        for place in places:
            self.texts(sheet).pop(place.id, None)
        if not self.texts(sheet):
            self.cells.pop(sheet.label, None)

    def added_under(self, within: Place, tree: Tree) -> list[Place]:
        family = {place.id for place in tree.family(within)}
        return [place_called(name, tree[parent], tree) for name, parent in self.added if parent in family]


def saved_texts(sheet: Sheet, row: int) -> list[str]:
    return [written(count) if count >= 0 else "" for count in sheet.saved[row].tolist()]


def draft_in(choices: Choices) -> Draft:
    with suppress(msgspec.MsgspecError):
        return msgspec.json.decode(str(choices.get(_CHOICE)), type=Draft)
    return Draft()


@contextmanager
def changing(choices: Choices) -> Iterator[Draft]:
    """Keeps the changes even if an error follows them, so that a refusal loses nothing."""
    draft = draft_in(choices)
    try:
        yield draft
    finally:
        choices[_CHOICE] = encode(draft).decode("utf-8")
