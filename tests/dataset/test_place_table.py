import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast.dataset.joining.place_table import Entry, PlaceTable, with_place_table
from malariacast.dataset.levels import Level
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.loading import load_cases
from malariacast.sources.files.meaning.indicator_roles import proposed_roles
from malariacast.sources.files.meaning.level_kinds import proposed_working_level
from malariacast.sources.files.place_tables import load_place_table
from tests.helpers import real_file

LEVELS = (Level("Region", "region"), Level("Area", "district"))


def dataset_of(level=None, **labels):
    places = pd.DataFrame(labels)
    places["Cases"] = 10 + 7 * places.index**2
    frame = places.merge(pd.DataFrame({"Month": [f"2020-{month:02d}" for month in range(1, 13)]}), how="cross")
    return load_cases(frame, Answers(level=level)).dataset


def table_of(people, codes=None):
    """Populations by path, such as `North/Kandi`."""
    entries = [
        Entry(tuple(path.split("/")), (codes or {}).get(path, ""), {0: number} if number else {})
        for path, number in people.items()
    ]
    return PlaceTable(LEVELS[-max(len(entry.path) for entry in entries) :], tuple(entries))


def population(dataset, name, period=None):
    step = dataset.calendar.parse(period) - dataset.start if period else 0
    return dataset.figures("population")[dataset.places.rows[dataset.places.named(name).id], step]


def test_names_are_all_different():
    table = table_of(dict.fromkeys(["Kampala", "Kampala/Kampala", "North/Central", "South/Central"]))
    assert table.names == ["Kampala (Region)", "Kampala", "Central (North)", "Central (South)"]


def test_parents_are_added_and_no_place_changes_its_id_name_or_row():
    before = dataset_of(level="District", District=["Kandi", "Kampala", "Nikki", "Lost"])
    after, matches = with_place_table(before, table_of({"North/Kandi": 0, "North/Nikki": 0, "Kampala/Kampala": 0}), {})
    tree = after.places
    assert [(one.id, one.name) for one in tree][:5] == [(one.id, one.name) for one in before.places]
    assert len(tree.rows) == len(tree) == 7
    assert [level.key for level in tree.levels] == ["", "Region", "District"]
    assert [place.name for place in after.working_places] == ["Kandi", "Kampala", "Nikki", "Lost"]
    assert tree.named("Lost").parent == tree.top.id
    assert after.panel(level=1).cases[:, 0].tolist() == [10 + 38, 17]
    assert after.panel(level=0).cases.tolist() == before.panel(level=0).cases.tolist()
    assert [place.name for place in matches.unmatched] == ["Lost"]
    assert "Lost" in after.notes[-1] and "population" not in after.columns


def test_ids_join_before_names_and_two_ids_are_two_places():
    dataset = dataset_of(District=["Old name", "Nikki"], Code=["k", "n"])
    table = table_of({"Kandi": 10, "Nikki": 20}, {"Kandi": "k", "Nikki": "x"})
    assert with_place_table(dataset, table, {})[1].by_name == {"Old name": "Kandi"}
    of_another_system = table_of({"Kandi": 10, "Nikki": 20}, {"Kandi": "BJ1", "Nikki": "BJ2"})
    assert with_place_table(dataset, of_another_system, {})[1].by_name == {"Nikki": "Nikki"}


def test_a_respelling_waits_to_be_confirmed_and_the_total_with_it():
    dataset = dataset_of(District=["Kérou (Com)", "Abim District", "Toukountouna"])
    table = table_of({"KEROU": 10, "Abim": 20, "TOUCOUNTOUNA": 30})
    waiting, matches = with_place_table(dataset, table, {})
    assert list(matches.proposed.values()) == ["TOUCOUNTOUNA"]
    assert population(waiting, "Abim District") == 20
    assert np.isnan(population(waiting, "/"))
    joined, _matches = with_place_table(dataset, table, {"Toukountouna": "TOUCOUNTOUNA"})
    assert population(joined, "/") == 60
    assert joined.notes == dataset.notes


def test_namesakes_join_only_by_their_parents():
    table = table_of({"North/Central": 10, "South/Central": 20, "South/Ze": 30})
    joined, _matches = with_place_table(dataset_of(Region=["South", "North"], District=["Central"] * 2), table, {})
    assert population(joined, "South/Central") == 20
    assert with_place_table(dataset_of(District=["Central", "Ze"]), table, {})[1].by_name == {"Ze": "Ze"}


def test_own_parents_are_kept_and_a_disagreement_is_noted():
    dataset = dataset_of(Region=["North", "North", "South"], District=["Kandi", "Nikki", "Ze"])
    joined, _matches = with_place_table(dataset, table_of({"North/Kandi": 1, "South/Nikki": 2, "South/Ze": 3}), {})
    assert joined.places == dataset.places
    assert joined.notes[-1].endswith("for: Nikki.")


