"""Chooses which measure is the rainfall."""

import re

from malariacast.language import _
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.checks import weather_codes
from malariacast.sources.files.meaning import rain_units, words
from malariacast.sources.files.meaning.measures import matching


def rain_measures(measures: list[str], answers: Answers) -> list[int]:
    """One measure, or several that differ only in their unit. Of those, any in mm comes first."""
    wanted = answers.value
    prompt = _("No heading holds '{text}'. Which column holds the rainfall, in mm?")
    found = matching(measures, wanted, prompt) if wanted else list(range(len(measures)))
    rainy = [index for index in found if words.is_rain(measures[index])]
    plainly = [index for index in rainy if words.folded(measures[index]) in ("rainfall", "prectotcorr sum")]
    plain_names = [rain_units.without_unit(name) for name in measures]
    coded = [index for index in found if weather_codes.is_rain(measures[index]) or words.is_rain(plain_names[index])]
    # "Precipitation" says nothing else, whereas "Precipitation risk" does.
    only_rain = [index for index in rainy if words.RAIN.fullmatch(words.folded(plain_names[index]))]
    for candidates in (plainly, only_rain, rainy, coded, found):
        if len({words.folded(plain_names[index]) for index in candidates}) != 1:
            continue
        if wanted or rainy or coded or not _is_something_else(measures[candidates[0]]):
            return sorted(candidates, key=lambda index: rain_units.of_heading(measures[index]) != rain_units.MM)
    raise Question("value", _("Which column holds the rainfall, in mm?"), measures)


def _is_something_else(heading: str) -> bool:
    name = words.folded(heading)
    if words.CASES.search(name) or re.search("temp|t2m|humid", name):
        return True
    return weather_codes.is_other(heading)
