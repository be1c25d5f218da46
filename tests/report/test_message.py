import pandas as pd
import pytest

import malariacast
from malariacast.cli import main
from tests.helpers import real_file

WEEKS = pd.date_range("2020-01-06", "2024-05-06", freq="7D").strftime("%Y-%m-%d")
USUAL = (20, 100, 0)


def district(path, last):
    """`last` has each clinic's cases, tests and presumed cases in the last week, or None for no report."""
    rows = [
        ("Gulu", name, week, 20 + step % 3, 100 + step % 7, 0) for name in last for step, week in enumerate(WEEKS[:-1])
    ]
    rows += [("Gulu", name, WEEKS[-1], *figures) for name, figures in last.items() if figures]
    columns = ["District", "Clinic", "Week start", "Confirmed cases", "Tested", "Presumed cases"]
    pd.DataFrame(rows, columns=columns).to_csv(path, index=False)
    return path


def written(command, path, out, *options):
    assert main([command, str(path), "--value=Confirmed cases", f"--out={out}", *options]) == 0
    return (out / "message.txt").read_text(encoding="utf-8")


def test_both_commands_and_the_api_give_one_message(tmp_path):
    last = {"Slip": (900, 100, 0), "*Real*": (80, 160, 0), "Mute": None, "Dry": (0, 0, 60), "Low": (5, 25, 60)}
    path = district(tmp_path / "cases.csv", last | {"Calm": USUAL})
    options = ["--rule=constant", "--constant=50"]
    text = written("overview", path, tmp_path, *options)
    assert text.splitlines() == [
        "Malaria in Gulu, week 19 of 2024 (6 May to 12 May)",
        "In all: 1,005 cases, threshold 50. Alert, doubtful.",
        "Alerts: 2",
        "*Real*: 80 cases, threshold 50",
        "Slip: 900 cases, threshold 50, doubtful",
        "No report: Mute.",
        "No tests: Dry.",
        "Short of tests: Low.",
    ]
    assert written("bulletin", path, tmp_path, "--model=seasonal_naive", *options) == text
    panel = malariacast.read(path, value="Confirmed cases")
    assert malariacast.overview(panel, rule="constant", constant=50).message + "\n" == text


@pytest.mark.parametrize(("alerts", "fits"), [(14, True), (30, False)])
def test_a_long_message_shortens_its_other_lists_and_keeps_every_alert(tmp_path, alerts, fits):
    names = [f"Saint Mary of the Lake Health Centre {number}" for number in range(10, 50)]
    last = dict.fromkeys(names) | dict.fromkeys(names[:alerts], (80, 160, 0)) | dict.fromkeys(names[-3:], (0, 0, 60))
    text = written("overview", district(tmp_path / "cases.csv", last), tmp_path)
    assert all(f"\n{name}: 80 (" in text for name in names[:alerts])
    assert "\nNo report: " in text and "\nNo tests: " in text
    assert (len(text.strip()) < 1000) == fits


@pytest.mark.parametrize("language", ["en", "fr", "pt"])
def test_chomas_message_fits_a_phone(tmp_path, language):
    path = real_file("programme/zambia_clinics_weekly.csv")
    options = ["--value=RDT positive", "--within=Choma", "--period=2016-W19", f"--language={language}"]
    assert main(["overview", str(path), *options, f"--out={tmp_path}"]) == 0
    text = (tmp_path / "message.txt").read_text(encoding="utf-8")
    alerts = pd.read_csv(tmp_path / "places.csv").query("status == 'alert'")
    assert len(alerts) > 10 and all(name in text for name in alerts["place"])
    assert len(text) < 1000
