"""The simulated country, an example for the dashboard, the lessons and the tests. data/README.md describes it."""

import threading
from dataclasses import dataclass

import pandas as pd
from cachetools import cached

from malariacast.dataset.joining.place_table import PlaceTable
from malariacast.dataset.maps.geography import Boundaries
from malariacast.language import _
from malariacast.resources import APP_FOLDER
from malariacast.sources.assembly import Assembly, Ingredients, assemble
from malariacast.sources.files import loading
from malariacast.sources.files.answers import Answers, Upload
from malariacast.sources.files.cases import Reading
from malariacast.sources.files.maps import read_boundaries
from malariacast.sources.files.place_tables import load_place_table
from malariacast.sources.files.rainfall import Rainfall

FOLDER = APP_FOLDER / "data" / "simulated_country"
WORKING_LEVEL = "district"
_SPRAYED = ("Palumi", "Rokeli", "Velumo")
_SPRAYED_FROM = "2024-04"


@dataclass(frozen=True)
class Country:
    """Its files, and what the ordinary reader makes of them with no answer given."""

    uploads: dict[str, Upload]
    """Under `cases`, `places`, `rainfall` and `map`."""
    cases: Reading
    places: PlaceTable
    rainfall: Rainfall
    map: Boundaries
    stock: pd.DataFrame
    """`place`, `commodity` and `stock`, at the end of the last month."""

    def events(self) -> list[tuple[str, str, str]]:
        """A district's name, a month and a note in the reader's language."""
        return [(district, _SPRAYED_FROM, _("Spraying began (simulated)")) for district in _SPRAYED]

    def stocks(self) -> dict[tuple[str, str], float]:
        """By district and commodity."""
        return {(place, commodity): float(amount) for place, commodity, amount in self.stock.itertuples(index=False)}

    def assembly(self) -> Assembly:
        given = Ingredients(
            self.cases.dataset,
            rainfall=[self.rainfall],
            place_table=self.places,
            boundaries=self.map,
            working_level=WORKING_LEVEL,
            events=self.events(),
        )
        return assemble(given)


@cached({}, condition=threading.Condition())
def simulated_country() -> Country:
    """It is read once for a whole room, even if all ask at the same moment."""
    paths = {kind: FOLDER / f"simulated_{kind}.csv" for kind in ("cases", "places", "rainfall")}
    paths["map"] = FOLDER / "simulated_map.geojson"
    uploads = {kind: Upload(path.name, path.read_bytes()) for kind, path in paths.items()}
    return Country(
        uploads,
        cases=loading.load_cases([uploads["cases"]], Answers()),
        places=load_place_table([uploads["places"]], Answers()),
        rainfall=loading.load_rainfall([uploads["rainfall"]], Answers()),
        map=read_boundaries(uploads["map"]),
        stock=pd.read_csv(FOLDER / "simulated_stock.csv", encoding="utf-8"),
    )
