"""What the commands leave in --out: on a full disk, after an earlier run, and with names that look like formulas."""

import errno
import io
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pytest

import malariacast
from malariacast import chap
from malariacast.cli import ledger, main
from malariacast.cli.output import Output, Results
from malariacast.errors import InputError
from malariacast.report.exports.workbook import workbook
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from tests.helpers import KACHIN, ROOT, seasonal_counts

NAMES = ["=1+1", "+x", "-x", "@x", "Plain"]
NAIVE = ("--model", "seasonal_naive")


def run(*arguments):
    return main([str(argument) for argument in arguments])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def results(folder, command="forecast", **files):
    with Results(folder, command) as output:
        for name, content in files.items():
            output.save(name, content)


def no_room(*_arguments, **_keywords):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture
def table():
    periods = pd.period_range("2019-01", periods=48, freq="M").astype(str)
    parts = [
        pd.DataFrame({"district": name, "period": periods, "cases": seasonal_counts(48, seed)})
        for seed, name in enumerate(NAMES)
    ]
    return pd.concat(parts)


@pytest.fixture
def cases(table, tmp_path):
    table.to_csv(tmp_path / "cases.csv", index=False, encoding="utf-8")
    return tmp_path / "cases.csv"


def test_a_full_disk_leaves_the_earlier_bulletin_whole(tmp_path, monkeypatch, capsys):
    assert run("bulletin", KACHIN, *NAIVE, "--export", "chap", "--out", tmp_path) == 0
    before = contents(tmp_path)
    # There is room for two files, and none for the third.
    syncs = iter([os.fsync, os.fsync, no_room])
    monkeypatch.setattr(os, "fsync", lambda file: next(syncs)(file))
    assert run("bulletin", KACHIN, *NAIVE, "--period", "2016-06", "--out", tmp_path) == 2
    assert "tables.xlsx cannot be written (No space left on device), so no file was changed" in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failing", range(7))
def test_a_file_that_cannot_be_moved_leaves_all_as_they_were(failing, tmp_path, monkeypatch):
    results(tmp_path, first=b"1", second=b"1", stale=b"1")
    before = contents(tmp_path)
    moves = iter(range(100))
    replace = Path.replace

    def held_open(path, target):
        if next(moves) == failing:
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", held_open)
    with pytest.raises(InputError, match="Close it if it is open"):
        results(tmp_path, first=b"2", new=b"2", second=b"2")
    assert contents(tmp_path) == before


def test_a_run_that_is_stopped_changes_nothing(tmp_path):
    results(tmp_path, first=b"1", second=b"1")
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt), Results(tmp_path, "forecast") as output:
        output.save("first", b"2")
        raise KeyboardInterrupt
    assert contents(tmp_path) == before


def test_a_folder_with_a_results_name_is_left_alone(tmp_path):
    (tmp_path / "second").mkdir()
    with pytest.raises(InputError, match="second cannot be written"):
        results(tmp_path, first=b"1", second=b"1")
    assert [path.name for path in tmp_path.iterdir()] == ["second"]


def test_lone_files_are_written_whole_too(table, tmp_path, monkeypatch):
    table = table.set_axis(["location", "time_period", "disease_cases"], axis="columns")
    historic, future, model, samples = (tmp_path / name for name in ("historic", "future", "model", "samples"))
    table[table["time_period"] < "2022-12"].to_csv(historic, index=False, encoding="utf-8")
    table[table["time_period"] == "2022-12"].to_csv(future, index=False, encoding="utf-8")
    chap.train(historic, model, {"model": "seasonal_naive"})
    chap.predict(model, historic, future, samples)
    assert set(pd.read_csv(samples)["location"]) == set(NAMES)
    Output(tmp_path).save("weather.csv", b"1")
    before = contents(tmp_path)
    assert set(before) == {"historic", "future", "model", "samples", "weather.csv"}
    monkeypatch.setattr(os, "fsync", no_room)
    with pytest.raises(InputError, match="Make room"):
        Output(tmp_path).save("weather.csv", b"2")
    with pytest.raises(OSError, match="No space"):
        chap.train(historic, model, {})
    with pytest.raises(OSError, match="No space"):
        chap.predict(model, historic, future, samples)
    assert contents(tmp_path) == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a process's files.")
