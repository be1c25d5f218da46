"""GSARIMA's smallest effective sample size a CPU second, beside JAGS's. R's coda estimates both."""

import argparse
import io
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import malariacast
from benchmarks.timing import cpu_seconds, row
from malariacast.evaluation.fitting import fit_district
from malariacast.forecasting.runner import DEFAULT_SEED, Task
from malariacast.forecasting.tasks import make_tasks
from malariacast.models.counts.gsarima import BayesianFit

CASES = {
    "kachin": ("published/kachin.csv", 72, "diff=1 ma=1 season=harmonics2"),
    "mumbai": ("published/mumbai.csv", 96, "diff=1 ar=3 season=harmonics2 covariates=rainfall@2"),
    "low": ("simulated/low.csv", 144, "ar=1 season=harmonics1 zeros=zq2 c=0.5"),
    "long": ("simulated/long.csv", 408, "diff=1 ar=3 sar=1 season=none"),
}
CODA = """library(coda); d <- read.csv(commandArgs(TRUE))
cat(min(effectiveSize(mcmc.list(lapply(split(d[-1], d$chain), mcmc)))))""".replace("\n", "; ")


def rscript(*arguments: str) -> str:
    return subprocess.run(["Rscript", *arguments], capture_output=True, encoding="utf-8", check=True).stdout


def sampled(task: Task) -> BayesianFit:
    """A fit runs its chains only when they are read."""
    fit = task.fit()
    assert isinstance(fit, BayesianFit)
    assert fit.chains.draws.size
    return fit


def smallest_ess(fit: BayesianFit) -> float:
    chains, steps = fit.chains.log_density.shape
    columns = {"chain": np.repeat(np.arange(chains), steps)} | {name: d.ravel() for name, d in fit.draws().items()}
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(columns).to_csv(Path(folder) / "draws.csv", index=False, encoding="utf-8")
        return float(rscript("-e", CODA, str(Path(folder) / "draws.csv")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the test data folder")
    parser.add_argument("jags_script", help="an R script that takes a case and prints parameter, ess and seconds")
    options = parser.parse_args()
    row("Case", "JAGS, ESS/s", "Sampler, ESS/s", "Ratio", "Whole fit, ESS/s", "Ratio")
    for case, (file, months, settings) in CASES.items():
        table = pd.read_csv(options.data / file, encoding="utf-8").head(months)
        panel = malariacast.read(table.assign(rainfall=table["rainfall"] / 1000) if "rainfall" in table else table)
        (task,) = make_tasks(panel, f"gsarima {settings} trend=no priors=paper", [panel.end], seed=DEFAULT_SEED)
        sampling, fit = cpu_seconds(partial(sampled, task))
        whole = cpu_seconds(partial(fit_district, task))[0]
        ess = smallest_ess(fit)
        jags = pd.read_csv(io.StringIO(rscript(options.jags_script, case))).query("parameter != 'deviance'")
        peer = jags["ess"].min() / jags["seconds"].max()
        ours = [cell for rate in (ess / sampling, ess / whole) for cell in (f"{rate:,.0f}", f"{rate / peer:.0f}x")]
        row(case, f"{peer:.0f}", *ours)


if __name__ == "__main__":
    main()
