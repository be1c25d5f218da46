"""From a table of stock to the step that enters it, and from what was entered to each place's stock."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from malariacast.dataset.changes.edits import LARGEST_COUNT, Edit
from malariacast.dataset.changes.merging import linked
from malariacast.dataset.changes.overlaying import Overlay
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.joining.matching import Matches, is_near, match_places
from malariacast.dataset.joining.resolver import Resolver
from malariacast.dataset.spelling import name_key, unaccented
from malariacast.decisions.commodities import RDT, TREATMENTS, Ordering, commodity_title
from malariacast.decisions.orders import Held
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.project.inputs import Stock
from malariacast.project.steps import SetStock
from malariacast.sources.files.stock import STOCK, TESTS, StockTable

_OTHER_NAMES = {"rdts": RDT, "tdr": RDT, "traitements": TREATMENTS, "tratamentos": TREATMENTS}


@dataclass(frozen=True)
class StockCount:
    step: SetStock
    commodities: dict[str, str]
    """Which commodity each of the file's is. It is empty for one that is left out."""
    matches: Matches
    unused: list[str]
    """The names in the file that joined no place."""

    @property
    def left_out(self) -> list[str]:
        return [name for name, commodity in self.commodities.items() if not commodity]


def counted(
    table: StockTable,
    dataset: Dataset,
    ordering: Ordering,
    confirmed: Mapping[str, str],
    named: Mapping[str, str],
    resolver: Resolver | None = None,
) -> StockCount:
    """As counted at the end of the data's last period. Several of the file's commodities may add up to one of ours."""
    commodities = {name: named[name] if name in named else _known(name, table, ordering) for name in table.amounts}
    resolver = resolver or Resolver()
    # A name that the file lacks is a mistake here, since no match is kept for stock.
    match_places([], table.places, confirmed)
    matches = _without_namesakes(resolver.match(dataset, table.places, confirmed), confirmed)
    rows = _rows_of_places(matches, table, dataset, resolver)
    period = dataset.calendar.label(dataset.end)
    stocks = []
    for commodity in dict.fromkeys(filter(None, commodities.values())):
        amounts = table.total_of([name for name in commodities if commodities[name] == commodity])
        if max(amounts.values()) >= LARGEST_COUNT:
            raise InputError(_("The stock adds up to more than any place can hold. Check the file."))
        for key, names in rows.items():
            if held := [amounts[name] for name in names if name in amounts]:
                stocks.append(Stock(key, commodity, sum(held), period))

    changed = replace(ordering, names_in_files=tuple((dict(ordering.names_in_files) | dict(named)).items()))
    if TREATMENTS in commodities.values():
        changed = changed.with_treatments_as_one(beside=set(commodities.values()))
    step = SetStock(tuple(stocks), None if changed == ordering else changed)
    used = {name for names in rows.values() for name in names}
    return StockCount(step, commodities, matches, [name for name in table.places if name not in used])


def _rows_of_places(matches: Matches, table: StockTable, dataset: Dataset, resolver: Resolver) -> dict[str, list[str]]:
    """Gives each place's names in the table, by id. A place also holds the stock of those that were merged into it."""
    rows = {key: [name] for key, name in matches.joined.items()}
    taken = set(matches.joined.values())
    free = {name_key(name): name for name in table.places if name not in taken}
    for key in resolver.merged_into:
        kept = resolver.place_of(dataset.places, key)
        own = [free[name] for name in map(name_key, resolver.spellings.get(key, ())) if name in free]
        if own and kept and kept.id != key and kept.id in rows:
            rows[kept.id].append(own[0])
    return rows


def stock_remarks(count: StockCount, dataset: Dataset, ordering: Ordering) -> list[str]:
    """All that was not taken just as the file has it."""
    said = []
    for name, commodity in count.commodities.items():
        if commodity and _key(name) != _key(commodity):
            said.append(_("'{name}' is taken as {commodity}.").format(name=name, commodity=commodity_title(commodity)))
    if count.step.ordering and count.step.ordering.commodities != ordering.commodities:
        said.append(_("Treatments will be planned as one commodity, and not as separate ACT packs."))
    if count.left_out:
        text = _("Left out, because no commodity has the name: {names}.")
        said.append(text.format(names=listed(count.left_out, 20)))
    if count.unused:
        text = _("Names in the file that are not matched to a place: {names}.")
        said.append(text.format(names=listed(count.unused, 20)))
    if any(len(dataset.covered(dataset.places[key])) > 1 for key in list(count.matches.joined)[:1]):
        text = _("Orders are made for {places}, so the stock of the places above them is not used.")
        said.append(text.format(places=dataset.places.level_of(dataset.working_places).plural))
    return said


