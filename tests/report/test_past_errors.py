"""What an error or an epidemic in the past does to today's sentences and chart."""

import pandas as pd
import pytest

from malariacast.analysis.analysis import Analysis
from malariacast.report.charts.surveillance import channel_chart
from malariacast.report.text.message import message
from malariacast.report.text.standing import what_changed
from malariacast.surveillance.rule import Rule
from tests.project.work import reopened, replace_with, table


@pytest.fixture
def analysis_with(tmp_path, monkeypatch):
    monkeypatch.setenv("MALARIACAST_HOME", str(tmp_path))

    def made(changed):
        rows = (
            f"North,{name},{month},{changed.get((name, month), level + step % 5)},{4 * level + step % 7}"
            for name, level in {"Abim": 30, "Bala": 50, "Gulu": 70}.items()
            for step, month in enumerate(pd.period_range("2019-01", "2024-05", freq="M").astype(str))
        )
        upload = table(*rows, heading="District,Clinic,Period,Confirmed cases,Tested")
        return Analysis(replace_with(reopened(), upload).dataset)

    return made


@pytest.mark.parametrize(("month", "name"), [("2023-05", "May 2023"), ("2023-02", "February 2023")])
def test_last_years_typing_error_is_named_once_and_drives_nothing(analysis_with, month, name):
    analysis = analysis_with({("Abim", month): 3200})
    tree = analysis.dataset.places
    standing = analysis.standing(Rule())
    said = " ".join(what_changed(standing, tree.top, tree.at(None)))
    assert said.count("typing error") == 1 and f"Abim in {name}" in said and "largest falls" not in said
    assert "typing error" not in " ".join(what_changed(standing, tree.named("Bala"), []))


def test_a_past_error_runs_off_the_chart_but_the_last_count_does_not(analysis_with):
    analysis = analysis_with({("Abim", "2023-09"): 3200, ("Bala", "2024-05"): 5200})
    past, last = (
        channel_chart(analysis.series(place), analysis.channel(place, Rule())).layout.yaxis.range
        for place in map(analysis.dataset.places.named, ("Abim", "Bala"))
    )
    assert 34 < past[1] < 100 and last is None


def test_the_message_names_an_alert_that_the_rule_hides(analysis_with):
    analysis = analysis_with({("Abim", "2022-05"): 115, ("Abim", "2024-05"): 90})
    named, robust = (
        message(analysis.standing(rule), analysis.dataset.places.top) for rule in (Rule("mean2sd"), Rule())
    )
    assert "which the chosen rule hides: Abim." in named
    assert "hides" not in robust and "Abim: 90 cases" in robust
