"""What the headings of the value columns say: periods, things counted, and places."""

import re
from dataclasses import dataclass, replace
from os.path import commonprefix

from malariacast.dataset.spelling import unaccented
from malariacast.sources.files.dates.stamps import Stamp, from_serial, parse_stamp, split_heading, split_in_the_middle
from malariacast.sources.files.layout.blocks import Block, heading_number, numbered_run, one_heading, serial_run
from malariacast.sources.files.meaning import words

_PUNCTUATION = " _-.,:;|/"
_GAP = _PUNCTUATION + "("
"""What may stand between the words of a heading."""
_MOST_ROWS_ABOVE = 2
"""How many of the rows above a header may turn out to be part of it."""
_WORD_AND_NUMBER = re.compile(r"(\D*?)[\s._-]*(\d\d?)[\s._-]*(\D*)")
_PARTS_BY_COUNT = {12: "month", 52: "week", 53: "week"}


@dataclass(frozen=True)
class Heading:
    column: int
    text: str
    """As in the file."""
    name: str
    """Without its period or place."""
    stamp: Stamp | None = None
    place: str = ""


def _spread(texts: list[str], columns: list[int]) -> list[str]:
    """A merged cell's text, carried to the right over the value columns."""
    result = list(texts)
    carried = texts[columns[0] - 1] if columns[0] > 1 else ""
    for column in columns:
        carried = texts[column] or carried
        result[column] = carried
    return result


def _with_upper_rows_spread(rows: list[list[str]], columns: list[int]) -> list[list[str]]:
    return [*(_spread(upper, columns) for upper in rows[:-1]), rows[-1]]


def _gives_a_year(text: str) -> bool:
    stamp = parse_stamp(text)
    return bool(stamp and stamp.year)


def header_rows(block: Block, columns: list[int], needs_year: bool) -> list[list[str]]:
    """The header's rows, with the rows above that it cannot do without."""
    rows = [block.grid.texts(row) for row in block.header]
    for row in reversed(block.above[-_MOST_ROWS_ABOVE:]):
        spread = _with_upper_rows_spread(rows, columns)
        names = [tuple(texts[column] for texts in spread) for column in columns]
        names = [name for name in names if any(name)]
        upper = block.grid.texts(row)
        above = [upper[column] for column in columns if upper[column]]

        names_repeat = len(set(names)) < len(names)
        names_a_blank = any(upper[column] and not rows[0][column] for column in columns)
        lacks_year = needs_year and not any(_gives_a_year(part) for name in names for part in name)
        dates_them = lacks_year and any(map(parse_stamp, above))
        if not above or not (names_repeat or names_a_blank or dates_them):
            break
        rows.insert(0, upper)
    return _with_upper_rows_spread(rows, columns)


def plain_headings(rows: list[list[str]], columns: list[int]) -> list[Heading]:
    texts = (one_heading(row[column] for row in rows) for column in columns)
    return [Heading(column, text, text) for column, text in zip(columns, texts, strict=True)]


def _numbered_periods(row: list[str], columns: list[int], weekly: bool) -> dict[int, Stamp]:
    """Headings 1 to 12 are months, 1 to 31 days, and any other run weeks."""
    run = sorted(heading_number(row[column]) or 0 for column in numbered_run(row))
    numbers = {column: number for column in columns if (number := heading_number(row[column])) and number in run}
    ends = (run[0], run[-1]) if run and not weekly else None
    if ends == (1, 12):
        return {column: Stamp(month=number) for column, number in numbers.items()}
    if ends == (1, 31):
        return {column: Stamp(day=number) for column, number in numbers.items()}
    return {column: Stamp(week=number) for column, number in numbers.items()}


def _is_fiscal_year(text: str) -> bool:
    return bool(re.fullmatch(r"\d{4}[-/]\d\d", text)) and (int(text[:4]) + 1) % 100 == int(text[5:])


def dated_headings(rows: list[list[str]], columns: list[int], weekly: bool) -> list[Heading]:
    """With whatever each says of its period taken out of its name. `weekly` is what the titles suggest."""
    numbered: dict[tuple[int, int], Stamp | None] = {}
    for level, row in enumerate(rows):
        numbered |= {(level, column): from_serial(row[column]) for column in serial_run(row)}
        numbered |= {(level, column): stamp for column, stamp in _numbered_periods(row, columns, weekly).items()}
    headings = []
    for plain in plain_headings(rows, columns):
        stamp = Stamp()
        names = []
        for level, row in enumerate(rows):
            text = row[plain.column]
            is_lowest = level == len(rows) - 1
            if (level, plain.column) in numbered:
                part = numbered[level, plain.column]
                rest = ""
            else:
                part, rest = split_heading(text)
            # Above months, 2011-12 is not December.
            if not is_lowest and _is_fiscal_year(text) and parse_stamp(rows[-1][plain.column]):
                part = Stamp(int(text[:4]), fiscal=True)
            if part:
                # A quarter above its months only groups them.
                stamp = stamp.joined(part._replace(coarse=part.coarse and is_lowest))
            names.append(rest)
        name = one_heading(names)
        headings.append(Heading(plain.column, plain.text, name, stamp if stamp != Stamp() else None))
    return headings


def with_periods_in_the_middle(headings: list[Heading]) -> list[Heading]:
    """DHIS2 puts a category after the period. Unchanged unless most of the headings are like that."""
    found = {}
    for heading in headings:
        if not (heading.stamp and (heading.stamp.is_whole or heading.stamp.coarse)):
            stamp, name = split_in_the_middle(heading.text)
            if stamp:
                found[heading.column] = replace(heading, name=name, stamp=stamp)
    if len(found) <= len(headings) / 2:
        return headings
    return [found.get(heading.column, heading) for heading in headings]


