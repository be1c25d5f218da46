"""A simulated programme whose truth is known, and the ways in which a copy of it is damaged."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

import malariacast

MONTHS = 72
PERIODS = [f"{2019 + step // 12}-{step % 12 + 1:02}" for step in range(MONTHS)]
CAMPAIGN = MONTHS - 12
OUTBREAK, ELIMINATED, TREATED, SMALL = "Akoro", "Benda", ("Chiwe", "Dalo"), "Esiri"
OTHERS = ("Fumbe", "Galu", "Hoima", "Iganda", "Jomvu", "Kisi", "Lemba", "Mbale", "Nyasa", "Obudu")
NEW_NAMES = ("Pemba", "Qoro", "Rufiji", "Sotik", "Tororo", "Uvira", "Voi", "Wajir", "Xai", "Yei", "Zomba", "Ashi")


@dataclass
class Unit:
    parent: str
    name: str
    figures: np.ndarray
    """Cases, tests and presumed cases, by month."""
    origin: str
    """The twin's district whose people it serves."""


@dataclass
class Programme:
    units: list
    has_facilities: bool
    leaves_zeros_out: bool = False
    damaged: set = field(default_factory=set)
    """The twin's districts that were touched."""
    joined: dict = field(default_factory=dict)
    """For a district whose people now count with another's, that other."""

    def district_of(self, unit):
        return unit.parent if self.has_facilities else unit.name

    def read(self):
        headings = ["district", "facility"] if self.has_facilities else ["region", "district"]
        rows = [
            (unit.parent, unit.name, period, *figures)
            for unit in self.units
            for period, figures in zip(PERIODS, unit.figures.T.tolist(), strict=True)
        ]
        table = pd.DataFrame(rows, columns=[*headings, "period", "cases", "tested", "presumed"]).dropna()
        if self.leaves_zeros_out:
            table = table.replace(0, np.nan)
        return malariacast.read(table, value="cases", level="district")


def _figures(rng, means):
    cases = rng.negative_binomial(60, 60 / (60 + means))
    negatives = rng.poisson(1.5 * means[:12].mean(), MONTHS)
    return np.array([cases, cases + negatives, rng.poisson(0.01 * means[:12].mean(), MONTHS)], dtype=float)


def simulated(seed, has_facilities):
    """It has a true outbreak in the last month, a district that has eliminated malaria, and a campaign that worked."""
    rng = np.random.default_rng(seed)
    steps = np.arange(MONTHS)
    shared = np.exp(0.5 * np.sin(2 * np.pi * steps / 12) + rng.normal(0, 0.05, MONTHS))
    units = []
    for number, district in enumerate((OUTBREAK, ELIMINATED, *TREATED, SMALL, *OTHERS)):
        course = shared * np.exp(rng.normal(0, 0.04, MONTHS))
        course[-1] *= 3 if district == OUTBREAK else 1
        course[CAMPAIGN:] *= 0.7 if district in TREATED else 1
        course *= np.clip((48 - steps) / 30, 0, 1) ** 3 if district == ELIMINATED else 1
        for letter in "ABCD" if has_facilities else "A":
            size = 2 if district == SMALL else rng.uniform(150, 500)
            names = (district, f"{district}{letter.lower()} clinic") if has_facilities else (f"R{number % 3}", district)
            units.append(Unit(*names, _figures(rng, size * course), district))
    return Programme(units, has_facilities)


def _blank(unit, months):
    figures = unit.figures.copy()
    figures[:, months] = np.nan
    return replace(unit, figures=figures)


def _part(rng, unit, share, name):
    figures = rng.binomial(unit.figures.astype(int), share).astype(float)
    return replace(unit, name=name, figures=figures), replace(unit, figures=unit.figures - figures)


