"""What Compare shows while it waits, and only when asked."""

import math

import pytest
from malariacast.ui.compare import views

from malariacast.report.tables import results
from malariacast.sources.files.answers import Upload
from tests.helpers import panel_of, seasonal_counts
from tests.project.work import replace_with
from tests.ui.pages import new_workspace, shown


def space_with(seed):
    space = new_workspace()
    cases = panel_of(seasonal_counts(48, seed)).to_frame().to_csv(index=False)
    replace_with(space, Upload("cases.csv", cases.encode("utf-8")))
    return space


@pytest.mark.parametrize(("seed", "noticeable", "models_shown"), [(71, -1, [2, 3, 4]), (72, math.inf, [3, 4])])
def test_scores_so_far_come_in_a_long_wait_and_before_a_bayesian_model(seed, noticeable, models_shown, monkeypatch):
    tables = []
    score_rows = results.score_rows

    def noting(scores):
        if "horizon" not in scores:
            tables.append(len(scores))
        return score_rows(scores)

    monkeypatch.setattr(results, "score_rows", noting)
    monkeypatch.setattr(views, "_NOTICEABLE_SECONDS", noticeable)
    shown("compare", space_with(seed), compared=["gsarima", "glm", "sarima"], origins=4)
    assert tables == models_shown


def test_the_scores_by_step_are_there_once_their_box_is_opened():
    page = shown("compare", space_with(73), compared=["glm"], origins=4)
    assert len(page.dataframe) == 1
    page.session_state["error-varies"] = True
    assert page.run().dataframe[1].value["Periods ahead"].tolist() == [1, 2, 3, 4, 5, 6] * 2
