"""From the lowest places up to the top: sums, means and rates."""

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.indicators import WITHHELD
from malariacast.dataset.places import Tree


def summed(tree: Tree, rows: Floats, least: float = -np.inf) -> Floats:
    """Every place's figure, from a summed column's rows. It is blank only where nothing under it has a figure.

    None is below `least`. A parent that lies under its children's sum could go below zero when one is taken away.
    """
    totals = np.nan_to_num(rows, neginf=0)
    known = ~np.isnan(rows)
    withheld = rows == WITHHELD
    for children, parents in tree.generations:
        counted = known[children] & ~withheld[children]
        firsts = np.flatnonzero(np.diff(parents, prepend=-1))
        totals[parents[firsts]] += np.add.reduceat(np.where(counted, np.maximum(totals[children], least), 0), firsts)
        known[parents[firsts]] |= np.logical_or.reduceat(counted, firsts)
    return np.where(known & ~withheld, np.maximum(totals, least), np.nan)


def sum_up(tree: Tree, by_unit: Floats) -> Floats:
    """As `summed`, for one value a place."""
    return summed(tree, by_unit[:, None])[:, 0]


def anywhere_under(tree: Tree, marked: np.ndarray) -> np.ndarray:
    """For each place and period, whether it or any place under it is marked."""
    return np.asarray(summed(tree, marked.astype(float)) > 0)


def lowest_only(tree: Tree, values: Floats) -> Floats:
    """Gives the values with the rows of parents blank."""
    result = values.astype(float)
    result[~tree.is_lowest] = np.nan
    return result


def as_differences(tree: Tree, own: Floats) -> Floats:
    """A summed column's rows, from each place's own figures. A parent that equals its children's sum keeps none."""
    rows = own.copy()
    figures = own.copy()
    below = np.zeros(own.shape)
    any_below = np.zeros(own.shape, dtype=bool)
    for children, parents in tree.generations:
        figures[children] = np.where(np.isnan(own[children]) & any_below[children], below[children], own[children])
        np.add.at(below, parents, np.nan_to_num(figures[children]))
        np.logical_or.at(any_below, parents, ~np.isnan(figures[children]))
    rows -= below
    rows[any_below & np.isclose(rows, 0)] = np.nan
    return rows


def averaged(tree: Tree, own: Floats, weights: Floats | None = None) -> Floats:
    """Each place's own figure, or else the mean over the places under it. `weights` are a rate's denominators."""
    weights = np.ones(own.shape) if weights is None else weights
    weights = np.where(np.isnan(own), np.nan, weights)
    totals = summed(tree, as_differences(tree, own * weights))
    denominators = summed(tree, as_differences(tree, weights))
    means = totals / np.where(denominators > 0, denominators, np.nan)
    return np.where(np.isnan(own), means, own)


def handed_down(tree: Tree, own: Floats) -> Floats:
    """A place with no figures takes those of the nearest place above it that has some, as with a district's rain."""
    rows = own.copy()
    for children, parents in reversed(tree.generations):
        without = np.isnan(rows[children]).all(axis=1)
        rows[children[without]] = rows[parents[without]]
    return rows
