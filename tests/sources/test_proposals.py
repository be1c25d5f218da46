import pandas as pd
import pytest

from malariacast.sources.files.answers import Answers
from malariacast.sources.files.loading import load_cases
from malariacast.sources.files.meaning.indicator_roles import proposed_roles
from malariacast.sources.files.meaning.level_kinds import level_kind, proposed_working_level
from tests.helpers import real_file

MONTHS = ["2020-01", "2020-02", "2020-03"]


def headings_by_role(dataset):
    return {
        role: {dataset.columns[key].indicator.heading for key in keys} for role, keys in proposed_roles(dataset).items()
    }


def roles_of(cases, *others):
    counts = {heading: [7 + index**2, 11 + index, 29 + 3 * index] for index, heading in enumerate((*cases, *others))}
    frame = pd.DataFrame({"District": "Kandi", "Month": MONTHS, **counts})
    return headings_by_role(load_cases(frame, Answers(value=tuple(cases))).dataset)


@pytest.mark.parametrize(
    ("heading", "role"),
    [
        ("Suspected malaria cases", "suspected"),
        ("Casos sospechosos", "suspected"),
        ("Malaria suspects tested", "tested"),
        ("Cas suspects testés", "tested"),
        ("Casos tratados", "treated"),
        ("Confirmed cases treated with ACT", "treated"),
        ("Treated without a test", "presumed"),
        ("Cas traités sans test", "presumed"),
        ("Persons with clinically diagnosed Malaria", "presumed"),
        ("IPD malaria cases", "admissions"),
        ("Internamentos por malária", "admissions"),
        ("Inpatient malaria deaths", "deaths"),
        ("Décès dus au paludisme", "deaths"),
        ("HMIS 105 - Actual reports", "reports"),
        ("Rapports attendus", "expected_reports"),
        ("HMIS 105 - Reporting rate", "reporting_rate"),
        ("HMIS 105 - Actual reports on time", "reports_on_time"),
        ("Rapports reçus à temps", "reports_on_time"),
        ("Relatórios atempados", "reports_on_time"),
        ("Informes recibidos a tiempo", "reports_on_time"),
        ("Reports not on time", None),
        ("All outpatient visits", "outpatients"),
        ("Total OPD", "outpatients"),
        ("Nouvelles consultations toutes causes confondues", "outpatients"),
        ("Total de consultas externas", "outpatients"),
        ("Consultas por todas las causas", "outpatients"),
        ("OPD cases", None),
        ("Outpatient visits for malaria", None),
        ("Consultations prénatales", None),
        ("ANC visits", None),
        ("Taux de positivité", "positivity"),
        ("Confirmed cases <5 years", "under5"),
        ("Rain (mm)", "rainfall"),
        ("Population", "population"),
        ("Malaria in pregnancy", None),
        ("Pregnant women tested", None),
        ("Malaria deaths per 1000", None),
        ("Malaria death rate", None),
        ("Deaths under 5", None),
        ("Deaths, all causes", None),
        ("Cholera deaths", None),
        ("Houses treated", None),
        ("Tested positive", None),
        ("Suspects not tested", None),
        ("Severe malaria treated", None),
        ("Reporting rate on time", None),
        ("Population under 5", None),
    ],
)
def test_a_heading_gives_its_role_or_none(heading, role):
    assert roles_of(["Confirmed cases"], heading) == ({role: {heading}} if role else {})


@pytest.mark.parametrize(
    ("headings", "chosen"),
    [
        (["Tested <5", "Tested 5-14", "Tested 15+"], [0, 1, 2]),
        (["Tested male", "Tested female"], [0, 1]),
        (["Tested by RDT", "Tested by microscopy"], [0, 1]),
        (["Tested <5", "Tested 5+", "Total tested"], [2]),
        (["Tested <5", "Tested 5+", "Tested male", "Tested female"], [0, 1]),
        (["Tested <1", "Tested <5", "Tested 5+"], []),
        (["Tested <5", "Tested 15+"], []),
        (["Tested male"], []),
    ],
)
def test_parts_are_summed_only_if_they_make_up_the_whole_once(headings, chosen):
    assert roles_of(["Confirmed"], *headings).get("tested", set()) == {headings[index] for index in chosen}


