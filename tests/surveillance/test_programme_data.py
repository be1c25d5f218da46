"""Real downloads, against values worked out separately with pandas."""

import pytest

from malariacast.account.account import account_of
from malariacast.dataset.rulings import State
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.standing import standing
from tests.helpers import figures_of, read_dataset, real_file


def stands(dataset):
    return standing(account_of(dataset), Rule())


def row_of(found, name):
    return found.table.loc[found.dataset.places.named(name).id]


def reason_for(found, name):
    return found.reasons[found.dataset.places.named(name).id]


@pytest.fixture(scope="module")
def benin():
    return stands(read_dataset(real_file("programme/benin_facilities.xlsx")))


def test_benins_places_and_totals(benin):
    assert benin.table["level"].value_counts().sort_index().tolist() == [1, 12, 34, 82, 522, 831]
    assert figures_of(benin.dataset, "BENIN").sum() == 11_129_592
    assert figures_of(benin.dataset, "BENIN", "moins5").sum() == 4_405_267


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("BENIN", [105_564, 768, 796, 0.0647, 0.0861, 8315]),
        ("ALIBORI", [22_498, 96, 99, 1.1038, 1.0938, 11_467]),
        ("Djougou-Ouaké-Copargo", [5718, 36, 42, -0.1233, -0.0099, -57]),
        ("Savè-Ouèssè", [1983, 17, 18, -0.0346, 0.0657, 122]),
    ],
)
def test_benins_completeness_and_change(benin, name, expected):
    columns = ["cases", "reports", "expected_reports", "change", "like_for_like", "difference"]
    assert row_of(benin, name)[columns].tolist() == pytest.approx(expected, abs=5e-5)


def test_nigerias_positivity_is_not_a_mean_of_rates():
    found = stands(read_dataset(real_file("as_saved/nigeria_month_first.csv"), value=["confirmed"]))
    rates = [row_of(found, name)["positivity"] for name in ("Kebbi", "Oyo", "Nigeria")]
    assert rates == pytest.approx([0.7866, 0.5242, 0.6537], abs=5e-5)
    assert min(row_of(found, name)["positivity"] for name in ("Augie", "Sakaba")) > 1


def test_jinja_is_doubtful_and_kisoro_supported():
    found = stands(read_dataset(real_file("programme/uganda_indicators.csv"), value=["Positive"]))
    alerts = found.ranked(found.dataset.working_places).query("status == 'alert'")
    assert alerts[["place", "verdict"]].to_numpy().tolist() == [
        ["Kisoro District", "supported"],
        ["Jinja District", "doubtful"],
    ]
    jinja = reason_for(found, "Jinja District")
    assert "Microscopy" in jinja.subject
    assert jinja.figures == (36_601, 1439)
    kisoro = reason_for(found, "Kisoro District")
    assert (kisoro.subject, kisoro.figures[0]) == ("treated", 4986)


def test_nchelenges_fall_is_put_down_to_tests_that_were_not_done():
    dataset = read_dataset(real_file("programme/zambia_clinics_weekly.csv"), value=["RDT positive"])
    before = stands(dataset.until("2016-W14"))
    assert row_of(before, "Nchelenge")[["cases", "verdict"]].tolist() == [1622, ""]
    found = stands(dataset.until("2016-W17"))
    assert row_of(found, "Nchelenge")[["cases", "verdict"]].tolist() == [535, "doubtful"]
    why = reason_for(found, "Nchelenge")
    assert (why.check, why.figures[0]) == ("no tests", 1658)

    rows = dataset.places.rows_of(dataset.places.at(None, within=dataset.places.named("Nchelenge")))
    did_none = found.dataset.of_role("tested")[rows, -1] == 0
    assert (did_none.sum(), len(rows)) == (7, 12)
    assert (account_of(found.dataset).states[rows[did_none], -1] == State.TESTS_STOPPED).all()


@pytest.mark.parametrize("level", ["orgunitlevel3", "orgunitlevel4"])
def test_malawis_rise_vanishes_like_for_like(level):
    dataset = read_dataset(real_file("programme/malawi_admissions.xls"), value=["IPD Confirmed"], level=level)
    top = stands(dataset).table.loc[dataset.places.top.id]
    assert top[["change", "like_for_like"]].tolist() == pytest.approx([0.39, -0.16], abs=0.005)
    assert (top["reports"], top["verdict"]) == (93, "doubtful")
    assert stands(dataset.until("2013-12")).table.at[dataset.places.top.id, "reports"] == 72
