"""Writes the files in simulated_country/. Every place and number in them is made up."""

import json
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

SEED = 1
COUNTRY = "Fictivia (simulated)"
MONTHS = pd.period_range("2019-10", "2025-09", freq="M")
# The regions lie north-west, north-east, south-west and south-east. Each one's districts run from west to east.
REGIONS = {
    "Altavo": ["Belomi", "Dorali", "Fenuka", "Galiso", "Jomeda"],
    "Lunezi": ["Kivano", "Lemoru", "Miraku", "Nadolo", "Orenzi"],
    "Merovia": ["Palumi", "Rokeli", "Sumeva", "Tavoli", "Ubenda"],
    "Solanti": ["Velumo", "Wadeni", "Yaremi", "Zoluna", "Ezamo"],
}
DISTRICTS = [district for districts in REGIONS.values() for district in districts]
# A facility's name is one of each.
STEMS = "Abe Bori Dume Eli Fari Gomi Ila Jeno Kesa Lodi Mavi Nuri Oba Peri Rami Sefa Toka Uve Vina Zari".split()  # noqa: SIM905
ENDINGS = ["dor", "lan", "mbe", "nto", "ssi", "vu", "zel"]

OUTBREAK, TYPING_ERROR, NO_TESTS, LATE_REPORTS = "Miraku", "Tavoli", "Dorali", "Yaremi"
OUTBREAK_SIZE = [1.7, 2.4]
"""Cases over the usual, in the last months."""
TESTS_LEFT = 0.2
"""The part of the month for which they lasted."""
LATE_FACILITIES = 3
SPRAYED = ["Palumi", "Rokeli", "Velumo"]
SPRAYED_FROM = "2024-04"
LEFT_BY_SPRAYING = 0.6

MONTHS_OF_STOCK = {"Miraku": 0.8, "Nadolo": 11.0, "Fenuka": 0.0, "Ubenda": 1.8, "Zoluna": 2.0, "Palumi": 9.0}
"""Where it is not adequate."""
ADEQUATE_MONTHS = 4.2
NO_STOCK_FIGURE = "Yaremi"
PACK_SHARES = {"ACT 6": 0.25, "ACT 12": 0.25, "ACT 18": 0.15, "ACT 24": 0.35}

YEARLY_GROWTH = 1.025
YEARLY_CHANGE_OF_RISK = 0.94
LOG_CASES_PER_MM = 0.005
CENTRE = (-18.0, -9.0)
"""Longitude and latitude: the open Atlantic, where there is no land to mistake it for."""


@dataclass(frozen=True)
class Facility:
    region: str
    district: str
    name: str
    rank: int
    """By size in its district. The first is the hospital, which alone has a microscope."""
    population: int
    """In the first year."""


def wandering(rng: np.random.Generator, persistence: float, step: float, length: int = len(MONTHS)) -> np.ndarray:
    values = rng.normal(0, step, length)
    for month in range(1, length):
        values[month] += persistence * values[month - 1]
    return values


def make_facilities(rng: np.random.Generator) -> list[Facility]:
    names = iter(rng.permutation([stem + ending for stem, ending in product(STEMS, ENDINGS)]))
    facilities = []
    for region, districts in REGIONS.items():
        for district in districts:
            count = rng.choice([5, 6, 7], p=[0.45, 0.4, 0.15])
            largest = rng.uniform(15_000, 35_000)
            for rank in range(count):
                people = int(round(largest * 0.72**rank * rng.uniform(0.9, 1.1), -1))
                facilities.append(Facility(region, district, str(next(names)), rank, people))
    return facilities


def make_rainfall(rng: np.random.Generator) -> pd.DataFrame:
    """Millimetres, with a column for each district. It starts two months before the cases that it drives."""
    months = pd.period_range(MONTHS[0] - 2, MONTHS[-1], freq="M")
    from_august = months.month.to_numpy() - 8
    usual = 10 + 230 * ((1 + np.cos(2 * np.pi * from_august / 12)) / 2) ** 2
    national = wandering(rng, 0.4, 0.15, len(months))
    # The record opens and closes in an ordinary season, so that what stands out is what was planted.
    national[:4] = 0
    national[-4:] = 0
    rain = {}
    for wetness, districts in zip([0.8, 0.9, 1.05, 1.15], REGIONS.values(), strict=True):
        for district in districts:
            rain[district] = wetness * usual * np.exp(national + rng.normal(0, 0.12, len(months)))
    return pd.DataFrame(rain, index=months).round().astype(int)


