"""What one cell of a register says: a result, a species, an origin, an age or an outcome."""

import re
from collections.abc import Iterable

from malariacast.dataset.spelling import unaccented
from malariacast.sources.files.meaning import numbers, words
from malariacast.sources.files.meaning.subgroups import ALL_AGES, subgroup_of
from malariacast.sources.files.meaning.words import any_of
from malariacast.sources.files.registers import headings

_NO = re.compile(r"no?|non|nao|false|faux|falso|0")
_NEGATIVE = any_of(
    r"neg|negati[fv]\w*|nmps|nps|nil|absente?|ausente|(not|non|nao|no) (reacti|reagent|detect|confirm)\w*",
    r"(no|not|non|pas de|sem|sin|nao) (mps?|malaria|palu\w*|parasit\w+)|ruled out|discarded|descartad[oa]",
)
_NO_RESULT = any_of(
    r"invalid\w*|indetermin\w+|inconclus\w+|pending|en (attente|cours)|pend[ie]+nte|refus\w+|nd|unknown|inconnue?",
    r"(not|non|nao|no|pas) (done|tested|fait|teste|reali[sz]\w+|feito|testado)|desconhecido|desconocido",
    r"suspe[ci]t\w*|sospech\w+|presu[mn]\w+|clini[cq]\w+|probable",
)
_POSITIVE = any_of(r"pos|positi[fv]\w*|reacti[fv]\w*|reagente|detect\w+|confirm\w+|presente?|seen|malaria|palu\w*|mps?")
_FALCIPARUM = any_of(r"(p ?)?falc\w*|p ?f|fg?")
_VIVAX = any_of(r"(p ?)?vivax|p ?v|v")
_OTHER_SPECIES = any_of(r"malariae|ovale|knowlesi|p ?[mok]|pan|plasmodium")
_NOT_FALCIPARUM = any_of(r"(not|non|nao|no) (p ?)?(falc\w*|f)")
_MIXED = any_of(r"mix(ed)?|mixtes?|mi[sx]t[oa]s?")
_IMPORTED = any_of(r"imp|importe[de]?s?|importad[oa]s?")
_NOT = any_of(r"not|non|nao|no|pas")
_LOCAL = any_of(r"loca(l|le|lly)|indig\w+|auto?ch?ton\w+|introdu\w+")
_ORIGIN = re.compile(f"{_IMPORTED.pattern}|{_LOCAL.pattern}")
_IMPORTED_BY_INITIAL = {"i": True, "a": False, "l": False}
_YES_BY_INITIAL = ("o", "s")
"""Oui, and sim or si. Among results, an O may be a zero."""
_SAID_POSITIVE = re.compile(r"\b(pos|positi[fv]\w*)\b|[a-z] ?\+(?! ?/? ?-)", re.IGNORECASE)
_DIED = any_of(headings.DEATH.pattern, r"deceased|dcd|morte?|mort[oa]|faleceu|falecid[oa]|fallecio|muert[oa]")
_LIVED = any_of(r"alive|recover\w+|cured|discharged|vivante?|guerie?|viv[oa]|cura(d[oa])?|recuperad[oa]|alta")
_EXACT_AGE = re.compile(r"(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?) ?(/ ?12|[a-z]?)")
_IN_A_YEAR = {"m": 12, "/": 12, "w": 52, "s": 52, "d": 365, "j": 365}
"""By the first letter of the unit: months, twelfths, weeks and days."""
_FIVE_YEARS = 5


def is_yes(text: str) -> bool:
    return text == "1" or bool(words.YES.fullmatch(words.folded(text)))


def is_no(text: str) -> bool:
    return bool(_NO.fullmatch(words.folded(text)))


def is_positive(text: str) -> bool | None:
    """Gives None for a result that is not understood. A blank, or a test that gave no result, is not positive."""
    plain = words.folded(text)
    if re.search(r"(^|[\s(])-(ve)?\)?$", text.lower()) or _NEGATIVE.search(plain) or is_no(text):
        # One test may be positive and another negative, as in "Pf pos, Pv neg".
        return None if _SAID_POSITIVE.search(text) else False
    if "+" in text and not re.search(r"\d\d", text):
        return True
    if numbers.is_blank(text) or _NO_RESULT.search(plain):
        return False
    if words.OTHER_DISEASE.search(plain) and not words.MALARIA.search(plain):
        return False
    return True if is_yes(text) or plain == "p" or _POSITIVE.search(plain) or names_a_species(text) else None


