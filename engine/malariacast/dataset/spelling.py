"""Names and headings in forms that can be compared."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=100_000)
def unaccented(text: str) -> str:
    """In lower case. Marks on scripts other than Latin stay, since there they tell words apart."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()


@lru_cache(maxsize=100_000)
def folded(text: str) -> str:
    """Lower-case words without accents, one space apart; camelCase is split."""
    spaced = unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    return " ".join(re.sub(r"[\s_.,;:/\\()\[\]{}'\"|*\u2013\u2014-]+", " ", spaced).split())


@lru_cache(maxsize=100_000)
def name_key(name: str) -> str:
    """The same for names that differ only in letter case, accents, spaces or hyphens."""
    return re.sub(r"[\s_.'\u2019-]+", "", unaccented(name))
