"""Proposes, from their names, the elements of stock and of outpatient visits. Of two rivals it proposes neither."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from malariacast.dataset.spelling import folded
from malariacast.sources.dhis2 import metadata
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.metadata import Item
from malariacast.sources.dhis2.query import StockItems
from malariacast.sources.files.meaning.indicator_roles import proposed_outpatients
from malariacast.sources.files.stock.headings import STOCKS, Role, role_of

OUTPATIENTS = "outpatients"
_PACKAGE = re.compile(r"^[A-Z]{2,5}(-[A-Z]+)? ?[-_:] ?(?=.*\b(?i:opd|out.?patients?|extern|ambulat))")
"""The code of a package or a form before a name that can do without it, as in `GEN - Outpatient visits`."""
_TESTS = "RDT"
_TREATMENTS = "Treatments"
_RAPID_TEST = re.compile(
    r"\b(m?rdts?|tdrs?|rapid (diagnostic )?tests?|tests? (de diagnostic )?rapides?|testes? rapidos?)\b"
)
_ACT = re.compile(r"\b(acts?|ctas?|tcas?|al|alu|coartem|lumefantrin[ae])(?![a-z])")
_BLISTER = re.compile(r"(?<!\d)(?:6 ?x? ?([1-4])|([1-4]) ?x ?6)(?!\d)")
_TABLETS = re.compile(r"(?<!\d)(6|12|18|24)(?!\d)(?! \d| ?(kg|mg|ans|anos|years|mois|meses|months))")
_STRENGTH = re.compile(r"\b20 ?(mg)? 120 ?(mg)?\b")
_TABLETS_IN_A_BLISTER = 6
_ANOTHER_THING = re.compile(
    r"\b(hiv|vih|sida|syphilis|sifilis|covid\w*|hepatit\w*|hbs\w*|cholera|colera|dengue|pregnancy|grossesse|gravidez"
    r"|box(es)?|kits?|cartons?|boites?|caixas?"
    r"|facilities|formations|unidades sanitarias|positi\w+|patients?|cases|cas|casos)\b"
)
"""Another disease's test, a count of boxes, or a count of places or of people."""
_SOME_PATIENTS = re.compile(
    r"\b(child\w*|infants?|adult\w*|enfants?|nourrissons?|adolescent\w*|criancas?|kg|\d+ ?(ans|anos|years))\b"
)
_MALARIA = re.compile(r"\b(mal|malaria|palu|paludisme|paludismo)\b")
_REACHED_PATIENTS = re.compile(r"\b(dispens|consum|consomm|used|utili)")
_FIGURES = (STOCKS, (Role.ISSUED,), (Role.DAYS_OUT,))
"""In the order of `StockItems`, each with its surest kind first."""


@dataclass(frozen=True)
class Proposals:
    outpatients: tuple[str, ...]
    """Several are parts, such as age groups."""
    stock: tuple[StockItems, ...]
    items: dict[str, Item]
    """These, and their rivals."""


def proposals(client: Client, commodities: Sequence[str]) -> Proposals:
    """`commodities` are the names of the programme's own."""
    names = metadata.element_names(client)
    outpatients = proposed_outpatients({element: _PACKAGE.sub("", name) for element, name in names.items()})
    candidates = _candidates(names, commodities)
    wanted = [*outpatients, *(element for own in candidates.values() for element in own)]
    items = metadata.items(client, wanted)
    # An element that is on no form any more has been retired.
    in_use = {
        commodity: {element: names[element] for element in own if items[element].forms}
        or {one: names[one] for one in own}
        for commodity, own in candidates.items()
    }
    return Proposals(outpatients, _stock(in_use), items)


def _candidates(names: Mapping[str, str], commodities: Sequence[str]) -> dict[str, list[str]]:
    """By commodity, the elements that may be its figures."""
    found: dict[str, list[str]] = {}
    for element, name in names.items():
        commodity = _commodity(folded(name), commodities)
        if commodity and any(role_of(name) in roles for roles in _FIGURES):
            found.setdefault(commodity, []).append(element)
    return {name: found[name] for name in dict.fromkeys([*commodities, _TREATMENTS]) if name in found}


def _commodity(text: str, commodities: Sequence[str]) -> str:
    if _ANOTHER_THING.search(text):
        return ""
    usual = _usual_commodity(text)
    if usual in commodities:
        return usual
    named = [one for one in commodities if f" {folded(one)} " in f" {text} " and one != _TREATMENTS]
    return max(named, key=len, default=usual if usual == _TREATMENTS else "")


def _usual_commodity(text: str) -> str:
    if _RAPID_TEST.search(text):
        return _TESTS
    if not (act := _ACT.search(text)):
        return ""
    # A form's own numbering comes before the drug's name.
    size = _STRENGTH.sub("", text[act.end() :])
    if blister := _BLISTER.search(size):
        return f"ACT {_TABLETS_IN_A_BLISTER * int(blister[1] or blister[2])}"
    if tablets := _TABLETS.search(size):
        return f"ACT {tablets[1]}"
    return "" if _SOME_PATIENTS.search(text) or re.search(r"\d", size) else _TREATMENTS


def _stock(candidates: Mapping[str, Mapping[str, str]]) -> tuple[StockItems, ...]:
    found = [
        StockItems(commodity, *ids)
        for commodity, names in candidates.items()
        if (ids := [_best(names, roles) for roles in _FIGURES])[0]
    ]
    # A total beside its packs would count them twice.
    has_packs = any(one.commodity.startswith("ACT ") for one in found)
    return tuple(one for one in found if not (has_packs and one.commodity == _TREATMENTS))


def _best(names: Mapping[str, str], roles: Sequence[Role]) -> str:
    for role in roles:
        rivals = [element for element, name in names.items() if role_of(name) is role]
        for preferred in (_MALARIA, _REACHED_PATIENTS):
            rivals = [element for element in rivals if preferred.search(folded(names[element]))] or rivals
        if rivals:
            return rivals[0] if len(rivals) == 1 else ""
    return ""