def is_a_result(text: str) -> bool:
    """Whether it says positive or negative in so many words."""
    plain = words.folded(text)
    return bool(re.search(r"\b(pos|neg|positi[fv]\w*|negati[fv]\w*)\b", plain))


def has_parasites(text: str) -> bool:
    return bool(re.search("[1-9]", text) or is_positive(text))


def names_a_species(text: str) -> bool:
    plain = words.folded(text)
    # A lone F is a sex, unless it is under a heading of species.
    return len(plain) > 1 and any(one.search(plain) for one in (_FALCIPARUM, _VIVAX, _OTHER_SPECIES, _MIXED))


def _is_mixed(plain: str) -> bool:
    """A mixed infection that names no species is taken for the usual one, of falciparum and vivax."""
    return bool(_MIXED.search(plain)) and not any(one.search(plain) for one in (_FALCIPARUM, _VIVAX, _OTHER_SPECIES))


def is_falciparum(text: str) -> bool:
    plain = _NOT_FALCIPARUM.sub("", words.folded(text))
    return bool(_FALCIPARUM.search(plain)) or _is_mixed(plain)


def is_vivax(text: str) -> bool:
    plain = words.folded(text)
    return bool(_VIVAX.search(plain)) or _is_mixed(plain)


def names_an_origin(text: str) -> bool:
    return bool(_ORIGIN.search(words.folded(text)))


def _is_denied(word: re.Match[str]) -> bool:
    """So it is in "not imported" and "imported: no", but not in "imported, not investigated"."""
    return bool(_NOT.search(word.string[: word.start()]) or _NOT.fullmatch(word.string[word.end() :].strip()))


def yes_or_no(text: str) -> bool | None:
    if is_yes(text) or words.folded(text) in _YES_BY_INITIAL:
        return True
    return False if is_no(text) else None


def are_initials(texts: Iterable[str]) -> bool:
    """Whether origins are written I, and A or L. An I alone could stand for indigenous."""
    initials = set(map(words.folded, texts)) & set(_IMPORTED_BY_INITIAL)
    return "i" in initials and len(initials) > 1


def is_imported_by_initial(text: str, heading: str) -> bool | None:
    return _IMPORTED_BY_INITIAL.get(words.folded(text), is_imported(text, heading))


def is_imported(text: str, heading: str) -> bool | None:
    """Gives None where it does not say. The first origin named holds, and a yes or a no answers the heading."""
    if origin := _ORIGIN.search(words.folded(text)):
        return bool(_IMPORTED.fullmatch(origin[0])) != _is_denied(origin)
    answer = yes_or_no(text)
    return None if answer is None else answer != bool(headings.LOCAL_ONLY.search(words.folded(heading)))


def is_under_five(text: str, heading: str) -> bool | None:
    """Gives None where it is no age, or a group such as 1 to 14."""
    youngest, oldest = subgroup_of(text).ages
    if (youngest, oldest) != ALL_AGES:
        return oldest <= _FIVE_YEARS if oldest <= _FIVE_YEARS or youngest >= _FIVE_YEARS else None
    age = _EXACT_AGE.match(unaccented(text))
    if not age:
        return None
    unit = age[2][:1] or ("m" if headings.IN_MONTHS.search(words.folded(heading)) else "")
    return float(age[1].replace(",", ".")) / _IN_A_YEAR.get(unit, 1) < _FIVE_YEARS


def has_died(text: str, heading: str) -> bool:
    if death := _DIED.search(words.folded(text)):
        return not _is_denied(death)
    return bool(yes_or_no(text) and headings.DEATH.search(words.folded(heading)))


def tells_of_deaths(texts: Iterable[str], heading: str) -> bool:
    """Not so a column of outcomes in codes, in which a death could not be seen."""
    is_a_question = headings.DEATH.search(words.folded(heading))
    return any(
        _DIED.search(words.folded(text)) or _LIVED.search(words.folded(text)) or (is_a_question and is_no(text))
        for text in texts
    )
