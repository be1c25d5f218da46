"""Gives a dataset's columns their roles."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from malariacast.arrays import nansum
from malariacast.dataset import adding_up
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, SUMMED, Column, Indicator


def with_roles(dataset: Dataset, roles: Mapping[str, Sequence[str]]) -> Dataset:
    """`roles` gives each role's columns, by key. Several are summed. A key that the dataset lacks is passed over."""
    for role, keys in roles.items():
        columns = [dataset.columns[key] for key in keys if key in dataset.columns]
        if role == CASES or not columns:
            continue
        columns = [_added_up_as(role, column, dataset) for column in columns]
        only = columns[0].indicator
        if len(columns) == 1 and only.role not in (CASES, *roles.keys() - {role}):
            dataset = dataset.with_columns(replace(columns[0], indicator=replace(only, role=role)))
        else:
            dataset = dataset.with_columns(_sum_of(role, columns, dataset))
    return dataset


def _added_up_as(role: str, column: Column, dataset: Dataset) -> Column:
    """A parent's row means one thing in a column that is summed, and another in one that is averaged."""
    if (role in SUMMED) == column.indicator.is_summed:
        return column
    if role in SUMMED:
        return replace(column, rows=adding_up.as_differences(dataset.places, column.rows))
    figures = dataset.figures(column.indicator.key)
    return replace(column, rows=np.where(np.isnan(column.rows), np.nan, figures))


def _sum_of(role: str, columns: list[Column], dataset: Dataset) -> Column:
    start = min(column.start for column in columns)
    stop = max(column.stop for column in columns)
    rows = nansum(np.array([column.spanning(start, stop).rows for column in columns]))
    key = f"{role}_total" if role in dataset.columns else role
    parts = tuple(column.indicator.key for column in columns)
    return Column(Indicator(key, role, parts=parts, covariate=False), start, rows)
