"""Uses of the command line, the Python API and the CHAP adapter that a released version served.

Each writes its tables to a folder, and `recorded/` holds them. When a number changes on purpose, say so in
CHANGELOG.md and record its scenario again. The tolerance is never widened.

    PYTHONPATH=engine python tests/released/scenarios.py NAME...
"""

import contextlib
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

import malariacast
from malariacast.cli import main

HERE = Path(__file__).parent
COUNTRY = HERE.parents[1] / "data" / "simulated_country"
FILES = {
    "CASES": COUNTRY / "simulated_cases.csv",
    "PLACES": COUNTRY / "simulated_places.csv",
    "STOCK": COUNTRY / "simulated_stock.csv",
    "KACHIN": HERE.parents[1] / "data" / "kachin.csv",
    "FACILITIES": HERE / "inputs" / "simulated_facilities.csv",
    "RAIN": HERE / "inputs" / "simulated_rain.csv",
    "MAP": HERE / "inputs" / "simulated_map.geojson",
}
DISTRICTS = "FACILITIES --value confirmed --level orgunitlevel3 --rainfall RAIN --map MAP"
COMMANDS = {
    "read": f"read {DISTRICTS} --neighbours Aldora=Calder --until 2019-06",
    "read-facilities": "read FACILITIES --value confirmed --blanks zero --until 2019-02",
    "read-rainfall": "read RAIN --as rainfall --district Brenn --until 2019-12",
    "fit": f"fit {DISTRICTS} --district Brenn --model 'glarma ar=1 season=harmonics1 trend=no covariates=rainfall@2'",
    "forecast": "forecast FACILITIES --value confirmed --horizon 2 --seed 5 --workers 1",
    "forecast-sarima": f"forecast {DISTRICTS} --model 'sarima ar=1 covariates=neighbours@1' --horizon 2",
    "backtest": f"backtest {DISTRICTS} --district Calder --model sarima --model holt --horizon 2 --origins 3 --step 2",
    "describe": "describe KACHIN --until 2015-12",
    "search": "search KACHIN --until 2014-12 --tolerance 0.2",
    "alerts": f"alerts {DISTRICTS} --rule quartile --percentile 85 --model sarima --horizon 1 --origins 3",
    "bulletin": f"bulletin {DISTRICTS} --model sarima --horizon 2 --export hubverse",
    "bulletin-dhis2": "bulletin FACILITIES --value confirmed --model holt --horizon 1 --language fr --export dhis2",
    "forecast-auto": f"forecast {DISTRICTS} --horizon 3",
    "backtest-auto": f"backtest {DISTRICTS} --horizon 2 --origins 3 --step 4",
    "overview": "overview CASES --level district --places PLACES --within Altavo --rule mean2sd",
    "plan": "plan CASES --level district --within Altavo --stock STOCK --horizon 4 --delivery 1",
    "impact": "impact CASES --level district --treated Palumi Rokeli Velumo --start 2024-04",
    "bulletin-auto": f"bulletin {DISTRICTS} --horizon 2 --rule mean2sd",
}
SHEETS = ("Alerts", "Forecasts", "Total forecast", "Planning", "Past accuracy", "Every place")


def run_command(name, folder):
    arguments = [str(FILES.get(word, word)) for word in shlex.split(COMMANDS[name])]
    if arguments[0] != "read":
        assert main([*arguments, "--out", str(folder)]) == 0
        if name == "bulletin-auto":
            for title in SHEETS:
                sheet = pd.read_excel(folder / "tables.xlsx", title, engine="calamine")
                sheet.to_csv(folder / f"sheet {title}.csv", index=False)
        return
    with (folder / "stdout.csv").open("w", encoding="utf-8") as file, contextlib.redirect_stdout(file):
        assert main(arguments) == 0


def use_the_library(folder):
    whole = malariacast.read(FILES["FACILITIES"], value=["confirmed"], level="orgunitlevel3", rainfall=FILES["RAIN"])
    panel = whole.select(["Brenn", "Aldora"]).until("2022-12")
    model = "sarima ar=1 covariates=rainfall@1"
    fits = malariacast.fit(panel, model, districts="Aldora", seed=3)
    forecast = malariacast.forecast(panel, model, horizon=2, scenario={"rainfall": [300, 10]}, workers=1)
    backtest = malariacast.backtest(panel, [model], horizon=2, origins=2, future_covariates="observed")
    tables = {
        "districts": pd.DataFrame({"district": panel.districts}),
        "frame": panel.until("2019-03").to_frame(),
        "parameters": fits.parameters,
        "derived": fits.derived,
        "statistics": fits.statistics,
        "forecasts": forecast.forecasts,
        "paths": pd.DataFrame(forecast.paths("Brenn")[:20]),
        "scores": backtest.scores,
        "windows": backtest.windows,
        "failures": malariacast.search(panel.until("2019-12")).failures,
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.10g")


def run_for_chap(folder):
    table = malariacast.read(FILES["KACHIN"]).to_frame()
    table.columns = ["location", "time_period", "disease_cases"]
    historic, future, config, model = (folder / name for name in ("historic", "future", "config", "model"))
    table[:-2].to_csv(historic, index=False)
    table[-2:].drop(columns="disease_cases").to_csv(future, index=False)
    config.write_text("user_option_values: {model: sarima}", encoding="utf-8")
    engine = Path(malariacast.__file__).parents[1]
    for step in (["train", historic, model, config], ["predict", model, historic, future, folder / "samples.csv"]):
        subprocess.run([sys.executable, "-m", "malariacast.chap", *step], check=True, cwd=engine)


SCENARIOS = [*COMMANDS, "library", "chap"]


def run(name, folder):
    if name in COMMANDS:
        run_command(name, folder)
    elif name == "library":
        use_the_library(folder)
    else:
        run_for_chap(folder)


def record(name):
    """Tables are kept whole. Of any other file, only the name is."""
    folder = (HERE / "recorded" / name).resolve()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    run(name, folder)
    others = sorted(path for path in folder.iterdir() if path.suffix != ".csv")
    for path in others:
        path.unlink()
    if others:
        (folder / "other_files.txt").write_text("".join(f"{path.name}\n" for path in others), encoding="utf-8")


if __name__ == "__main__":
    for scenario in sys.argv[1:] or SCENARIOS:
        record(scenario)
