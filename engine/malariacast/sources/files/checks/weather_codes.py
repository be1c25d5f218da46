"""The short codes with which weather stations and services head their columns."""

import re

from malariacast.sources.files.meaning import rain_units, words

# From WMO's synoptic reports, the national services that follow them, NOAA, ERA5 and NASA POWER.
_RAIN = re.compile(r"(rrr?|rf|pp?|pr|tp|pcp|pcpn|pptn|ch)( ?(24 ?h?|1|tot(al)?|sum))?|curah hujan|mvua")
_OTHER = re.compile(
    r"(t[nxmgd]|tt|tmoy|tm[ea]d|tmid|u[nxmr]|hr|rh|ff|fx|dd[dx]?|ws|wd|vv|ss|ins|insol\w*|et[p0o]|pet|evap\w*|ps|slp)"
    r"( ?(x|n|c|%|avg|car|min|max|moy|med|\d+ ?m))*"
    r"|dewp|wdsp|awnd|snow|snwd|qv2m|d2m|[uv]10|(allsky|clrsky|gwet)[a-z ]*"
)
_UNIT = re.compile(r"\s*[(\[].*")
_LEAST_SHARE_BESIDE_RAIN = 1 / 3


def _code(heading: str) -> str:
    return words.folded(_UNIT.sub("", rain_units.without_unit(heading)))


def is_rain(heading: str) -> bool:
    return bool(_RAIN.fullmatch(_code(heading)))


def is_other(heading: str) -> bool:
    return bool(_OTHER.fullmatch(_code(heading)))


def are_variables(headings: list[str]) -> bool:
    """Whether columns are one station's variables, rather than places that have short names."""
    names = list(dict.fromkeys(headings))
    if not any(is_other(name) and not words.is_background(name) for name in names):
        return False
    share = sum(is_rain(name) or is_other(name) or words.is_background(name) for name in names) / len(names)
    has_rain = any(is_rain(name) or words.is_rain(name) for name in names)
    return share > (_LEAST_SHARE_BESIDE_RAIN if has_rain else 1 / 2)
