"""Chooses which measures are the cases, and names the covariates."""

import re
from collections import Counter

from malariacast.dataset.spelling import unaccented
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files.answers import Question
from malariacast.sources.files.layout import headings
from malariacast.sources.files.meaning import words

_MOST_COVARIATES = 25
_MOST_GROUPED = 200
_OPEN_AGES = (r"(?<![\d<=])(?<!\d )(?:<|under|below|moins de|\bu) ?(\d+)", r"(\d+) ?\+")
_PLAIN_NAMES = ("cases", "disease cases")
_UNTESTED = re.compile(r"clini[cq]|presu[mn]|probab")
_PLAINLY_CASES = re.compile(
    rf"(({words.MALARIA.pattern}|{words.CONFIRMED.pattern}|cases?|cas|casos?|totale?|all|number|nombre|of|de)( |$))+"
)


def matching(measures: list[str], wanted: tuple[str, ...], prompt: str) -> list[int]:
    """For each text, the measure of that name, or else all that hold it."""
    chosen: list[int] = []
    for text in wanted:
        exact = [index for index, name in enumerate(measures) if words.folded(name) == words.folded(text)]
        within = [index for index, name in enumerate(measures) if unaccented(text.strip()) in unaccented(name)]
        if not (found := exact or within):
            if measures == [""]:
                return [0]
            raise Question("value", prompt.format(text=text), offered(measures))
        chosen += found
    return list(dict.fromkeys(chosen))


def offered(measures: list[str]) -> list[str]:
    """The names, after the groups into which they fall by age and sex."""
    ways = [pairs for pairs in headings.crossed(measures) if all(words.is_age_or_sex(tail) for _head, tail in pairs)]
    groups = [head.rstrip(" ,") for head, _tail in ways[0]] if ways else []
    return list(dict.fromkeys([*(groups or _split_groups(measures)), *measures]))


def _split_groups(measures: list[str]) -> list[str]:
    """What several names start with, where that text would choose just the parts of one thing by age or sex."""
    if len(measures) > _MOST_GROUPED:
        return []
    heads = Counter(name[: gap.start()] for name in measures for gap in re.finditer(r",? +", name))
    groups = []
    for head in (head for head, count in heads.items() if count > 1 and head not in measures):
        members = [name for name in measures if unaccented(head) in unaccented(name)]
        if all(words.is_age_or_sex(name.removeprefix(head)) for name in members) and split_by_age_or_sex(members):
            groups.append(head)
    return groups


def case_measures(measures: list[str], wanted: tuple[str, ...], file: str) -> list[int]:
    if wanted:
        prompt = _("No heading holds '{text}'. Which column holds the malaria cases? Several are added together.")
        found = matching(measures, wanted, prompt)
        # A rate that shares a word with the counts is not added to them.
        kept = [index for index in found if measures[index] in wanted or not words.is_covariate(measures[index])]
        return kept or found
    counts = [index for index, name in enumerate(measures) if not words.is_covariate(name)]
    if not counts:
        message = _("{file} has no column of cases, only {names}. Load it as rainfall (--as rainfall).")
        if len(measures) == 1 and words.is_rain(measures[0]):
            raise InputError(message.format(file=file, names=listed(measures)))
        raise Question("value", _("No heading looks like a number of cases. Which column holds them?"), measures)
    named = {name: [index for index in counts if words.folded(measures[index]) == name] for name in _PLAIN_NAMES}
    plainly = next(filter(None, named.values()), [])
    likely = [index for index in counts if words.CASES.search(words.folded(measures[index]))]
    if len(plainly) == 1 or len(counts) == 1:
        return plainly or counts
    for group in (counts, likely):
        if len(group) > 1 and split_by_age_or_sex([measures[index] for index in group]):
            return group
    if confirmed := _confirmed_malaria(measures, counts):
        return confirmed
    rivals = [
        index
        for index in counts
        if index not in likely and re.search(r"total|falciparum|vivax", words.folded(measures[index]))
    ]
    prompt = _("Which column holds the malaria cases? Several are added together.")
    choices = offered([measures[index] for index in counts])
    if len(likely) != 1 or rivals or re.search("death|deces|obito|test", words.folded(measures[likely[0]])):
        raise Question("value", prompt, choices)
    could_be_cases = any(_could_be_cases(measures[index]) for index in counts if index not in likely)
    if could_be_cases and words.NOT_ALL_MALARIA.search(words.folded(measures[likely[0]])):
        raise Question("value", prompt, choices, as_read={"value": measures[likely[0]]})
    return likely


