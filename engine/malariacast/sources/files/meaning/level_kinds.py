"""What kind of place a level holds, and which level orders are likely to be made for."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.sources.files.meaning import words

_FACILITY_NAME = re.compile(
    r"\b(cs|csb ?[12i]*|cscom|csps|csi|cma|ps|h ?c ?(i+|iv|\d)?|hp|[pru]hc[cu]?|ch[cp]|mchp|chps"
    r"|(poly)?clini(c|que|ca)|hospital|hosp|hopital|dispens(ary|aire|ario)|maternit[ey]|facility"
    r"|(health|medical) (cent(re|er)|post|station)|(centre|poste|case) de sante|centre medical"
    r"|(centro|posto|puesto|unidade?) de (saude|salud)|unidade sanitaria)\b"
)
_KIND_WORDS = {
    # A sub-county is no county, and has no kind of its own.
    "place": r"(sub|sous) ?(districts?|county|counties|regions?|zones?)",
    "district": r"districts?|distritos?|lgas?|woredas?|dho|dhmt",
    "commune": r"communes?|com|comunas?|concelhos?|municip(ality|alities|ios?)",
    "zone": r"zones?|zonas?|zs",
    "county": r"county|counties",
    "department": r"depart[ae]?ment[oe]?s?",
    "province": r"provinces?|provincias?",
    "region": r"regions?|regiao|regioes|regiones",
    "state": r"states?|estados?|etats?",
    "country": r"country|countries|pays|pais|adm(in)? ?0",
    "facility": r"facility|facilities|hf|hospitals?|clinics?|fosa|formations? sanitaires?|unidades? sanitarias?"
    r"|health cent(re|er)s?|centres? de sante|establecimientos?",
}
_KINDS = {kind: re.compile(rf"\b({pattern})(name)?\b") for kind, pattern in _KIND_WORDS.items()}
_TAG = re.compile(r"\(\s*(\w+)\s*\)$")

_FEWEST_PLACES = {"district": 5, "zone": 10, "county": 10}
"""The kinds that orders are made for, the likeliest first. A handful of zones is a tier of regions, as in Malawi."""
_FEWEST_TO_LEARN_ACROSS = 5
_MOST_FACILITIES = 60
"""About as many as one district's office supplies."""
_USUAL_NUMBER_OF_DISTRICTS = 50
_FEWEST_CASES_A_PERIOD = 10
"""Below this, chance hides most of a place's pattern."""


def level_kind(heading: str, names: Sequence[str]) -> str:
    """One of `levels.KINDS`. Facilities' names outweigh the heading, as the template calls any place a district."""
    facilities = sum(bool(_FACILITY_NAME.search(words.folded(name))) for name in names)
    if facilities > len(names) / 2:
        return "facility"
    dhis2_level = words.DHIS2_LEVEL.fullmatch(words.folded(heading))
    if dhis2_level and int(dhis2_level[1]) == 1 and len(names) == 1:
        return _kind_in(names[0]) or "country"
    return _kind_in(heading) or _kind_of_names(names) or "place"


def _kind_in(text: str) -> str | None:
    return next((kind for kind, pattern in _KINDS.items() if pattern.search(words.folded(text))), None)


def _kind_of_names(names: Sequence[str]) -> str | None:
    for kind, count in Counter(map(_kind_in, names)).items():
        if kind and count > len(names) / 2:
            return kind
    # A tag such as "(ZS)" is put only on names that another level shares, so a few speak for all.
    tags = Counter(_kind_in(tag[1]) for name in names if (tag := _TAG.search(name)))
    for kind, count in tags.items():
        if kind and count > max(1, tags.total() / 2):
            return kind
    return None


def proposed_working_level(dataset: Dataset) -> int | None:
    """The level that orders are likely to be made for. None where there is no need to ask."""
    tree = dataset.places
    lowest = Counter(place.level for place in tree.at(None)).most_common(1)[0][0]
    sizes = {level: len(tree.at(level)) for level in range(1, lowest) if tree.at(level)}
    if tree.levels[lowest].kind != "facility" or not sizes:
        return None
    for kind, fewest in _FEWEST_PLACES.items():
        for level, size in sizes.items():
            if tree.levels[level].kind == kind and size >= fewest:
                return level
    if max(sizes.values()) < _FEWEST_TO_LEARN_ACROSS and len(tree.at(lowest)) <= _MOST_FACILITIES:
        return lowest
    with_enough_cases = [level for level in sizes if _typical_count(dataset, level) >= _FEWEST_CASES_A_PERIOD]
    return min(with_enough_cases or sizes, key=lambda level: abs(np.log(sizes[level] / _USUAL_NUMBER_OF_DISTRICTS)))


def _typical_count(dataset: Dataset, level: int) -> float:
    counts = dataset.values(CASES)[dataset.places.rows_of(dataset.places.at(level))]
    return float(np.median(np.nan_to_num(counts).mean(axis=1)))