def test_a_workbook_is_read_on_a_full_disk_and_a_cut_table_is_reported(table, tmp_path):
    book = tmp_path / "cases.xlsx"
    book.write_bytes(workbook({"Cases": table}))
    program = (
        "import resource, sys; from malariacast.cli import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); sys.exit(main())"
    )
    with (tmp_path / "tidy.csv").open("wb") as tidy:
        command = [sys.executable, "-B", "-c", program, "read", book]
        done = subprocess.run(command, cwd=ROOT / "engine", stdout=tidy, stderr=subprocess.PIPE, encoding="utf-8")
    assert done.returncode == 2
    assert "5 districts" in done.stderr
    assert done.stderr.splitlines()[-1].startswith("malariacast: Only a part of the table was written")


def test_a_sound_workbook_is_never_called_damaged(table, monkeypatch):
    upload = Upload("cases.xlsx", workbook({"Cases": table}))
    monkeypatch.setattr(tempfile, "gettempdir", no_room)
    assert malariacast.read(upload).cases.sum() == table["cases"].sum()
    monkeypatch.setattr(subprocess, "Popen", no_room)
    with pytest.raises(InputError, match="could not start reading cases"):
        malariacast.read(upload)


def test_a_workbook_that_repeats_a_long_text_is_too_large(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MEGABYTE)
    upload = Upload("long.xlsx", workbook({"Cases": pd.DataFrame({"district": ["x" * 30_000] * 200})}))
    with pytest.raises(InputError, match="is too large"):
        malariacast.read(upload)


def test_a_rerun_removes_only_its_own_earlier_results(cases, tmp_path, capsys):
    assert run("forecast", cases, "--out", tmp_path) == 0
    assert run("overview", cases, "--out", tmp_path) == 0
    before = set(contents(tmp_path))
    assert {"totals.csv", "places.csv", "cases.csv"} < before
    assert run("forecast", cases, *NAIVE, "--out", tmp_path) == 0
    assert set(contents(tmp_path)) == before - {"totals.csv"}
    assert "this one did not: totals.csv." in capsys.readouterr().err


def test_a_run_that_fits_nothing_leaves_only_its_failures(cases, tmp_path):
    out = tmp_path / "out"
    assert run("forecast", cases, *NAIVE, "--out", out) == 0
    assert run("forecast", cases, *NAIVE, "--until", "2019-03", "--out", out) == 2
    assert set(contents(out)) == {"failures.csv", ledger.NAME}
    assert len(pd.read_csv(out / "failures.csv")) == len(NAMES)


def test_a_file_that_is_not_as_we_wrote_it_is_never_removed(tmp_path, capsys):
    results(tmp_path, edited=b"1", read=b"1", deleted=b"1", taken_over=b"1")
    results(tmp_path, "backtest", taken_over=b"1")
    (tmp_path / "edited").write_bytes(b"2")
    (tmp_path / "deleted").unlink()
    (tmp_path / "totals.csv").write_bytes(b"1")
    with Results(tmp_path, "forecast", [tmp_path / "read"]):
        pass
    assert set(contents(tmp_path)) == {"edited", "read", "taken_over", "totals.csv", ledger.NAME}
    assert "edited is from an earlier run" in capsys.readouterr().err


def test_a_false_or_damaged_list_removes_nothing(tmp_path):
    out = tmp_path / "out"
    results(out, first=b"1")
    (tmp_path / "mine").write_bytes(b"1")
    entry = json.loads((out / ledger.NAME).read_bytes())["first"]
    for text in (json.dumps({"../mine": entry, str(tmp_path / "mine"): entry}), "[1]", "{"):
        (out / ledger.NAME).write_text(text, encoding="utf-8")
        results(out, second=b"2")
        assert (tmp_path / "mine").exists()
        assert (out / "first").exists()


def test_names_stay_text_and_are_read_back(cases, tmp_path, capsys):
    written = {"'=1+1", "'+x", "'-x", "'@x", "Plain"}
    assert run("overview", cases, "--out", tmp_path) == 0
    assert set(pd.read_csv(tmp_path / "counts.csv")["place"]) == written
    assert pd.read_csv(tmp_path / "places.csv")["change"].min() < 0
    assert run("forecast", cases, *NAIVE, "--district", "=1+1", "--out", tmp_path) == 0
    assert set(pd.read_csv(tmp_path / "forecasts.csv")["district"]) == {"'=1+1"}
    capsys.readouterr()
    assert run("read", cases) == 0
    tidy = capsys.readouterr().out
    assert set(pd.read_csv(io.StringIO(tidy))["district"]) == written
    assert set(malariacast.read(Upload("tidy.csv", tidy.encode())).districts) == set(NAMES)
