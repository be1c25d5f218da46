"""The names of the months, in each language and calendar that is read."""

from typing import NamedTuple

from babel.dates import get_month_names

from malariacast.dataset.calendars import ETHIOPIAN_MONTHS, NEPALI_MONTHS
from malariacast.dataset.spelling import unaccented
from malariacast.sources.files.meaning.words import NOT_ALL_MALARIA

_SHORTEST_ABBREVIATION = 3
# A line for each month, from the first.
_OTHER_SPELLINGS = {
    "ethiopian": (
        "meskeram መስከረም",
        "tekemt tikimt tikemt tiqimt tikimit ጥቅምት",
        "hedar ህዳር ኅዳር",
        "tahsas tahisas tahissas ታህሳስ ታኅሣሥ",
        "ter tirr ጥር",
        "yakatit የካቲት",
        "magabit መጋቢት",
        "miyazia miyazya miaziya miazya ሚያዝያ ሚያዚያ",
        "genbot ግንቦት",
        "senie ሰኔ",
        "hamlie ሐምሌ ሀምሌ",
        "nehasse nehassie nehasie ነሐሴ ነሀሴ",
        "pagume pagumen puagme ጳጉሜ ጳጉሜን",
    ),
    "nepali": (
        "baisakh baishakh बैशाख वैशाख",
        "jeth jeshtha जेठ",
        "ashadh ashad asadh ashar असार",
        "shravan sawan saun साउन",
        "bhadau भदौ",
        "asoj ashoj aswin असोज",
        "kattik कार्तिक",
        "mangshir मंसिर",
        "paush push पौष",
        "mangh माघ",
        "phalgun fagun फागुन",
        "chait चैत",
    ),
}


class Month(NamedTuple):
    number: int
    system: str | None
    """None for a Gregorian month."""


def _months_by_name() -> dict[str, Month]:
    meanings: dict[str, set[int]] = {"setiembre": {9}}
    for locale in ("en", "fr", "pt", "es"):
        for number, name in get_month_names("wide", locale=locale).items():
            for length in range(_SHORTEST_ABBREVIATION, len(name) + 1):
                meanings.setdefault(unaccented(name)[:length], set()).add(number)
    # An abbreviation such as "jui", which could be juin or juillet, is left out.
    months = {word: Month(min(numbers), None) for word, numbers in meanings.items() if len(numbers) == 1}
    # "Fever" and "febre" start February's name in Portuguese and Spanish, but head a column of patients.
    months = {word: month for word, month in months.items() if not NOT_ALL_MALARIA.fullmatch(word)}
    for system, names in (("ethiopian", ETHIOPIAN_MONTHS), ("nepali", NEPALI_MONTHS)):
        for by_month in (names, _OTHER_SPELLINGS[system]):
            for number, spellings in enumerate(by_month, 1):
                for word in spellings.split():
                    months[unaccented(word)] = Month(number, system)
    return months


MONTHS_BY_NAME = _months_by_name()
"""Keyed as `unaccented` gives the name."""
