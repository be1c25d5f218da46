"""Proposes each column's role from its heading. A doubtful one gets none: a wrong role misleads more than no role."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import (
    CASES,
    FALCIPARUM,
    IMPORTED,
    LOCAL,
    OTHER_COUNT,
    POPULATION,
    POSITIVITY,
    RAINFALL,
    REPORTING_RATE,
    ROLES,
    VIVAX,
    Indicator,
)
from malariacast.sources.files.meaning import words
from malariacast.sources.files.meaning.subgroups import ALL_AGES, METHODS, Subgroup, subgroup_of


def _any_of(*alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(alternatives)})\b")


_REPORTS = r"(reports?|rapports?|relatorios?|informes?|reportes?)"
_RATES = {
    POSITIVITY: _any_of(r"positivi(ty|te|dade?)|tpr|spr"),
    REPORTING_RATE: _any_of(
        r"reporting rate|completeness|completude|completitud|(taux|taxa|tasa) de (rapportage|reporte|notifica\w+)"
    ),
}
# The first that fits is the role: an inpatient's death is a death, and a suspect who was tested is a test.
_COUNTS = {
    "expected_reports": _any_of(rf"expected {_REPORTS}|{_REPORTS} (expected|attendus?|esperados?)"),
    "reports": _any_of(
        rf"(actual|received|submitted) {_REPORTS}|{_REPORTS} (received|submitted|recus?|rec[ei]bidos?)|^{_REPORTS}$"
    ),
    "deaths": _any_of(r"deaths?|died|deces|obitos?|mortes|muertes?|defunciones"),
    "admissions": _any_of(
        r"admissions?|admitted|admissoes|ipd|in ?patients?|hospitali[sz]\w+|interna(mento|d[oa]|coe)s?|ingresos"
    ),
    "presumed": _any_of(
        r"presum\w+|presuntos?|clinically|clinical|cliniques|clinicos|unconfirmed",
        r"(without( a)?|with no|sans|sem|sin) (test\w*|pruebas?|confirma\w+)",
    ),
    "treated": _any_of(r"treated|traitee?s?|tratad[oa]s"),
    "tested": _any_of(r"tested|tests|testee?s|testad[oa]s|examined|examines|examinad[oa]s|pruebas|realis\w+|done"),
    "suspected": _any_of(r"suspect\w*|suspeit[oa]s|sospechos[oa]s"),
}
_ON_TIME = _any_of(
    r"on time|timely|a temps|dans les? delais?|a tempo|atempad[oa]s|(dentro d|n)o prazo|a tiempo|oportunos"
)
_A_REPORT = _any_of(_REPORTS)
_OUTPATIENT = _any_of(r"opd|out ?patients?|extern[aeo]s?|ambulato\w+")
_VISIT = _any_of(r"visits?|attendances?|consultations?|consultants|consultas|atendimentos|atenciones")
_EVERY = _any_of(r"all|tota(l|le|les)|toute?s|tod[oa]s")
_OF_ANY_CAUSE = _any_of(r"causes?|causas?|confondues|curati\w+|nouve\w+|nov[oa]s|nuev[oa]s|re|l?as|les")
_NO_ROLE = _any_of(
    r"pregnan\w+|enceintes?|grossesse|fe|gravid\w+|gestantes?|embaraz\w+|anc|cpn|ipt\w*|tpi|maternal|neonatal",
    r"not|non|nao|negati\w+|other|autres?|outr[oa]s|otr[oa]s|causes?|causas?|hiv|vih|ana?emi[ae]",
    r"stock\w*|ruptures?|kits?|doses?|nets?|targets?|cibles?|forecast|predicted|estimated|cumul\w+",
    r"on time|timel\w+|a temps|promptitude|(per|pour|por) (\d+|mille|mil|cent)",
    r"child(ren)?|enfants?|criancas?|ninos?|adult[eo]?s?|infants?",
)
_ONLY_SOME = _any_of(
    r"severe|graves?|falciparum|vivax|p ?[fv]|mixed|imported|referred",
    r"community|communaut\w+|comuni\w+|private|\d+ ?(h|hrs|hours|heures|horas)",
)
_KINDS = {
    LOCAL: _any_of(r"loca(l|ls|le|les|ux|is)|locally( acquired| transmitted)?|indigen\w+|auto?ch?ton\w+"),
    IMPORTED: _any_of(r"imported|importe[es]*|importad[oa]s?"),
    FALCIPARUM: _any_of(r"(p |plasmodium )?falciparum|p ?f"),
    VIVAX: _any_of(r"(p |plasmodium )?vivax|p ?v"),
}
_INTRODUCED = _any_of(r"introduced|introduits?|introdu[cz]id[oa]s?")
_CONFIRMED = _any_of(r"confirm\w*|positi[fv]\w*|pos")
_MALARIA = _any_of(r"malaria|palu|paludisme|paludismo")
_FILLER = _any_of(
    r"cases?|cas|casos?|number|no|n|nb|nombre|numero|tota(l|ls|ux|is|les)|all|ages?|aged|years?|yrs?|y|ans|anos|old|new",
    r"persons?|people|patients?|personnes|pessoas|personas|pacientes",
    r"of|with|by|for|from|to|due|and|or|an?|in|de|du|des|par|pour|au|avec|et|ou|da|do|por|para|com|con|e|y|en|em",
)
_HARMLESS = _any_of(
    r"tests?|diagnos\w+|performed|realizad[oa]s|acts?|cta|rate|taux|taxa|tasa|percent\w*|pct|fever|hospital|opd"
)

_FIVE_YEARS = 5
_YEARS_OF_SLACK = 1
"""Between one age group's end and the next one's start: people write both 0-4, 5-14 and 0-5, 5-15."""


@dataclass(frozen=True)
class _Heading:
    key: str
    group: Subgroup
    subject: frozenset[str]
    """The words that say what is counted. Parts of one indicator have the same."""
    names_malaria: bool
    is_total: bool


def _heading(indicator: Indicator) -> _Heading:
    group = subgroup_of(indicator.heading)
    telling = _MALARIA.sub("", _FILLER.sub("", group.rest)).split()
    # A form's numbering, as in "105-EP01d", says nothing of what is counted.
    subject = frozenset(word for word in telling if word.isalpha())
    return _Heading(
        key=indicator.key,
        group=group,
        subject=subject,
        names_malaria=bool(_MALARIA.search(group.rest)),
        is_total=bool(words.TOTAL.search(group.rest)),
    )


def proposed_roles(dataset: Dataset) -> dict[str, tuple[str, ...]]:
    """By role, the keys of its columns. Several are disjoint parts, to be summed."""
    cases = dataset.columns[CASES].indicator
    case_parts = [_heading(one) for one in dataset.indicators if one.key in cases.parts] or [_heading(cases)]
    # The cases take no second role, or they would seem to be checked against another indicator.
    others = [_heading(one) for one in dataset.indicators if one.heading and one.key not in (CASES, *cases.parts)]
    case_words = frozenset().union(*(part.subject for part in case_parts))
    case_methods = frozenset().union(*(part.group.methods for part in case_parts))

    candidates: dict[str | None, list[_Heading]] = {}
    for heading in others:
        candidates.setdefault(_role_of(heading, case_words), []).append(heading)
    found = {role: _one_indicator(headings, case_methods) for role, headings in candidates.items() if role}
    found["under5"] = _under_fives(case_parts, others, case_words, case_methods)
    found |= _kinds_of_case([*case_parts, *others], case_words, case_methods)
    roles = {
        role: tuple(heading.key for heading in found[role])
        for role in ROLES
        if found.get(role) and (role not in _RATES or len(found[role]) == 1)
    }
    if RAINFALL in dataset.columns:
        roles[RAINFALL] = (RAINFALL,)
    if POPULATION in dataset.columns and is_everyone(dataset.columns[POPULATION].indicator.heading):
        roles[POPULATION] = (POPULATION,)
    return roles


def _kinds_of_case(
    headings: Sequence[_Heading], case_words: frozenset[str], methods: frozenset[str]
) -> dict[str, list[_Heading]]:
    """By origin and by species. Unlike other roles, these may be the very columns that the cases are summed from."""
    kinds: dict[str, list[_Heading]] = {role: [] for role in _KINDS}
    introduced = []
    for heading in headings:
        text = heading.group.rest
        named = [role for role, pattern in _KINDS.items() if pattern.search(text)]
        rest = text
        for pattern in (*_KINDS.values(), _INTRODUCED, _CONFIRMED):
            rest = pattern.sub("", rest)
        # Such as "Imported deaths", or "Pf rate".
        says_more = (heading.subject & set(rest.split())) - case_words or words.MEASURED.search(text)
        if says_more or heading.key == CASES:
            continue
        if len(named) == 1:
            kinds[named[0]].append(heading)
        elif not named and _INTRODUCED.search(text):
            introduced.append(heading)
    found = {role: _one_indicator(candidates, methods) for role, candidates in kinds.items()}
    # An introduced case was caught here. "Local" may hold those already, but "indigenous" does not.
    if found[LOCAL] and not any(one.group.rest.count("loca") for one in found[LOCAL]):
        found[LOCAL] = found[LOCAL] + _one_indicator(introduced, methods)
    return found


def proposed_outpatients(names: Mapping[str, str]) -> tuple[str, ...]:
    """Of these names, by their keys: the one of all visits, or one whole set of its parts."""
    likely = {
        key: name
        for key, name in names.items()
        if _OUTPATIENT.search(text := words.folded(name)) or _VISIT.search(text)
    }
    headings = (_heading(Indicator(key, OTHER_COUNT, name)) for key, name in likely.items())
    return tuple(heading.key for heading in _one_indicator(list(filter(_is_outpatients, headings)), frozenset()))


def is_everyone(heading: str) -> bool:
    """Whether a population is not that of one age, one sex or some other part of the people."""
    group = subgroup_of(heading)
    is_a_part = _NO_ROLE.search(re.sub(r"\b(estimated|forecast)\b", "", group.rest))
    return group.ages == ALL_AGES and not group.sex and not is_a_part


def _is_reports_on_time(text: str) -> bool:
    is_a_count = not words.MEASURED.search(text)
    is_the_opposite = re.search(r"\b(not|non|pas|nao|no (rec|env)\w+)\b", text)
    return bool(is_a_count and _ON_TIME.search(text) and _A_REPORT.search(text) and not is_the_opposite)


def _is_outpatients(heading: _Heading) -> bool:
    """Visits for any cause. A bare "OPD cases" may be those of malaria alone."""
    text = heading.group.rest
    says_so = _VISIT.search(text) or (_OUTPATIENT.search(text) and _EVERY.search(text))
    for pattern in (_OUTPATIENT, _VISIT, _EVERY, _OF_ANY_CAUSE):
        text = pattern.sub("", text)
    says_more = heading.names_malaria or heading.group.methods or heading.subject & set(text.split())
    return bool(says_so and not says_more and not words.MEASURED.search(text))


def _role_of(heading: _Heading, case_words: frozenset[str]) -> str | None:
    text = heading.group.rest
    if _is_reports_on_time(text):
        return "reports_on_time"
    if _is_outpatients(heading):
        return "outpatients"
    if _NO_ROLE.search(text) or _ONLY_SOME.search(text):
        return None
    # DHIS2 puts a form's name before "Reporting rate" and "Actual reports", so those may hold any other words.
    patterns = _RATES if words.MEASURED.search(text) else _RATES | _COUNTS
    role = next((role for role, pattern in patterns.items() if pattern.search(text)), None)
    if role in (REPORTING_RATE, "reports", "expected_reports"):
        return role
    # "Tested positive" is not all who were tested, and "Suspected and confirmed" is two things.
    if role in ("tested", "suspected", "presumed") and _CONFIRMED.search(_COUNTS["presumed"].sub("", text)):
        return None
    # Such as "Cholera deaths" or "Houses treated".
    for pattern in (*_RATES.values(), *_COUNTS.values(), _CONFIRMED, _HARMLESS):
        text = pattern.sub("", text)
    unexplained = (heading.subject & set(text.split())) - case_words
    return role if heading.names_malaria or not unexplained else None


def _one_indicator(headings: list[_Heading], case_methods: frozenset[str]) -> list[_Heading]:
    """Of the columns that could have a role, one total or one whole set of parts. Of two rivals, neither."""
    headings = [heading for heading in headings if heading.names_malaria] or headings
    by_subject: dict[frozenset[str], list[_Heading]] = {}
    for heading in headings:
        by_subject.setdefault(heading.subject, []).append(heading)
    rivals = [found for same in by_subject.values() if (found := _over_methods(same, case_methods, math.inf))]
    of_the_same_tests = [found for found in rivals if len(case_methods) == 1 and found[0].group.methods == case_methods]
    totals = [found for found in rivals if len(found) == 1 and found[0].is_total]
    return next((choice[0] for choice in (rivals, of_the_same_tests, totals) if len(choice) == 1), [])


def _over_methods(headings: list[_Heading], case_methods: frozenset[str], oldest: float) -> list[_Heading]:
    """Tests must be of the kinds that found the cases, or the positivity would be wrong."""
    whole = _over_sexes([one for one in headings if len(one.group.methods) != 1], oldest)
    by_method = {
        method: _over_sexes([one for one in headings if one.group.methods == {method}], oldest) for method in METHODS
    }
    if len(case_methods) == 1:
        return by_method[min(case_methods)] or whole
    if whole or (case_methods and not all(by_method.values())):
        return whole
    return [heading for parts in by_method.values() for heading in parts]


def _over_sexes(headings: list[_Heading], oldest: float) -> list[_Heading]:
    both, female, male = (
        _over_ages([one for one in headings if one.group.sex == sex], oldest) for sex in ("", "female", "male")
    )
    return both or (female + male if female and male else [])


def _over_ages(headings: list[_Heading], oldest: float) -> list[_Heading]:
    """One column for all ages below `oldest`, or else columns that cover them with no gap and no overlap."""
    if whole := [one for one in headings if one.group.ages == (0, oldest)]:
        whole = [one for one in whole if one.is_total] or whole
        return whole if len(whole) == 1 else []
    parts = sorted((one for one in headings if one.group.ages[1] <= oldest), key=lambda one: one.group.ages)
    ages = [part.group.ages for part in parts]
    if not ages or ages[0][0] >= _YEARS_OF_SLACK or ages[-1][1] != oldest:
        return []
    follow_on = all(
        younger[0] < older[0] and abs(older[0] - younger[1]) <= _YEARS_OF_SLACK for younger, older in pairwise(ages)
    )
    return parts if follow_on else []


def _under_fives(
    case_parts: Sequence[_Heading], others: Sequence[_Heading], case_words: frozenset[str], methods: frozenset[str]
) -> list[_Heading]:
    """Among the parts of the cases, or else in columns that differ from the cases only by age."""
    if any(part.group.ages != ALL_AGES for part in case_parts):
        young = [part for part in case_parts if part.group.ages[1] <= _FIVE_YEARS]
        older = [part for part in case_parts if part.group.ages[0] >= _FIVE_YEARS]
        return young if older and len(young) + len(older) == len(case_parts) else []

    def counts_cases(heading: _Heading) -> bool:
        subject = {word for word in heading.subject if not words.is_age_or_sex(word)}
        is_only_an_age = not subject and not heading.names_malaria
        is_confirmed = not case_words and all(map(_CONFIRMED.fullmatch, subject))
        is_a_count = not words.MEASURED.search(heading.group.rest)
        return is_a_count and (subject == case_words or is_only_an_age or is_confirmed)

    return _over_methods(list(filter(counts_cases, others)), methods, _FIVE_YEARS)
