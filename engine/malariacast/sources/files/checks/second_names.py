"""Two columns that name the same places: a second spelling, or codes beside names."""

import re

import pandas as pd

from malariacast.sources.files.layout.records import distinct_count
from malariacast.sources.files.meaning import numbers

_CODE = re.compile(r"[\d.]+|[A-Z]{1,4}[-_]?\d{2,}")


def is_second_name(names: pd.Series, first_names: pd.Series, same_level: bool) -> bool:
    """Whether `names` would split the places of `first_names` by gaps or, at the same level, by spellings."""
    if any(map(numbers.is_blank, first_names.unique())) or distinct_count(names, first_names) == first_names.nunique():
        return False
    given = ~names.isin(list(filter(numbers.is_blank, names.unique())))
    pairs = distinct_count(names[given], first_names[given])
    return pairs == names[given].nunique() and (same_level or pairs == first_names[given].nunique())


def are_codes_for(codes: pd.Series, names: pd.Series) -> bool:
    """Whether each code has one name, and each name one code."""
    if not all(map(_CODE.fullmatch, codes.unique())):
        return False
    if any(_CODE.fullmatch(name) or numbers.is_blank(name) or numbers.is_number(name) for name in names.unique()):
        return False
    return 1 < codes.nunique() == names.nunique() == distinct_count(codes, names)
