"""Results that a room shares."""

from dataclasses import replace

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.cache import ResultCache
from malariacast.analysis.room import RoomResults
from malariacast.dataset.panel import Event
from malariacast.surveillance.rule import Rule
from tests.helpers import KACHIN, read_dataset


def forecast(person, dataset):
    return Analysis(dataset, cache=person.of(dataset)).forecasts(dataset.working_places, "seasonal_naive", 3)


def test_the_same_data_are_forecast_once_but_nobody_is_given_anothers_notes():
    room = ResultCache()
    first, second, third = (RoomResults(room) for _person in range(3))
    plain = read_dataset(KACHIN)
    noted = replace(plain, events=[(plain.places.top.id, Event(plain.end, "private"))])
    with_note = forecast(first, noted)
    shared = forecast(second, read_dataset(KACHIN))
    assert shared is not with_note
    assert forecast(third, plain) is shared
    other_note = replace(plain, events=[(plain.places.top.id, Event(plain.end, "mine"))])
    assert forecast(third, other_note) is shared


def test_a_level_that_is_renamed_is_called_so_at_once():
    cache = ResultCache()
    dataset = read_dataset(KACHIN)
    levels = tuple(replace(level, own_names=("township", "townships")) for level in dataset.places.levels)
    renamed = replace(dataset, places=replace(dataset.places, levels=levels))
    Analysis(dataset, cache=cache).standing(Rule())
    assert Analysis(renamed, cache=cache).standing(Rule()).dataset.places.levels[0].name == "township"