def numbered_in_any_language(rows: list[list[str]], columns: list[int]) -> list[Heading]:
    """One unknown word with each number from 1 to 12 is months, and to 52 or 53 weeks. Empty if no row is so."""
    for level, row in enumerate(rows):
        matches = {column: match for column in columns if (match := _WORD_AND_NUMBER.fullmatch(row[column]))}
        wordings = {f"{match[1]} {match[3]}".strip() for match in matches.values()}
        numbers = {int(match[2]) for match in matches.values()}
        part = _PARTS_BY_COUNT.get(len(numbers))
        if len(wordings) != 1 or not part or numbers != set(range(1, len(numbers) + 1)):
            continue
        word = wordings.pop()
        if words.is_place_heading(word) or words.is_measure(word) or words.is_measure_heading(word):
            continue
        other_rows = [*rows[:level], [""] * len(row), *rows[level + 1 :]]
        headings = []
        for plain, rest in zip(plain_headings(rows, columns), dated_headings(other_rows, columns, False), strict=True):
            if match := matches.get(plain.column):
                stamp = Stamp(month=int(match[2])) if part == "month" else Stamp(week=int(match[2]))
                headings.append(replace(plain, name=rest.name, stamp=stamp.joined(rest.stamp or Stamp())))
            else:
                headings.append(plain)
        return headings
    return []


def shared_ends(names: list[str]) -> tuple[str, list[str]]:
    """The whole words that all names begin and end with, and what is left of each."""
    prefix = commonprefix(names)  # noqa: RUF071
    prefix = prefix[: max(prefix.rfind(gap) for gap in _GAP) + 1]
    suffix = commonprefix([name[len(prefix) :][::-1] for name in names])  # noqa: RUF071
    suffix = suffix[: max(suffix.rfind(gap) for gap in _GAP) + 1][::-1]
    # "District" after every name is a part of the names.
    if not words.is_measure(prefix):
        prefix = ""
    if not words.is_measure(suffix):
        suffix = ""
    rests = [name[len(prefix) : len(name) - len(suffix)].strip(_PUNCTUATION) for name in names]
    return f"{prefix.strip(_GAP)} {suffix.strip(_PUNCTUATION)}".strip(), rests


def crossed(names: list[str]) -> list[list[tuple[str, str]]]:
    """Each way to split all names in two, such that every first part meets every second."""
    ways = []
    first = names[0]
    for match in re.finditer(r"[ _]+", first):
        head = first[: match.end()]
        tail = first[match.start() :]
        heads = [name[: -len(tail)] for name in names if name.endswith(tail)]
        tails = [name[len(head) :] for name in names if name.startswith(head)]
        if len(heads) > 1 and len(tails) > 1 and len(heads) * len(tails) == len(names):
            pairs = {f"{one}{match[0]}{other}": (one, other) for one in heads for other in tails}
            if set(pairs) == set(names):
                ways.append([pairs[name] for name in names])
    return ways


def _is_only_a_total(name: str) -> bool:
    return words.is_total_place(name) and bool(words.TOTAL.fullmatch(words.folded(name)))


def _are_places(names: list[str]) -> bool:
    named = [name for name in dict.fromkeys(names) if not words.is_total_place(name)]
    if len(named) < 2 or any(words.CASES.search(words.folded(name)) for name in named):
        return False
    measures = [
        name for name in named if words.is_measure(name) and not words.IN_PLACE_NAMES.search(words.folded(name))
    ]
    return len(measures) <= len(named) / 3


def with_places(headings: list[Heading], wanted: tuple[str, ...]) -> list[Heading]:
    """If the columns are places, the headings with each one's place taken out of its name; else unchanged."""
    names = list(dict.fromkeys(heading.name for heading in headings))
    if len(names) < 2:
        return headings
    meanings = _measures_by_places(names) or _one_measure_by_places(names, wanted)
    if not meanings:
        return headings
    placed = []
    for heading in headings:
        measure, place = meanings.get(heading.name, ("", ""))
        if place:
            placed.append(replace(heading, name=measure, place=place))
    return placed


def _measures_by_places(names: list[str]) -> dict[str, tuple[str, str]]:
    """Each name's measure and place, where each of several measures has a column for each place."""
    for pairs in crossed(names):
        for parts in (pairs, [pair[::-1] for pair in pairs]):
            shared, places = shared_ends([place for _measure, place in parts])
            if _are_places(places) and any(words.is_measure(measure) for measure, _place in parts):
                measures = [f"{measure} {shared}".strip(_PUNCTUATION) for measure, _place in parts]
                return {name: (measure, place) for name, measure, place in zip(names, measures, places, strict=True)}
    return {}


def _one_measure_by_places(names: list[str], wanted: tuple[str, ...]) -> dict[str, tuple[str, str]]:
    """The same, where the names are places that may share some words about what is counted."""
    asked = [name for name in names if any(unaccented(text) in unaccented(name) for text in wanted)]
    candidates = [name for name in asked or names if not _is_only_a_total(name)] or names
    if sum(map(words.is_background, candidates)) <= len(candidates) / 2:
        candidates = [name for name in candidates if not words.is_background(name)]
    shared, places = shared_ends(candidates)
    if not _are_places(places):
        return {}
    return {name: (shared, place) for name, place in zip(candidates, places, strict=True)}
