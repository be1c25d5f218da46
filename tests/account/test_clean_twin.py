"""Results from a damaged programme stay close to those from its clean twin."""

from functools import cache

import pytest

import malariacast
from malariacast.analysis.analysis import Analysis
from malariacast.analysis.reviewing import review_of
from malariacast.dataset.joining.place_table import Entry, PlaceTable, with_place_table
from malariacast.dataset.levels import DISTRICTS
from malariacast.surveillance.review.spans import Span
from malariacast.surveillance.review.standards import Standards
from tests.account import twin

CASES = [(seed, has_facilities) for seed in range(4) for has_facilities in (False, True)]
pytestmark = [
    pytest.mark.parametrize(("seed", "has_facilities"), CASES),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]


@cache
def pair(seed, has_facilities):
    clean = twin.simulated(seed, has_facilities)
    copy = twin.damaged(clean, seed)
    return clean.read(), copy.read(), copy


def origins(panel, copy):
    """For each district of the damaged copy, the twin's district that it is compared with."""
    named = {copy.district_of(unit): unit.parent if copy.has_facilities else unit.origin for unit in copy.units}
    return {place.name: copy.joined.get(named[place.path[-1]], named[place.path[-1]]) for place in panel.places}


def test_the_total_forecast_is_the_twins(seed, has_facilities):
    clean, broken = (
        Analysis(panel.work.dataset).forecast(panel.work.dataset.places.top, "auto", 6).total(6, [0.5])[0]
        for panel in pair(seed, has_facilities)[:2]
    )
    assert broken == pytest.approx(clean, rel=0.05)


def test_each_districts_need_is_the_twins(seed, has_facilities):
    clean, broken, copy = pair(seed, has_facilities)
    needs = []
    for panel, groups in (
        (clean, {name: copy.joined.get(name, name) for name in clean.districts}),
        (broken, origins(broken, copy)),
    ):
        plan = malariacast.plan(panel).plan
        is_test = plan["commodity"] == "RDT"
        needs.append(plan.groupby([plan["place"].map(groups), is_test])["need"].sum().astype(float))
    # A need is an upper quantile, so it rightly grows a little when months are lost. Small needs are whole packs.
    assert needs[1].to_dict() == pytest.approx(needs[0].to_dict(), rel=0.2, abs=20)


def test_the_alerts_are_the_twins_and_a_true_outbreak_survives(seed, has_facilities):
    clean, broken, copy = pair(seed, has_facilities)
    tables = [malariacast.overview(panel).places for panel in (clean, broken)]
    level = 1 if has_facilities else 2
    before, after = (table[table["level"] == level].set_index("place") for table in tables)
    assert after.loc[twin.OUTBREAK, ["status", "verdict", "state"]].tolist() == ["alert", "supported", "reported"]
    untouched = [name for name in before.index if name not in copy.damaged]
    assert after.loc[untouched, "status"].tolist() == before.loc[untouched, "status"].tolist()
    # Damage may cast doubt on a count. It must not make a believed alert of one that lies well under its line.
    believed = after[(after["status"] == "alert") & (after["verdict"] != "doubtful")]
    near = before.index[before["cases"] > 0.85 * before["threshold"]]
    assert {origins(broken, copy)[name] for name in believed.index} <= {copy.joined.get(name, name) for name in near}
    newly_low = after[(after["status"] == "low") & ~after.index.isin(before.index[before["status"] == "low"])]
    assert (newly_low["verdict"] == "doubtful").all()


def test_true_elimination_survives(seed, has_facilities):
    _clean, broken, _copy = pair(seed, has_facilities)
    counts = malariacast.overview(broken, districts=twin.ELIMINATED).counts[-20:]
    assert set(counts["state"]) <= {"reported", "zero"}
    assert set(counts["estimate"]) == {0}
    assert malariacast.forecast(broken, districts=twin.ELIMINATED).forecasts["point"].max() == 0


def test_the_campaigns_impact_is_the_twins(seed, has_facilities):
    clean, broken = (
        malariacast.impact(panel, twin.TREATED, twin.PERIODS[twin.CAMPAIGN], exclude=twin.ELIMINATED).impact.iloc[0]
        for panel in pair(seed, has_facilities)[:2]
    )
    assert broken["ratio"] == pytest.approx(clean["ratio"], abs=0.03)
    assert broken["upper"] < 1


def test_the_reviews_strata_and_trends_are_the_twins(seed, has_facilities):
    clean, broken, copy = pair(seed, has_facilities)
    tables = []
    for panel in (clean, broken):
        dataset = panel.work.dataset
        review = review_of(Analysis(dataset), Span.of_months(dataset, dataset.end - 11, 12), Standards())
        places = Analysis(dataset).open_among(dataset.working_places)
        tables.append(review.table.loc[[place.id for place in places]].set_axis([place.name for place in places]))
    before, after = tables
    groups = origins(broken, copy)
    summed = before["adjusted_cases"].groupby(lambda name: copy.joined.get(name, name)).sum()
    # Up to five of the twelve months are lost and estimated. A stratum is at least 80% wide.
    assert after["adjusted_cases"].groupby(groups).sum().to_dict() == pytest.approx(summed.to_dict(), rel=0.1, abs=10)
    alone = [name for name in after.index if groups[name] not in copy.joined.values()]
    twins = before.loc[[groups[name] for name in alone], "trend"]
    assert after.loc[alone, "trend"].tolist() == pytest.approx(twins.tolist(), abs=0.03, nan_ok=True)

    # Populations that put the twin's districts in the middle of each stratum in turn. A split district's is shared.
    strata = {name: position % 4 for position, name in enumerate(summed.index) if summed[name] > 100}
    middles = (50, 160, 335, 700)
    entries = [Entry((name,), "", {0: 1000 * summed[name] / middles[stratum]}) for name, stratum in strata.items()]
    matches = {name: group for name, group in groups.items() if group in strata}
    dataset, _matches = with_place_table(broken.work.dataset, PlaceTable((DISTRICTS,), tuple(entries)), matches)
    table = review_of(Analysis(dataset), review.span, Standards()).table
    found = {place.name: table.at[place.id, "stratum"] for place in places if place.name in matches}
    assert len(found) > 8 and found == {name: strata[matches[name]] for name in found}