def district_risk(rng: np.random.Generator, district: str, rain: np.ndarray) -> np.ndarray:
    """Cases per person and month, before any outbreak."""
    earlier_rain = (rain[:-2] + rain[1:-1]) / 2
    trend = YEARLY_CHANGE_OF_RISK ** (np.arange(len(MONTHS)) / 12)
    risk = rng.uniform(0.005, 0.012) * trend * np.exp(LOG_CASES_PER_MM * earlier_rain + wandering(rng, 0.7, 0.04))
    if district in SPRAYED:
        risk[MONTHS.get_loc(SPRAYED_FROM) :] *= LEFT_BY_SPRAYING
    return np.asarray(risk)


def facility_counts(rng: np.random.Generator, facility: Facility, risk: np.ndarray) -> pd.DataFrame:
    """People come with malaria or with another fever. Most are tested, and some of the rest are treated anyway."""
    people = facility.population * YEARLY_GROWTH ** (np.arange(len(MONTHS)) / 12)
    expected = people * risk * rng.uniform(0.85, 1.15) * np.exp(rng.normal(0, 0.07, len(MONTHS)))
    # The smallest facilities are spared, since an outbreak seldom reaches a whole district.
    if facility.district == OUTBREAK and facility.rank < 4:
        expected[-len(OUTBREAK_SIZE) :] *= OUTBREAK_SIZE
    malaria = rng.poisson(expected)
    other_fevers = rng.poisson(0.026 * people * np.exp(rng.normal(0, 0.08, len(MONTHS))))

    share_tested = rng.uniform(0.93, 0.98, len(MONTHS))
    if facility.district == NO_TESTS:
        share_tested[-1] *= TESTS_LEFT
    confirmed = rng.binomial(malaria, share_tested)
    tested = confirmed + rng.binomial(other_fevers, share_tested)
    presumed = rng.binomial(malaria + other_fevers - tested, 0.7)
    by_microscopy = rng.binomial(confirmed, 0.45 if facility.rank == 0 else 0)
    admissions = rng.binomial(malaria, 0.07 if facility.rank == 0 else 0.01)
    return pd.DataFrame(
        {
            "country": COUNTRY,
            "region": facility.region,
            "district": facility.district,
            "facility": facility.name,
            "period": MONTHS.astype(str),
            "suspected": malaria + other_fevers,
            "tested": tested,
            "cases": confirmed,
            "RDT positive": confirmed - by_microscopy,
            "microscopy positive": by_microscopy,
            "presumed": presumed,
            "treated": rng.binomial(confirmed, 0.98) + presumed,
            "cases under 5": rng.binomial(confirmed, 0.36),
            "admissions": admissions,
            "deaths": rng.binomial(admissions, 0.025),
        }
    )


def as_reported(counts: pd.DataFrame, facility: Facility) -> pd.DataFrame:
    if facility.district == LATE_REPORTS and facility.rank < LATE_FACILITIES:
        return counts.iloc[:-1]
    if facility.district == TYPING_ERROR and facility.rank == 0:
        counts = counts.copy()
        last = counts.index[-1]
        digits = str(counts.at[last, "microscopy positive"])
        # The last key is struck twice, and the form adds the wrong figure into its total.
        typed = int(digits + digits[-1])
        counts.loc[last, ["microscopy positive", "cases"]] += typed - int(digits)
    return counts


def without_repeats(cases: pd.DataFrame) -> pd.DataFrame:
    """As in a pivot table, a facility's parents stand only in its first row. That saves a third of the file."""
    shortened = cases.copy()
    shortened.loc[cases["facility"].duplicated(), ["country", "region", "district"]] = ""
    return shortened


