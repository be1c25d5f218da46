"""A review's figures as columns of a list of places."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from malariacast.dataset.places import Place
from malariacast.report.charts.review import BAND_COLOURS
from malariacast.report.tables import review as review_tables
from malariacast.report.text import review as review_text
from malariacast.surveillance.review.standards import BANDED
from malariacast.ui.place_list import ListColumn
from malariacast.ui.review.view import ReviewView

_IN_WORDS = ("stratum", "stratum_before", "trend_p")


def order_of(values: pd.Series) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.to_numpy(float, na_value=np.nan).tolist()]


def names(view: ReviewView, places: Sequence[Place]) -> ListColumn:
    labels = [place.label for place in places]
    return ListColumn(view.review.tree.level_of(places).title, labels, order=labels)


def figures(view: ReviewView, rows: pd.DataFrame, wanted: Sequence[str]) -> dict[str, ListColumn]:
    """Gives those that the data fill, by their names in the review's table."""
    standards = view.review.standards
    return {
        name: ListColumn(
            review_tables.short_title(view.review, name),
            review_tables.cell_texts(view.review, rows, name),
            is_number=name not in _IN_WORDS,
            about=review_text.definitions().get(name, ""),
            colours=[BAND_COLOURS.get(standards.band(rate), "") for rate in rows[name]] if name in BANDED else (),
            order=order_of(rows[name]),
        )
        for name in wanted
        if rows[name].notna().any()
    }
