"""Checks the column that was taken as the cases against the tests beside it."""

import numpy as np

from malariacast.arrays import nansum
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.language import _, listed
from malariacast.sources.files.answers import Question
from malariacast.sources.files.meaning import measures, words
from malariacast.sources.files.meaning.indicator_roles import proposed_roles


def check_positivity(dataset: Dataset, headings: list[str], chosen: list[int]) -> None:
    """Asks if there are more cases than tests, and another column could be the cases."""
    roles = proposed_roles(dataset)
    if "tested" not in roles:
        return
    top = dataset.places.rows[dataset.places.top.id]
    cases = dataset.figures(CASES)[top]
    tests = nansum(np.array([dataset.figures(key)[top] for key in roles["tested"]]))
    both = (tests > 0) & ~np.isnan(cases)
    taken = [headings[index] for index in chosen]
    with_roles = {dataset.columns[key].indicator.heading for keys in roles.values() for key in keys}
    counts = [heading for heading in headings if not words.is_covariate(heading)]
    if cases[both].sum() <= tests[both].sum() or not set(counts) - {*taken, *with_roles}:
        return
    prompt = _(
        "There are more cases under {names} ({cases:,.0f}) than tests ({tests:,.0f}). "
        "Which column holds the malaria cases? Several are added together."
    )
    names = listed([f"'{name}'" for name in taken], 4)
    prompt = prompt.format(names=names, cases=cases[both].sum(), tests=tests[both].sum())
    raise Question("value", prompt, measures.offered(counts), as_read={"value": taken})