def make_stock(rng: np.random.Generator, counts: pd.DataFrame) -> pd.DataFrame:
    """At the end of the last month, from what each district used in the same coming months of the year before."""
    used = counts[counts["period"].isin(MONTHS[-12:-6].astype(str))].groupby("district")[["treated", "tested"]].sum()
    monthly = used / 6
    rows = []
    for district in DISTRICTS:
        if district == NO_STOCK_FIGURE:
            continue
        treatments, tests = monthly.loc[district]
        needs = {pack: share * treatments for pack, share in PACK_SHARES.items()} | {"RDT": tests}
        for commodity, need in needs.items():
            months = MONTHS_OF_STOCK.get(district, ADEQUATE_MONTHS) * rng.uniform(0.95, 1.05)
            if commodity == "RDT":
                months = 0 if district == NO_TESTS else months or ADEQUATE_MONTHS
            rows.append((district, commodity, int(round(months * need, -1))))
    return pd.DataFrame(rows, columns=["place", "commodity", "stock"])


def make_places(facilities: list[Facility]) -> pd.DataFrame:
    rows = []
    for facility in facilities:
        row: dict[str, str | int] = {
            "country": COUNTRY,
            "region": facility.region,
            "district": facility.district,
            "facility": facility.name,
        }
        for years_on, year in enumerate(MONTHS.year.unique()):
            row[f"population {year}"] = int(round(facility.population * YEARLY_GROWTH**years_on, -1))
        rows.append(row)
    return pd.DataFrame(rows)


def district_cells(rng: np.random.Generator) -> list[shapely.Geometry]:
    """An island cut into cells of about one size, in the order of DISTRICTS."""
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    radius = 1 + 0.13 * np.sin(2 * angles + 5.9) + 0.11 * np.sin(3 * angles + 1) + 0.06 * np.sin(5 * angles)
    island = shapely.Polygon(np.column_stack([1.9 * radius * np.cos(angles), 1.4 * radius * np.sin(angles)]))
    towns = shapely.points(rng.uniform(-0.9, 0.9, (len(DISTRICTS), 2)))
    for _round in range(15):
        around = shapely.voronoi_polygons(shapely.multipoints(towns), extend_to=island, ordered=True)
        cells = shapely.intersection(shapely.get_parts(around), island)
        towns = shapely.centroid(cells)
    north, south = np.split(np.argsort(-shapely.get_y(towns)), 2)
    return [cells[index] for half in (north, south) for index in half[np.argsort(shapely.get_x(towns[half]))]]


def make_map(rng: np.random.Generator) -> str:
    """GeoJSON. The whole plane is bent by the same waves, so that borders wind and neighbours still meet."""
    cells = district_cells(rng)
    waves = [(length, *rng.uniform(0, 2 * np.pi, 2)) for length in (1.5, 1.1, 0.7, 0.5, 0.33, 0.23, 0.17, 0.13)]

    def bent(points: np.ndarray) -> np.ndarray:
        for length, angle, phase in waves:
            along = points @ [np.cos(angle), np.sin(angle)]
            shift = 0.05 * length * np.sin(2 * np.pi * along / length + phase)
            points = points + np.outer(shift, [-np.sin(angle), np.cos(angle)])
        return np.round(points + CENTRE, 3)

    features = []
    for district, cell in zip(DISTRICTS, cells, strict=True):
        area = shapely.transform(shapely.segmentize(shapely.normalize(cell), 0.04), bent)
        geometry = shapely.geometry.mapping(shapely.orient_polygons(area))
        features.append({"type": "Feature", "properties": {"district": district}, "geometry": geometry})
    collection = {"type": "FeatureCollection", "name": COUNTRY, "features": features}
    return json.dumps(collection, separators=(",", ":")) + "\n"


def simulate() -> dict[str, str]:
    """Each file's text, by its name."""
    for_places, for_rain, for_cases, for_stock, for_map = np.random.default_rng(SEED).spawn(5)
    facilities = make_facilities(for_places)
    rain = make_rainfall(for_rain)
    risks = {district: district_risk(for_cases, district, rain[district].to_numpy()) for district in DISTRICTS}
    counts = [facility_counts(for_cases, facility, risks[facility.district]) for facility in facilities]
    tables = {
        "cases": without_repeats(pd.concat(map(as_reported, counts, facilities))),
        "places": make_places(facilities),
        "rainfall": rain.unstack().rename_axis(["district", "period"]).reset_index(name="rainfall (mm)"),
        "stock": make_stock(for_stock, pd.concat(counts)),
    }
    files = {f"simulated_{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()}
    return files | {"simulated_map.geojson": make_map(for_map)}


if __name__ == "__main__":
    folder = Path(__file__).with_name("simulated_country")
    folder.mkdir(exist_ok=True)
    for name, text in simulate().items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
