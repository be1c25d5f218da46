"""Whom a heading counts: which ages, which sex, and found by which test."""

import math
import re
from dataclasses import dataclass

from malariacast.dataset.spelling import unaccented
from malariacast.sources.files.meaning import words

ALL_AGES = (0.0, math.inf)

_UNIT = r"(?: ?(da?ys?|d|jours?|j|dias?|months?|mths?|mois|meses|m|years?|yrs?|y|ans?|anos?)(?![a-z]))?"
_AGE = rf"(?<!\d)(\d\d?)(?!\d){_UNIT}"
_BETWEEN = re.compile(rf"(?<![a-z]){_AGE} ?(?:-|\u2013|to|a| ) ?{_AGE}")
_UNDER = re.compile(rf"(?:<|(?<![a-z])(?:under|below|less than|moins(?: de)?|meno(?:s|r|res) de|u))[ -]?{_AGE}")
_OVER = re.compile(
    rf"(?:>=?|\u2265|(?<![a-z])(?:over|above|plus(?: de)?|(?:mai?s|ma[iy]or(?:es)?) de))[ -]?{_AGE}"
    rf"|{_AGE} ?(?:\+|plus|(?:and|&|or) (?:over|above|older)|(?:et|ou|[eoy]) (?:plus|mai?s))"
)
_SEXES = {
    "female": re.compile(r"\b(females?|women|girls|femmes?|fem[ie]nin[oe]?|mujer(es)?|mulher(es)?|(?<!\bp )f)\b"),
    "male": re.compile(r"\b(males?|men|boys|hommes?|masculin[oe]?|hombres?|homens|m)\b"),
}
_METHODS = {
    "rdt": re.compile(r"\b(m?rd ?ts?|tdrs?|pdrs?|rapid(e|es|os?|as?)?)\b"),
    "microscopy": re.compile(r"\b(micr|microscop\w+|slides?|b s|blood (film|smear)s?|ge|goutte epaisse|gota \w+)\b"),
}
METHODS = tuple(_METHODS)


@dataclass(frozen=True)
class Subgroup:
    ages: tuple[float, float]
    """In years: from the first, to before the second."""
    sex: str
    """Empty for both."""
    methods: frozenset[str]
    """Those that the heading names."""
    rest: str
    """The heading's other words, folded."""


def subgroup_of(heading: str) -> Subgroup:
    ages, text = _ages(re.sub(r"\bfive\b", "5", unaccented(heading).replace("_", " ")))
    text = words.folded(text)
    sexes = [sex for sex, pattern in _SEXES.items() if pattern.search(text)]
    methods = frozenset(method for method, pattern in _METHODS.items() if pattern.search(text))
    for pattern in (*_SEXES.values(), *_METHODS.values()):
        text = pattern.sub("", text)
    return Subgroup(ages, sexes[0] if len(sexes) == 1 else "", methods, " ".join(text.split()))


def _ages(text: str) -> tuple[tuple[float, float], str]:
    """With the text that is left."""
    if found := _BETWEEN.search(text):
        first, first_unit, last, last_unit = found.groups()
        ages = (_years(int(first), first_unit or last_unit), _years(int(last) + 1, last_unit))
    elif found := _UNDER.search(text):
        ages = (0.0, _years(int(found[1]), found[2]))
    elif found := _OVER.search(text):
        ages = (_years(int(found[1] or found[3]), found[2] or found[4]), math.inf)
    else:
        return ALL_AGES, text
    return ages, text.replace(found[0], " ")


def _years(number: int, unit: str | None) -> float:
    in_a_year = {"d": 365, "j": 365, "m": 12}
    return number / in_a_year.get((unit or "years")[0], 1)