def test_a_parent_has_its_own_row_or_a_whole_sum_or_nothing():
    dataset = dataset_of(Region=["North", "North", "South"], District=["Kandi", "Nikki", "Ze"])
    partial, _matches = with_place_table(dataset, table_of({"North/Kandi": 10, "South/Ze": 30}), {})
    assert np.isnan([population(partial, "North"), population(partial, "/")]).all()
    assert population(partial, "South") == 30
    whole, _matches = with_place_table(dataset, table_of({"North": 25, "North/Kandi": 10, "South/Ze": 30}), {})
    assert [population(whole, name) for name in ("Kandi", "North", "/")] == [10, 25, 55]


def test_a_table_of_smaller_places_is_summed():
    table = table_of({"North": 0, "North/Kandi": 10, "North/Nikki": 20, "South": 0, "South/Ze": 5})
    joined, _matches = with_place_table(dataset_of(Region=["North", "South"]), table, {})
    assert [population(joined, name) for name in ("North", "South")] == [30, 5]


def test_one_entry_for_several_places_is_counted_once():
    dataset = dataset_of(Region=["Coast", "Coast", "North"], District=["Port I", "Port II", "Kandi"])
    table = table_of({"PORT": 100, "KANDI": 10})
    joined, _matches = with_place_table(dataset, table, {"Port I": "PORT", "Port II": "PORT"})
    assert [population(joined, name) for name in ("Coast", "/")] == [100, 110]
    assert np.isnan(population(joined, "Port I"))

    dataset = dataset_of(District=["Port I", "Port II", "Kandi"])
    joined, _matches = with_place_table(dataset, table, {"Port I": "PORT", "Port II": "PORT"})
    assert population(joined, "/") == 110 and np.isnan(population(joined, "Port I"))
    assert any("'PORT' is that of Port I, Port II together" in note for note in joined.notes)

    # A region that holds only a part of the port cannot know its population.
    dataset = dataset_of(Region=["Coast", "North", "North"], District=["Port I", "Port II", "Kandi"])
    joined, _matches = with_place_table(dataset, table, {"Port I": "PORT", "Port II": "PORT"})
    assert np.isnan([population(joined, name) for name in ("Coast", "North")]).all()


def test_populations_grow_geometrically_between_mid_years_and_beyond():
    table = PlaceTable(LEVELS[1:], (Entry(("Kandi",), "", {2020: 1000, 2021: 1100, 2022: 1320}),))
    joined, _matches = with_place_table(dataset_of(District=["Kandi"]), table, {})
    assert joined.calendar.label(joined.columns["population"].stop - 1) == "2023-12"
    by_hand = {"2020-01": 1000 / 1.1 ** (5.5 / 12), "2021-01": 1000 * 1.1 ** (6.5 / 12), "2023-12": 1320 * 1.2**1.4583}
    for period, people in by_hand.items():
        assert population(joined, "Kandi", period) == pytest.approx(people, rel=1e-3)


def test_ugandas_districts_get_their_regions_by_id():
    cases = real_file("programme/uganda_indicators.csv")
    places = real_file("as_saved/uganda_pivot_with_subtotals.csv")
    regions = malariacast.read(cases, value=["Positive"], places=places, level="orgunitlevel2")
    assert len(regions) == 15
    assert np.nansum(regions.cases) == np.nansum(malariacast.read(cases, value=["Positive"]).cases)


def test_benins_communes_get_their_populations():
    dataset = load_cases(real_file("programme/benin_facilities.xlsx"), Answers()).dataset
    assert proposed_working_level(dataset) == 2
    assert proposed_roles(dataset) == {"under5": ("moins5",)}
    path = real_file("programme/benin_population.csv")
    table = load_place_table(path, Answers())
    _waiting, matches = with_place_table(dataset, table, {})
    assert (len(matches.places), len(matches.joined)) == (82, 74)

    confirmed = matches.proposed
    joined, matches = with_place_table(dataset, table, confirmed)
    assert not matches.unmatched
    # Kandi had 212,884 people in 2019 and 218,910 in 2020, and mid-January is 6.5 months after mid-year.
    assert population(joined, "Kandi", "2020-01") == pytest.approx(212884 * (218910 / 212884) ** (6.5 / 12), rel=1e-4)
    assert population(joined, "LITTORAL", "2020-07") == pytest.approx(829063, rel=2e-3)
    in_2020 = pd.read_csv(path, encoding="cp1252").query("Year == 2020")["Total"].sum()
    assert population(joined, "BENIN", "2020-07") == pytest.approx(in_2020, rel=2e-3)
