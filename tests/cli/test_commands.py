import os
import socket
import subprocess
import sys

import pandas as pd
import pytest

import malariacast
from malariacast.cli import main
from malariacast.cli.front import COMMANDS
from tests.helpers import KACHIN, ROOT, SIMULATED


def run(*arguments):
    return main([str(argument) for argument in arguments])


def header(path):
    return path.read_text(encoding="utf-8").splitlines()[0]


def test_read_prints_the_tidy_table(capsys):
    assert run("read", KACHIN) == 0
    assert capsys.readouterr().out == KACHIN.read_text(encoding="utf-8")


@pytest.mark.parametrize("until", ["2021-02", "2021-2", "202102"])
def test_rainfall_is_cut_off_however_the_period_is_written(tmp_path, capsys, until):
    rain = tmp_path / "rain.csv"
    rain.write_text("district,period,rainfall\nBo,2021-01,10\nBo,2021-02,20\nBo,2021-03,30\n", encoding="utf-8")
    assert run("read", rain, "--as", "rainfall", "--until", until) == 0
    assert capsys.readouterr().out.split() == ["district,period,rainfall", "Bo,2021-01,10", "Bo,2021-02,20"]
    assert run("read", rain, "--as", "rainfall", "--until", "soon") == 2
    assert "'soon' is not a period" in capsys.readouterr().err


def test_fit_writes_its_files(tmp_path):
    assert run("fit", KACHIN, "--model", "gsarima", "--until", "2016-12", "--out", tmp_path) == 0
    assert header(tmp_path / "parameters.csv") == "district,parameter,estimate,se,lower,upper,ess,rhat"
    assert header(tmp_path / "fitted.csv") == "district,period,observed,fitted,lower,upper,pit"
    assert header(tmp_path / "failures.csv") == "district,model,origin,reason"
    assert {"dic", "ljung_box_p"} < set(pd.read_csv(tmp_path / "statistics.csv")["statistic"])
    assert pd.read_csv(tmp_path / "fitted.csv")["period"].max() == "2016-12"


def test_forecast_gives_the_librarys_numbers(tmp_path):
    assert run("forecast", SIMULATED, "--model", "glarma  ar=1", "--horizon", 3, "--out", tmp_path) == 0
    expected = malariacast.forecast(malariacast.read(SIMULATED), "glarma  ar=1", horizon=3).forecasts
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "forecasts.csv"), expected, check_dtype=False)
    assert header(tmp_path / "forecasts.csv").startswith(
        "district,model,origin,period,horizon,point,mean,q0.01,q0.025,"
    )


def test_backtest_stands_beside_the_seasonal_naive(tmp_path, capsys):
    assert run("backtest", KACHIN, "--model", "glm", "--model", "sarima", "--origins", 3, "--out", tmp_path) == 0
    assert header(tmp_path / "scores.csv").startswith("district,model,horizon,n,mape,mare,rmse,wis,cover80,cover95")
    assert len(pd.read_csv(tmp_path / "forecasts.csv").dropna(subset="observed")) == 2 * 3 * 6
    assert "seasonal_naive" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["no-such-file.csv"], "no-such-file.csv"),
        ([KACHIN, "--district", "Kachn"], "Kachin"),
        ([KACHIN, "--until", "2011-05"], "too short"),
        ([KACHIN, "--until", "1999-05"], "before the data begin"),
        ([KACHIN, "--horizon", "0"], "horizon"),
        ([KACHIN, "--seed", "-1"], "seed"),
        ([KACHIN, "--out", KACHIN], "cannot be made"),
    ],
)
def test_unusable_input_exits_2_with_its_cause(arguments, cause, tmp_path, capsys):
    assert run("forecast", "--out", tmp_path, *arguments) == 2
    assert cause in capsys.readouterr().err


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert run("--port", taken.getsockname()[1]) == 2
    assert "in use" in capsys.readouterr().err


def test_the_documented_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec((ROOT / "docs" / "python-api.md").read_text(encoding="utf-8").split("```python")[1].split("```")[0], {})
    assert "2025-09" in capsys.readouterr().out


def test_the_general_help_lists_every_command_without_importing_the_engine():
    script = "import sys; from malariacast.cli import main\ntry: main(['--help'])\nfinally: print(sorted(sys.modules))"
    variables = os.environ | {"PYTHONPATH": str(ROOT / "engine")}
    said = subprocess.run([sys.executable, "-c", script], env=variables, capture_output=True, encoding="utf-8").stdout
    for name in COMMANDS:
        assert f"\n    {name}" in said
        with pytest.raises(SystemExit, match="0"):
            main([name, "--help"])
    assert "'numpy'" not in said
