"""What the data came from, so that no forecast is written over a reported figure."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.formats.opening import grids_of


@dataclass(frozen=True)
class Origins:
    """A download may name an element by its id, its code or its name, in a heading or in any cell."""

    texts: frozenset[str]
    headings: frozenset[str]
    """As name keys."""
    pulled: tuple[str, ...] = ()
    """The ids that were fetched from DHIS2. Some may be indicators, which are made of elements."""

    @classmethod
    def of(cls, dataset: Dataset, uploads: Sequence[Upload], pulled: Iterable[str] = ()) -> "Origins":
        headings = [one.heading for one in dataset.indicators if one.heading]
        texts = {text for one in dataset.indicators for text in (one.key, one.heading)}
        ids = tuple(item.partition(".")[0] for item in pulled)
        for upload in uploads:
            # A project keeps its reading of a file that can no longer be opened.
            with suppress(InputError):
                cells = (cell for grid in grids_of(upload)[0] for cell in grid.cells)
                texts.update(cell for cell in cells if isinstance(cell, str))
        # A part of an element is written element.option.
        texts |= {text.partition(".")[0] for text in texts}
        return cls(frozenset({*texts, *ids} - {""}), frozenset(map(name_key, headings)), ids)

    def refuse(self, element: str, marks: Iterable[str] = (), names: Iterable[str] = ()) -> None:
        """`marks` are its id and its code. A heading may follow its name with that of a part, such as an age."""
        keys = tuple(filter(None, map(name_key, names)))
        is_named = any(heading.startswith(keys) for heading in self.headings)
        if is_named or self.texts & {element, *marks}:
            message = _(
                "Your data came from the data element {element}, so forecasts would be written among reported "
                "figures. Use an element that is only for forecasts."
            )
            raise InputError(message.format(element=element))
