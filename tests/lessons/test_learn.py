"""The Learn page: its numbers, that the pictures bear out the right answers, and the exercises."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from streamlit.testing.v1 import AppTest

from malariacast.evaluation.pit import Verdict
from malariacast.lessons import simulations
from malariacast.lessons.course import Lesson, all_lessons
from malariacast.ui import session

PAGE = Path(__file__).parents[2] / "pages" / "learn.py"
WITH_SLIDERS = {key: lesson for key, lesson in all_lessons().items() if isinstance(lesson, Lesson)}


@pytest.mark.parametrize("mean", [1, 7, 40])
def test_the_counts_and_the_bell_curve_match_scipy(mean):
    counts, chances = simulations.count_chances(mean)
    x, density = simulations.bell_curve(mean)
    assert chances == pytest.approx(stats.poisson.pmf(counts, mean))
    assert density == pytest.approx(stats.norm.pdf(x, mean, mean**0.5))
    assert simulations.count_band(mean) == stats.poisson.interval(0.95, mean)
    assert simulations.bell_band(mean) == pytest.approx(stats.norm.interval(0.95, mean, mean**0.5))


def test_the_80_percent_band_holds_its_share_over_many_districts():
    held = []
    for seed in range(1, 21):
        run = simulations.held_out(120, 60, 1, seed)
        low, high = run.band(80)
        held.append(np.mean((low <= run.unseen) & (run.unseen <= high)))
    # A district's months share one fit, so the districts are the independent trials.
    low, high = stats.ttest_1samp(held, 0.8).confidence_interval(0.9)
    assert 0.75 < low < high < 0.85


@pytest.mark.parametrize(
    ("shift", "width", "verdict"),
    [
        (0, 1, Verdict.ABOUT_RIGHT),
        (0, 0.6, Verdict.TOO_NARROW),
        (0, 2, Verdict.TOO_WIDE),
        (-0.2, 1, Verdict.RUNS_LOW),
        (0.2, 1, Verdict.RUNS_HIGH),
    ],
)
def test_the_pit_verdict_names_the_fault_that_was_put_in(shift, width, verdict):
    assert simulations.pit_of(shift, width).verdict() == verdict


def test_five_waves_win_on_seen_months_and_one_wave_on_unseen():
    errors = np.array([simulations.held_out(24, 36, waves).errors() for waves in (0, 1, 5)])
    assert errors.argmin(axis=0).tolist() == [2, 1]


def test_a_higher_threshold_trades_false_alarms_for_missed_epidemics():
    low, high = simulations.alarms(1), simulations.alarms(3)
    assert high.false < low.false and high.caught < low.caught


@pytest.mark.parametrize("key", WITH_SLIDERS)
def test_every_place_of_a_slider_gives_a_sentence_and_a_picture(key):
    lesson = WITH_SLIDERS[key]
    usual = {slider.name: slider.default for slider in lesson.sliders}
    for slider in lesson.sliders:
        places = np.arange(slider.low, slider.high + slider.step / 2, slider.step).tolist()
        shown = [lesson.scene(**usual | {slider.name: place}) for place in places]
        assert all(scene.figure.data and "nan" not in scene.sentence.lower() for scene in shown)
        assert shown[0].sentence != lesson.scene(**usual | {slider.name: places[len(places) // 2]}).sentence


def test_each_answer_is_explained_and_progress_survives_a_refresh(monkeypatch):
    space = SimpleNamespace(choices={})
    monkeypatch.setattr(session, "current", lambda: space)
    page = AppTest.from_file(str(PAGE), default_timeout=60).run()
    for key, lesson in WITH_SLIDERS.items():
        page.selectbox[0].set_value(key).run()
        assert page.radio[0].value is None and not page.success and not page.warning
        assert sum(option.right for option in lesson.options) == 1
        page.slider[0].set_value(lesson.sliders[0].high).run()
        for index, option in sorted(enumerate(lesson.options), key=lambda pair: pair[1].right):
            page.radio[0].set_value(index).run()
            said = (page.success if option.right else page.warning)[0].value
            assert option.why in said.replace("\\", "")
        page.button(key="next-lesson").click().run()

    page.selectbox[0].set_value("real").run()
    planted = {"Tavoli": "figure is wrong", "Miraku": "really changed", "Dorali": "ran out", "Yaremi": "are late"}
    for district, cause in planted.items():
        assert district in page.radio[0].label and not page.success and not page.warning
        right = next(index for index, text in enumerate(page.radio[0].options) if cause in text)
        page.radio[0].set_value((right + 1) % 4).run()
        assert page.warning and not page.success
        page.radio[0].set_value(right).run()
        assert ("Supported" if district == "Miraku" else "Doubtful") in page.success[0].value
        if district != "Yaremi":
            page.button(key=f"after-{district}").click().run()

    space.choices = json.loads(json.dumps(space.choices))
    page = AppTest.from_file(str(PAGE), default_timeout=60).run()
    assert not page.exception
    assert page.selectbox[0].value == "real" and "Yaremi" in page.radio[0].label
    assert "finished" in page.success[-1].value
    assert page.selectbox[0].set_value("thresholds").run().slider[0].value == 4
