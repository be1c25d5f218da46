"""Reads a table of places: their parents, their ids and their populations."""

from malariacast.dataset.place_table import PlaceTable
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.formats.opening import Sources


def load_place_table(sources: Sources, answers: Answers) -> PlaceTable:
    raise NotImplementedError
