"""From a table of stock to the step that enters it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.joining.matching import Matches, match_places
from malariacast.dataset.joining.resolver import Resolver
from malariacast.dataset.spelling import name_key, unaccented
from malariacast.decisions.commodities import RDT, TREATMENTS, Ordering, commodity_title
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.project.inputs import Inputs, Stock
from malariacast.project.steps import SetStock
from malariacast.project.stock_sums import Dated, entry_for, rounds_of, unfinished_month
from malariacast.report.text import sentences
from malariacast.sources.files.stock.headings import STOCK, item_in
from malariacast.sources.files.stock.reading import StockTable

_OTHER_NAMES = {
    **dict.fromkeys(["rdts", "tdr", "tdrs", "mrdt", "mrdts", "malariardt"], RDT),
    **dict.fromkeys(["traitements", "tratamentos", "act", "acts", "cta"], TREATMENTS),
}
_TESTS = re.compile(r"rdt|tdr|test")
_LONGEST_MONTH = timedelta(days=31)
_MOST_OF_THE_NAMES = 0.5


@dataclass(frozen=True)
class StockCount:
    step: SetStock
    table: StockTable
    commodities: dict[str, str]
    """Which commodity each of the file's is. It is empty for one that is left out."""
    names: list[str]
    """Those of the file's places, at the level that was matched."""
    matches: Matches
    unused: list[str]
    """The names in the file that joined no place."""
    unfinished: date | None
    """A day of the last month, if that was left out because most stores have yet to report."""
    silent: list[str]
    """The stores that are not in their place's last sum, though they were in the one before."""

    @property
    def left_out(self) -> list[str]:
        return [name for name, commodity in self.commodities.items() if not commodity]

    @property
    def newest(self) -> list[Stock]:
        """The last count of each place and commodity."""
        counts = sorted((one for one in self.step.stocks if one.amount is not None), key=lambda one: one.period)
        return list({(one.place, one.commodity): one for one in counts}.values())


class _Level(NamedTuple):
    """One of the file's columns of places."""

    names: dict[tuple[str, ...], str]
    """By store."""
    matches: Matches

    @property
    def share_joined(self) -> float:
        return len(set(self.matches.joined.values())) / len(set(self.names.values()))


def _names_at(stores: Sequence[tuple[str, ...]], depth: int) -> dict[tuple[str, ...], str]:
    """Gives each store's name at a depth from the narrowest. One name under two parents is two places."""
    paths = {store: store[: max(len(store) - depth, 1)] for store in stores}
    parents = Counter(path[-1] for path in set(paths.values()))
    return {
        store: path[-1] if parents[path[-1]] == 1 or not path[1:] else f"{path[-1]} ({path[-2]})"
        for store, path in paths.items()
    }


def _matched_level(table: StockTable, dataset: Dataset, confirmed: Mapping[str, str], resolver: Resolver) -> _Level:
    """The narrowest whose places are all in the data; or else that of the orders; or else the one that fits best."""
    stores = list(dict.fromkeys(report.store for report in table.reports))
    if not table.names_places and len(stores) == len(dataset.working_places) == 1:
        confirmed = {dataset.working_places[0].id: stores[0][0]}
    levels = []
    for depth in range(max(map(len, stores))):
        by_store = _names_at(stores, depth)
        names = list(dict.fromkeys(filter(None, by_store.values())))
        own = {key: name for key, name in confirmed.items() if name in ("", *names)}
        levels.append(_Level(by_store, _without_namesakes(resolver.match(dataset, names, own), own)))
    # A name that the file lacks is a mistake here, since no match is kept for stock.
    match_places([], list(dict.fromkeys(name for level in levels for name in level.names.values())), confirmed)

    def fit(level: _Level) -> tuple[bool, bool, float]:
        is_of_orders = level.share_joined >= _MOST_OF_THE_NAMES and level.matches.places == dataset.working_places
        return (
            level.share_joined == 1,
            is_of_orders and level.share_joined < 1,
            min(level.share_joined, 1) * bool(level.matches.joined),
        )

    return max(levels, key=fit)


def _dated(table: StockTable, undated: date) -> list[Dated]:
    """A report of the month that is still running is as of today."""
    today = max(date.today(), undated)
    if late := [report.day for report in table.reports if report.day and report.day > today + _LONGEST_MONTH]:
        message = _("The stock is dated {day}, which has not come yet. Correct the date.")
        raise InputError(message.format(day=sentences.day(max(late))))
    return [(min(report.day or undated, today), report) for report in table.reports]