def _confirmed_malaria(measures: list[str], counts: list[int]) -> list[int]:
    """The column that says just that, unless another may hold all the malaria, confirmed or not."""
    plain = [index for index in counts if _PLAINLY_CASES.fullmatch(words.folded(measures[index]))]
    if len(plain) != 1:
        return []
    text = words.folded(measures[plain[0]])
    others = " ".join(words.folded(measures[index]) for index in counts if index != plain[0])
    # "Confirmed cases" may be of another disease that is named beside them, or only a part of the cases.
    is_malaria = words.MALARIA.search(text) or not (words.OTHER_DISEASE.search(others) or _UNTESTED.search(others))
    return plain if words.CONFIRMED.search(text) and is_malaria else []


def _could_be_cases(heading: str) -> bool:
    """Such as "Pf" or "RDT+" beside "Fever cases", or "Reported" beside "Estimated cases"."""
    text = words.folded(heading)
    is_a_kind = words.KIND_OF_MALARIA.search(text) and not words.TESTS_DONE.search(text)
    return bool(is_a_kind or text in ("reported", "actual", "observed"))


def split_by_age_or_sex(names: list[str]) -> bool:
    """Whether the names are one thing's parts by age or sex, with or without their total."""
    rests = headings.shared_ends(names)[1]
    parts = [rest for rest in rests if not words.TOTAL.fullmatch(words.folded(rest))]
    parts = [part for part in parts if not words.UNSTATED.fullmatch(words.folded(part))]
    by_sex = {bool(re.search(r"male|\b[mfh]\b|men\b|mme|masc|femi", words.folded(part))) for part in parts}
    by_age = {bool(re.search(r"\d", part)) for part in parts}
    limits = [{found for part in parts for found in re.findall(end, words.folded(part))} for end in _OPEN_AGES]
    # Male, female and under five would count some twice, as would under one and under five.
    disjoint = len(by_sex) == len(by_age) == 1 and all(len(ages) < 2 for ages in limits)
    return len(parts) > 1 and all(map(words.is_age_or_sex, parts)) and disjoint


def covariate_names(measures: list[str], used: list[int], tidy: bool) -> dict[int, str]:
    """As model strings can write them. One plain column of rain is `rainfall`, and of people `population`."""
    rest = [index for index, name in enumerate(measures) if index not in used and name]
    if len(rest) > _MOST_COVARIATES and not tidy:
        rest = [index for index in rest if words.is_covariate(measures[index])][:_MOST_COVARIATES]
    names = {index: _key_of(measures[index]) for index in rest}
    for usual, matches in (("rainfall", words.is_rain), ("population", _is_population)):
        found = [index for index in rest if matches(measures[index])]
        named_for_models = tidy and all(measures[index].isidentifier() for index in found)
        if len(found) == 1 and usual not in names.values() and not named_for_models:
            names[found[0]] = usual
    return _all_different(names)


def with_keys_for(measures: list[str], wanted: list[int], known: dict[int, str]) -> dict[int, str]:
    """The known keys, then one for each further measure."""
    return _all_different(known | {index: _key_of(measures[index]) for index in wanted})


def _key_of(heading: str) -> str:
    return re.sub(r"\W+", "_", unaccented(heading)).strip("_")


def _all_different(names: dict[int, str]) -> dict[int, str]:
    taken = {"district", "period", "cases", ""}
    result = {}
    for index, name in names.items():
        result[index] = name if name not in taken else f"{name or 'column'}_{index + 1}"
        taken.add(result[index])
    return result


def _is_population(name: str) -> bool:
    return bool(words.POPULATION.search(words.folded(name))) and not words.MEASURED.search(words.folded(name))


def is_additive(name: str) -> bool:
    """Whether places' values are summed, like people and tests, rather than averaged, like weather."""
    return _is_population(name) or (words.is_measure(name) and not words.is_covariate(name))