def split(rng, unit, name):
    month = rng.integers(30, MONTHS)
    first, rest = _part(rng, unit, rng.uniform(0.3, 0.7), name())
    return [
        _blank(unit, np.s_[month:]),
        _blank(first, np.s_[:month]),
        _blank(replace(rest, name=name()), np.s_[:month]),
    ]


def carve_out(rng, unit, name):
    month = rng.integers(30, MONTHS - 2)
    new, rest = _part(rng, unit, rng.uniform(0.55, 0.7), name())
    rest.figures[:, :month] = unit.figures[:, :month]
    return [rest, _blank(new, np.s_[:month])]


def rename(rng, unit, _name):
    month = rng.integers(30, MONTHS)
    return [_blank(unit, np.s_[month:]), _blank(replace(unit, name=f"New {unit.name}"), np.s_[:month])]


def move(rng, unit, parent):
    month = rng.integers(30, MONTHS)
    return [_blank(unit, np.s_[month:]), _blank(replace(unit, parent=parent), np.s_[:month])]


def merge(rng, unit, other, name):
    month = rng.integers(30, MONTHS)
    both = replace(unit, name=name(), figures=unit.figures + other.figures)
    return [_blank(unit, np.s_[month:]), _blank(other, np.s_[month:]), _blank(both, np.s_[:month])]


def _latest_run(rng, longest):
    length = rng.integers(1, longest + 1)
    stop = MONTHS - rng.choice([0, 0, 3])
    return np.s_[stop - length : stop]


def stock_out(rng, unit, _name):
    figures = unit.figures.copy()
    months = _latest_run(rng, 8)
    figures[2, months] = figures[0, months] * 1.2 // 1
    figures[:2, months] = 0
    return [replace(unit, figures=figures)]


def lost_as_zeros(rng, unit, _name):
    figures = unit.figures.copy()
    figures[:, _latest_run(rng, 6)] = 0
    return [replace(unit, figures=figures)]


def typing_error(rng, unit, _name):
    figures = unit.figures.copy()
    figures[0, -rng.choice([1, 1, 2, 7, 16])] *= 10
    return [replace(unit, figures=figures)]


def late_report(rng, unit, _name):
    return [_blank(unit, np.s_[-rng.integers(1, 3) :])]


def closure(rng, unit, name):
    """The twin never had this place, so its whole history is a surplus that no result may carry on."""
    closed = Unit(unit.parent, name(), _figures(rng, np.full(MONTHS, 300.0)), unit.origin)
    return [unit, _blank(closed, np.s_[rng.integers(20, 55) :])]


DAMAGES = (split, carve_out, rename, stock_out, lost_as_zeros, typing_error, late_report, closure)


def damaged(twin, seed):
    """Gives a copy with one fault in each of six districts, a move, a merger, and perhaps its zeros left out."""
    rng = np.random.default_rng([seed, 1])
    names = iter(NEW_NAMES)
    copy = Programme(list(twin.units), twin.has_facilities, leaves_zeros_out=bool(rng.random() < 0.3))
    untouched = [str(name) for name in rng.permutation(OTHERS)]

    def take(is_wanted=lambda unit: True):
        unit = next(unit for name in untouched for unit in copy.units if unit.origin == name and is_wanted(unit))
        untouched.remove(unit.origin)
        copy.units = [other for other in copy.units if other is not unit]
        copy.damaged.add(unit.origin)
        return unit

    first = take()
    if twin.has_facilities:
        host = untouched.pop()
        copy.units += move(rng, first, host)
        copy.joined[first.origin] = host
        copy.damaged.add(host)
    else:
        second = take(lambda unit: unit.parent == first.parent)
        copy.units += merge(rng, first, second, lambda: next(names))
        copy.joined[second.origin] = first.origin
        mover = take()
        copy.units += move(rng, mover, "R0" if mover.parent != "R0" else "R1")
    for position in rng.permutation(len(DAMAGES))[:6]:
        unit = take()
        copy.units += DAMAGES[position](rng, unit, lambda: next(names))
    return copy