def _key(name: str) -> str:
    """Signs stay, since they may be all that tells two packs apart."""
    return "".join(STOCK.sub("", unaccented(name)).split())


def _known(name: str, table: StockTable, ordering: Ordering) -> str:
    """The commodity that a file's name stands for. It is empty if that is not sure."""
    ours = [commodity.name for commodity in ordering.commodities]
    earlier = dict(ordering.names_in_files).get(name)
    by_key = {_key(one): one for one in [TREATMENTS, *ours]}
    for candidate in (name, earlier, by_key.get(_key(name)), _OTHER_NAMES.get(_key(name))):
        if candidate in [TREATMENTS, *ours]:
            return str(candidate)
    if table.names_commodities or TESTS.search(unaccented(name)):
        return ""
    for_cases = [commodity.name for commodity in ordering.commodities if commodity.basis == "case"]
    return for_cases[0] if len(for_cases) == 1 else TREATMENTS


def following_merges(entries: Sequence[Stock], merges: Sequence[Edit], overlays: Sequence[Overlay]) -> list[Stock]:
    """Gives the entries, which are in the order that they were made, with each merged place's given to the kept one."""
    own = {(entry.place, entry.commodity): entry for entry in entries}
    stocks = {(entry.place, entry.commodity): (position, entry) for position, entry in enumerate(entries)}
    respelt = _respelt(overlays)
    for merge in merges:
        is_named_alike = not merge.stock and is_near(merge.place_name, merge.target_name)
        is_one_place = is_named_alike or merge.place in linked(merge.target, respelt)
        for commodity in [commodity for place, commodity in stocks if place == merge.place]:
            key = (merge.target, commodity)
            position, other = stocks.pop((merge.place, commodity))
            kept_position, kept = stocks.get(key, (-1, Stock(*key, None, "")))
            if other.amount is None:
                continue
            if is_one_place and position > kept_position:
                stocks[key] = (position, Stock(*key, other.amount, other.period))
            elif not is_one_place and kept.amount is not None:
                # A figure that was entered after the merge is of both places already.
                is_from_before = key in own and (own[key].amount, own[key].period) in merge.stock
                if is_from_before or position > kept_position:
                    both = Stock(*key, kept.amount + other.amount, min(kept.period, other.period))
                    stocks[key] = (kept_position, both)
    return [entry for _position, entry in sorted(stocks.values(), key=lambda pair: pair[0])]


def _respelt(overlays: Sequence[Overlay]) -> list[tuple[str, str]]:
    """Gives the pairs of ids of which one came into a download in the other's place."""
    pairs = []
    for overlay in overlays:
        ids = {place.name: place.id for place in overlay.new_places}
        pairs += [(key, ids[name]) for key, name in overlay.respellings.proposed.items() if name in ids]
    return pairs


def held_stocks(entries: Sequence[Stock], dataset: Dataset, period: int) -> dict[tuple[str, str], Held]:
    """By a place's id and a commodity. A place with no figure of its own has its children's sum, if all have one."""
    tree = dataset.places
    places = {key: tree.find(key, dataset.working_places) for key in {entry.place for entry in entries}}
    latest = {(place.id, entry.commodity): entry for entry in entries if (place := places[entry.place])}
    label = dataset.calendar.label(period)
    stocks = {key: Held(one.amount, one.period != label) for key, one in latest.items() if one.amount is not None}
    commodities = {commodity for _place, commodity in stocks}
    for parent in sorted(filter(tree.children, tree), key=lambda place: -place.level):
        for commodity in commodities:
            parts = [stocks.get((child.id, commodity)) for child in tree.children(parent)]
            if len(known := [part for part in parts if part]) == len(parts):
                total = Held(sum(part.amount for part in known), any(part.outdated for part in known))
                stocks.setdefault((parent.id, commodity), total)
    return stocks


def _without_namesakes(matches: Matches, confirmed: Mapping[str, str]) -> Matches:
    """Two places of one name can share their rainfall, but not their stock."""
    claims = Counter(matches.joined.values())
    joined = {place: name for place, name in matches.joined.items() if claims[name] == 1 or place in confirmed}
    return replace(matches, joined=joined)
