"""How much room text takes in Arial. PowerPoint fits nothing by itself when it opens a file.

All lengths are in points.
"""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

LINE_SPACING = 1.2
_ELLIPSIS = "…"
# Widths are shares of the type's size, and are a little over Arial's.
_WIDTHS = {
    **dict.fromkeys("ijl'’|", 0.24),
    **dict.fromkeys("ftI .,:;!/\u00a0\u202f", 0.29),
    **dict.fromkeys("r()-", 0.34),
    **dict.fromkeys("mwMW%@…", 0.9),
}
_LOWER_CASE, _UPPER_CASE, _OTHER_SCRIPT = 0.56, 0.73, 1.0
_BOLD_WIDENING = 1.1


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def below(self, height: float) -> "Box":
        """Gives what is left when so much is taken off the top."""
        return self._replace(top=self.top + height, height=self.height - height)

    def above(self, height: float) -> "Box":
        """Gives what is left when so much is taken off the foot."""
        return self._replace(height=self.height - height)

    def split(self, share: float, gap: float = 20) -> tuple["Box", "Box"]:
        """Gives a left part with that share of the width, and a right part."""
        width = share * (self.width - gap)
        return self._replace(width=width), self._replace(left=self.left + width + gap, width=self.width - width - gap)


def _letter_width(letter: str) -> float:
    if letter in _WIDTHS:
        return _WIDTHS[letter]
    if unicodedata.category(letter) == "Lo":
        return _OTHER_SCRIPT
    return _UPPER_CASE if letter.isupper() else _LOWER_CASE


def text_width(text: str, size: float, bold: bool = False) -> float:
    return size * sum(map(_letter_width, text)) * (_BOLD_WIDENING if bold else 1)


def text_height(text: str, width: float, size: float, bold: bool = False) -> float:
    """Lines break between words, and inside a word that is wider than a line."""
    lines = 1
    used = 0.0
    for word in text.split(" "):
        needed = text_width(word, size, bold)
        if used and used + needed > width:
            lines += 1
            used = 0
        used += needed
        while used > width:
            lines += 1
            used -= width
        used += text_width(" ", size)
    return lines * size * LINE_SPACING


def shortened(text: str, most_letters: int) -> str:
    return text if len(text) <= most_letters else text[: most_letters - 1].rstrip() + _ELLIPSIS


def short_name(name: str, most_letters: int) -> str:
    """It keeps both ends, since places' names often share their first words."""
    start = most_letters // 3
    return name if len(name) <= most_letters else name[:start] + _ELLIPSIS + name[start + 1 - most_letters :]


def fitted(text: str, box: Box, sizes: Sequence[float], bold: bool = False) -> tuple[str, float]:
    """Gives the text and the first size at which it fits. Text that fits at none is cut short."""
    for size in sizes:
        if text_height(text, box.width, size, bold) <= box.height:
            return text, size
    while len(text) > 2 and text_height(text, box.width, sizes[-1], bold) > box.height:
        text = shortened(text, len(text) * 19 // 20)
    return text, sizes[-1]