def counted(
    table: StockTable,
    dataset: Dataset,
    inputs: Inputs,
    confirmed: Mapping[str, str],
    named: Mapping[str, str],
    resolver: Resolver,
    day: date,
) -> StockCount:
    """`day` is that of a count with no date. Several of the file's stores or commodities may add up to one of ours."""
    ordering = inputs.ordering
    commodities = {name: named[name] if name in named else _known(name, table, ordering) for name in table.commodities}
    changed = replace(ordering, names_in_files=tuple((dict(ordering.names_in_files) | dict(named)).items()))
    if TREATMENTS in commodities.values():
        changed = changed.with_treatments_as_one(beside=set(commodities.values()))
    ours = {commodity.name: commodity for commodity in changed.commodities}

    level = _matched_level(table, dataset, confirmed, resolver)
    names = list(dict.fromkeys(filter(None, level.names.values())))
    ids = {name: key for key, own in _rows_of_places(level.matches, names, dataset, resolver).items() for name in own}
    reports = _dated(table, day)
    unfinished = unfinished_month(reports) if len(level.names) > len(names) else None
    grouped: dict[tuple[str, str], list[Dated]] = {}
    for when, report in reports:
        key = (ids.get(level.names[report.store], ""), commodities[report.commodity])
        if key[0] and key[1] in ours and not (unfinished and when >= unfinished):
            grouped.setdefault(key, []).append((when, report))

    stocks = []
    silent: set[str] = set()
    known = set(inputs.stocks)
    # Of a parent's own count and its children's on one day, the one entered later wins.
    for place, commodity in sorted(grouped, key=lambda key: -dataset.places[key[0]].level):
        last, *earlier = rounds_of(grouped[place, commodity])
        entries = (entry_for(place, ours[commodity], counts) for counts in reversed(earlier))
        # Each month's download repeats the months before it.
        stocks += [entry for entry in entries if entry not in known and (entry.amount, entry.consumed) != (None, None)]
        stocks.append(entry_for(place, ours[commodity], last))
        before = {report.store[-1] for counts in earlier[:1] for _when, report in counts if report.stock}
        silent |= before - {report.store[-1] for _when, report in last}
    step = SetStock(tuple(stocks), None if changed == ordering else changed)
    unused = [name for name in names if name not in ids]
    return StockCount(step, table, commodities, names, level.matches, unused, unfinished, sorted(silent))


def _rows_of_places(
    matches: Matches, names: Sequence[str], dataset: Dataset, resolver: Resolver
) -> dict[str, list[str]]:
    """Gives each place's names in the table, by id. A place also holds the stock of those that were merged into it."""
    rows = {key: [name] for key, name in matches.joined.items()}
    taken = set(matches.joined.values())
    free = {name_key(name): name for name in names if name not in taken}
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
    return [*said, *_about_the_figures(count)]


def _about_the_figures(count: StockCount) -> list[str]:
    table = count.table
    said = []
    if days := [date.fromisoformat(one.period) for one in count.newest]:
        text = _("The file gives no date, so the stock is taken as counted on {day}.")
        if any(report.day for report in table.reports):
            text = _("The newest count is of {day}.")
        said.append(text.format(day=sentences.day(max(days))))
    if any(report.in_packs for report in table.reports):
        said.append(_("The file counts packs and gives no size, so your commodities' pack sizes are used. Check them."))
    elif table.was_in_packs:
        said.append(_("Packs are turned into single treatments or tests, by the file's pack sizes."))
    if count.unfinished:
        text = _("Counts from {day} on are left out, since most stores have yet to report.")
        said.append(text.format(day=sentences.day(count.unfinished)))
    if count.silent:
        text = _("These stores are missing from the last count, so their stock is not in it: {names}.")
        said.append(text.format(names=listed(count.silent)))
    if table.unbalanced:
        text = _(
            "The closing stock is not opening + received − issued ± adjustments, and is taken as it stands: {names}."
        )
        said.append(text.format(names=listed(list(table.unbalanced), 3)))
    return said


def _key(name: str) -> str:
    """Signs stay, since they may be all that tells two packs apart."""
    return "".join(STOCK.sub("", unaccented(name)).split())


def _known(name: str, table: StockTable, ordering: Ordering) -> str:
    """The commodity that a file's name stands for. It is empty if that is not sure."""
    ours = [commodity.name for commodity in ordering.commodities]
    earlier = dict(ordering.names_in_files).get(name)
    keys = (_key(name), "" if table.names_commodities and not STOCK.search(unaccented(name)) else _key(item_in(name)))
    by_key = {_key(one): one for one in [TREATMENTS, *ours]}
    for candidate in (name, earlier, *(known.get(key) for known in (by_key, _OTHER_NAMES) for key in keys)):
        if candidate in [TREATMENTS, *ours]:
            return str(candidate)
    if table.names_commodities or _TESTS.search(unaccented(name)):
        return ""
    for_cases = [commodity.name for commodity in ordering.commodities if commodity.basis == "case"]
    return for_cases[0] if len(for_cases) == 1 else TREATMENTS


def _without_namesakes(matches: Matches, confirmed: Mapping[str, str]) -> Matches:
    """Two places of one name can share their rainfall, but not their stock."""
    claims = Counter(matches.joined.values())
    joined = {place: name for place, name in matches.joined.items() if claims[name] == 1 or place in confirmed}
    return replace(matches, joined=joined)
