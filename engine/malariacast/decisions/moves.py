"""Moves of stock from places that have too much to places under the same parent that are short.

A place that gives stock keeps its maximum, or all that it may need in the time planned for if that is more. Whoever
runs out first is served first, from a neighbour on the map if one can give.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from malariacast.dataset.places import Place
from malariacast.decisions.commodities import Commodity
from malariacast.decisions.orders import Line


class Move(NamedTuple):
    commodity: Commodity
    giver: Place
    receiver: Place
    packs: int

    @property
    def units(self) -> int:
        return self.packs * self.commodity.pack


def suggested_moves(lines: Sequence[Line], neighbours: Mapping[str, Sequence[str]]) -> list[Move]:
    """In whole packs. Whoever runs out first is served first: by a neighbour, and then by whoever has most to spare."""
    groups: dict[tuple[str | None, Commodity], list[Line]] = {}
    for line in lines:
        if line.stock is not None:
            groups.setdefault((line.place.parent, line.commodity), []).append(line)
    return [move for group in groups.values() for move in _moves_among(group, neighbours)]


def _moves_among(lines: Sequence[Line], neighbours: Mapping[str, Sequence[str]]) -> list[Move]:
    commodity = lines[0].commodity
    spare = {line.place: line.spare // commodity.pack for line in lines if line.spare}
    moves = []
    for line in sorted((line for line in lines if line.lacking), key=lambda line: (line.months, -line.lacking)):
        wanted = math.ceil(line.lacking / commodity.pack)
        beside = neighbours.get(line.place.id, ())
        for giver in sorted(spare, key=lambda place: (place.id not in beside, -spare[place])):
            if packs := min(wanted, spare[giver]):
                moves.append(Move(commodity, giver, line.place, packs))
                spare[giver] -= packs
                wanted -= packs
    return moves
