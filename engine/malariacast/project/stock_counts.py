"""From a table of stock to the step that enters it. The file itself is not kept."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.edits import LARGEST_COUNT
from malariacast.dataset.matching import Matches, match_level
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.inputs import Stock
from malariacast.project.steps import SetStock
from malariacast.sources.files.answers import Question
from malariacast.sources.files.meaning import measures
from malariacast.sources.files.stock import StockTable


@dataclass(frozen=True)
class StockCount:
    step: SetStock
    commodities: list[str]
    """Those that were added up as treatments, if the file names any."""
    matches: Matches
    unused: list[str]
    """The names in the file that joined no place."""


def counted(table: StockTable, wanted: tuple[str, ...], dataset: Dataset, confirmed: Mapping[str, str]) -> StockCount:
    """As counted at the end of the data's last period. `wanted` names the commodities that are treatments."""
    commodities = _treatments(table.commodities, wanted)
    amounts = table.total_of(commodities)
    if max(amounts.values()) >= LARGEST_COUNT:
        raise InputError(_("The stock adds up to more than any place can hold. Check the file."))
    matches = _without_namesakes(match_level(dataset, list(amounts), confirmed), confirmed)
    period = dataset.calendar.label(dataset.end)
    step = SetStock({place: Stock(amounts[name], period) for place, name in matches.joined.items()})
    used = set(matches.joined.values())
    return StockCount(step, list(filter(None, commodities)), matches, [name for name in amounts if name not in used])


def _treatments(commodities: list[str], wanted: tuple[str, ...]) -> list[str]:
    if wanted:
        prompt = _("No commodity is called '{text}'. Which are treatments? Their stock is added up.")
        return [commodities[index] for index in measures.matching(commodities, wanted, prompt)]
    if len(commodities) > 1:
        prompt = _("This table has the stock of several commodities. Which are treatments? Their stock is added up.")
        raise Question("value", prompt, commodities)
    return commodities


def _without_namesakes(matches: Matches, confirmed: Mapping[str, str]) -> Matches:
    """Two places of one name can share their rainfall, but not their stock."""
    claims = Counter(matches.joined.values())
    joined = {place: name for place, name in matches.joined.items() if claims[name] == 1 or place in confirmed}
    return replace(matches, joined=joined)