def test_the_tests_are_of_the_kind_that_found_the_cases():
    assert roles_of(["RDT positive"], "RDT tested", "Microscopy tested") == {"tested": {"RDT tested"}}
    assert roles_of(["RDT positive", "Microscopy positive"], "RDT tested") == {}


def test_under_fives_are_taken_from_the_parts_of_the_cases():
    young = ["Cases 0-11 months", "Cases 1-4 years"]
    assert roles_of([*young, "Cases 5+ years"]) == {"under5": set(young)}
    assert roles_of(["Cases 0-14 years", "Cases 15+ years"]) == {}


@pytest.mark.parametrize(
    ("name", "value", "counts"),
    [
        ("programme/zambia_clinics_weekly.csv", "RDT positive", {"under5": 1, "tested": 1, "presumed": 1}),
        ("programme/uganda_indicators.csv", "Positive", {"treated": 1}),
        ("programme/laos_indicators.csv", "MAL - Confirmed malaria cases (micr + RDT)", {"tested": 1}),
        ("programme/malawi_admissions.xls", "OPD", {"admissions": 1, "deaths": 1}),
        ("as_saved/uganda_pivot_with_subtotals.csv", "105-EP01c", {"under5": 4, "treated": 10}),
        ("as_saved/nigeria_month_first.csv", "malaria_cases", {"presumed": 1, "positivity": 1}),
    ],
)
def test_roles_in_real_files(name, value, counts):
    dataset = load_cases(real_file(name), Answers(value=(value,))).dataset
    assert {role: len(keys) for role, keys in proposed_roles(dataset).items()} == counts


@pytest.mark.parametrize(
    ("heading", "names", "kind"),
    [
        ("district", ["Kandi", "Nikki"], "district"),
        ("district", ["CS Dowa", "CSB2 Ranomafana", "Kandi"], "facility"),
        ("district", ["Balaka District Hospital", "Centro de Saúde de Xai-Xai"], "facility"),
        ("Woreda/Hospital", ["Bugna", "Fogera"], "district"),
        ("Província", ["Gaza"], "province"),
        ("Clinic", ["Macha"], "facility"),
        ("orgunitlevel1", ["BENIN"], "country"),
        ("orgunitlevel3", ["Neno-DHO", "Dowa-DHO", "Mzuzu Central Hospital"], "district"),
        ("orgunitlevel3", ["Bassila (ZS)", "Tchaourou (ZS)", "Savè-Ouèssè", "Cotonou 5", "Cotonou 6"], "zone"),
        ("name", ["Kouande( Com)", "Lalo (Com)", "Kandi"], "commune"),
        ("Organisation unit", ["Nyando Sub County", "Seme Sub County"], "place"),
        ("", ["All"], "place"),
    ],
)
def test_the_kind_of_a_level(heading, names, kind):
    assert level_kind(heading, names) == kind


def working_level_of(facilities=40, **sizes):
    rows = [
        {heading: f"{heading[-1].upper()}x{index * size // facilities}" for heading, size in sizes.items()}
        | {"Month": month, "Cases": 50 + index**2}
        for index in range(facilities)
        for month in MONTHS
    ]
    return proposed_working_level(load_cases(pd.DataFrame(rows), Answers()).dataset)


def test_the_working_level_is_the_one_that_orders_are_made_for():
    assert working_level_of(Region=2, District=40) is None
    assert working_level_of(Facility=40) is None
    assert working_level_of(Region=2, District=10, Commune=20, Facility=40) == 2
    assert working_level_of(orgunitlevel2=2, orgunitlevel3=20, Facility=40) == 2
    assert working_level_of(District=2, Facility=40) == 2
    assert working_level_of(facilities=200, District=2, Facility=200) == 1


@pytest.mark.parametrize(
    ("name", "value", "kind", "places"),
    [("malawi_admissions.xls", "OPD", "district", 30), ("zambia_clinics_weekly.csv", "RDT positive", "facility", 26)],
)
def test_the_working_level_of_real_files(name, value, kind, places):
    dataset = load_cases(real_file(f"programme/{name}"), Answers(value=(value,))).dataset
    level = proposed_working_level(dataset)
    assert (dataset.places.levels[level].kind, len(dataset.places.at(level))) == (kind, places)
