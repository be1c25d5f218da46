"""A later download is laid over the earlier data. The numbers are by hand."""

import numpy as np
import pandas as pd
import pytest

from malariacast.dataset.changes.edits import Edit
from malariacast.errors import InputError
from malariacast.sources.assembly import Ingredients, assemble
from tests.dataset.test_adding_up import check, check_children_add_up
from tests.helpers import FACILITIES, figures_of, read_dataset, real_file

NAN = np.nan
EARLIER = ["2020-01", "2020-02"]
LATER = ["2020-02", "2020-03"]


def download(periods, counts, labels=("District",)):
    """`counts` is by a place's labels, joined with a stroke."""
    rows = [
        (*place.split("/"), period, count)
        for place, row in counts.items()
        for period, count in zip(periods, row, strict=True)
    ]
    return read_dataset(pd.DataFrame(rows, columns=[*labels, "Period", "Cases"]))


def test_a_place_is_known_by_its_id_whatever_its_name():
    labels = ("organisationunitid", "organisationunitname")
    first = download(EARLIER, {"O6uvpzGd5pu/Bo": [1, 2], "Vth0fbpFcsO/Kono": [10, 20]}, labels)
    later = download(LATER, {"Vth0fbpFcsO/Koidu": [25, 30], "O6uvpzGd5pu/Bo Town": [NAN, 3]}, labels)
    result = assemble(Ingredients(first, [later]))
    check(result.dataset, Bo=[1, 2, 3], Kono=[10, 25, 30], All=[11, 27, 33])
    assert [(one.place.name, one.before, one.after) for one in result.overlays[0].revisions] == [("Kono", 20, 25)]


def test_namesakes_are_told_apart_by_their_paths():
    labels = ("Region", "District")
    first = download(EARLIER, {"North/Mill": [1, 2], "North/Ford": [4, 7], "South/Mill": [10, 20]}, labels)
    later = download(LATER, {"South/Mill": [20, 30], "South/Weir": [5, 6], "North/Mill": [2, 3]}, labels)
    result = assemble(Ingredients(first, [later]))
    check(result.dataset, **{"North/Mill": [1, 2, 3], "South/Mill": [10, 20, 30], "South": [10, 25, 36]})
    assert [place.name for place in result.overlays[0].new_places] == ["Weir"]
    assert [place.name for place in result.overlays[0].absent_places] == ["Ford"]


@pytest.mark.parametrize(("name", "renamed"), [("DEDZA", "Dedza"), ("Dedza", "Boma"), ("Boma", "Boma")])
def test_another_letter_case_or_a_name_given_by_hand_is_the_same_place(name, renamed):
    first = download(EARLIER, {"Dedza": [1, 2], "Zomba": [10, 20]})
    later = download(LATER, {name: [2, 3], "Zomba": [20, 30]})
    edits = [Edit.of("rename", first.places.named("Dedza"), target=renamed)] if renamed != "Dedza" else []
    dataset = assemble(Ingredients(first, [later], edits=edits)).dataset
    assert dataset.panel().districts == [renamed, "Zomba"]
    check(dataset, **{renamed: [1, 2, 3]})


def test_districts_alone_are_not_added_to_their_facilities():
    first = read_dataset(FACILITIES, value="confirmed")
    later = download(["2023-12", "2024-01"], {"Aldora": [500, 600], "Brenn": [70, 80]})
    dataset = assemble(Ingredients(first, [later])).dataset
    assert len(dataset.places) == len(first.places)
    check(dataset, North=[*figures_of(first, "North")[:-1], 570, 680])
    check(dataset, **{"Aldora HC": [*figures_of(first, "Aldora HC"), NAN]})
    check(assemble(Ingredients(first, [later, first])).dataset, North=[*figures_of(first, "North"), 680])


@pytest.mark.parametrize("year", [2020, 2021])
def test_a_week_53_takes_its_place(year):
    """2021 has none in the ISO calendar."""
    first = download([f"{year}-W51", f"{year}-W52"], {"Bo": [1, 2], "Kono": [10, 20]})
    later = download([f"{year}-W53", f"{year + 1}-W01"], {"Bo": [3, 4], "Kono": [30, 40]})
    series = assemble(Ingredients(first, [later])).dataset.panel()["Bo"]
    assert list(series.labels) == [f"{year}-W51", f"{year}-W52", f"{year}-W53", f"{year + 1}-W01"]
    assert series.cases.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(("periods", "names"), [(LATER, ["Lira", "Gulu"]), (["2020-W10", "2020-W11"], ["Bo", "Kono"])])
def test_a_download_of_other_places_or_periods_is_refused(periods, names):
    first = download(EARLIER, {"Bo": [1, 2], "Kono": [10, 20]})
    with pytest.raises(InputError):
        assemble(Ingredients(first, [download(periods, dict(zip(names, [[3, 4], [5, 9]], strict=True)))]))


def test_uganda_in_two_downloads_has_the_sums_of_pandas():
    table = pd.read_csv(real_file("programme/uganda_indicators.csv"))
    parts = [table[table["periodid"] <= 202503], table[table["periodid"] >= 202503][::-1]]
    first, later = (read_dataset(part, value="RDTs") for part in parts)
    dataset = assemble(Ingredients(first, [later])).dataset
    check(dataset, All=table.groupby("periodid")["105-PS02b. Malaria RDTs - Positive"].sum())
    check_children_add_up(dataset)
