"""Scores threshold rules on simulated months and weeks: false alerts, and outbreaks caught after each kind of past.

python -m benchmarks.alerts [SEEDS]
"""

import sys

import numpy as np

from benchmarks.timing import row
from malariacast.dataset.periods import Calendar, Months, Weeks
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.thresholds import Histories, thresholds_by_formula

LEVELS = (0.3, 3, 30, 300)
"""Mean cases in a period."""
LEAST_OUTBREAK_LEVEL = 30
PASTS = ("clean", "epidemic", "typing")
PLACES = 100
FIRST_YEAR = 2014
SCORED_YEAR = 2019
YEAR_SD = 0.15
NEGBIN_SIZE = 20
OUTBREAK_FACTOR = 3
EARLIER_EPIDEMIC_FACTOR = 5
TYPING_FACTOR = 10


def shares_of_alerts(
    rule: Rule, calendar: Calendar, level: float, past: str, rng: np.random.Generator
) -> tuple[float, float]:
    """Gives the share in a quiet year, and in an outbreak of three months. After a typing error, in that period."""
    periods = np.arange(calendar.period(FIRST_YEAR, 1), calendar.period(SCORED_YEAR + 1, 1))
    years = np.array([calendar.split(period)[0] for period in periods.tolist()])
    seasons = calendar.seasons(periods)
    wave = np.cos(2 * np.pi * (seasons / calendar.per_year + rng.random((PLACES, 1))))
    good_and_bad_years = rng.normal(0, YEAR_SD, (PLACES, SCORED_YEAR - FIRST_YEAR + 1))[:, years - FIRST_YEAR]
    mean = level * np.exp(rng.uniform(0.3, 0.9, (PLACES, 1)) * wave + good_and_bad_years)

    length = calendar.periods_in(3)
    first = rng.integers(calendar.per_year - length + 1, size=(PLACES, 1))
    in_season = (seasons >= first) & (seasons < first + length)
    in_earlier_year = years == rng.integers(FIRST_YEAR, SCORED_YEAR, (PLACES, 1))
    if past == "epidemic":
        mean[in_season & in_earlier_year] *= EARLIER_EPIDEMIC_FACTOR
    quiet, outbreak = (
        rng.negative_binomial(NEGBIN_SIZE, NEGBIN_SIZE / (NEGBIN_SIZE + factor * mean)).astype(float)
        for factor in (1, OUTBREAK_FACTOR)
    )
    if past == "typing":
        in_season = seasons == first + length // 2
        quiet[in_season & in_earlier_year] *= TYPING_FACTOR

    is_scored = years == SCORED_YEAR
    limits = thresholds_by_formula(Histories(calendar, int(periods[0]), quiet), rule, periods[is_scored])
    caught = rule.is_passed(outbreak[:, is_scored], limits)[in_season[:, is_scored]]
    return float(rule.is_passed(quiet[:, is_scored], limits).mean()), float(caught.mean())


def scores(rule: Rule, calendar: Calendar, seeds: int) -> list[float]:
    """Gives the false alerts at the worst level, and then the share caught after each kind of past."""
    shares = np.array(
        [
            [[shares_of_alerts(rule, calendar, level, past, rng) for past in PASTS] for level in LEVELS]
            for rng in map(np.random.default_rng, range(seeds))
        ]
    ).mean(axis=0)
    caught = shares[np.array(LEVELS) >= LEAST_OUTBREAK_LEVEL, :, 1].mean(axis=0)
    return [float(shares[..., 0].mean(axis=1).max()), *caught.tolist()]


def main(seeds: int = 10) -> None:
    row("Periods", "Rule", "False alerts", *(f"Caught: {past}" for past in PASTS))
    for calendar in (Months(), Weeks()):
        for name in ("robust", "mean2sd", "dhis2", "quartile", "doubling"):
            row(calendar.unit, name, *(f"{share:.1%}" for share in scores(Rule(name), calendar, seeds)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
