import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast.forecasting import cluster
from tests.browser.driver import free_port
from tests.helpers import ROOT, SIMULATED

if not os.environ.get("CI"):
    pytest.importorskip("distributed", reason="Dask is an optional extra")


def dask(*arguments):
    command = [
        sys.executable,
        "-m",
        "dask",
        *arguments,
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    return subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(ROOT / "engine")}, stderr=subprocess.DEVNULL)


@pytest.mark.slow
def test_losing_a_worker_changes_no_number():
    from distributed import Client

    address, panel = f"tcp://127.0.0.1:{(port := free_port())}", malariacast.read(SIMULATED)
    plan = {"models": ["auto", "gsarima"], "horizon": 3, "origins": 6}
    local = malariacast.backtest(panel, **plan)
    processes = [dask("scheduler", "--port", str(port))]
    processes += [dask("worker", address, "--nthreads", "1", "--no-nanny") for _worker in range(2)]

    def kill_one(done, total):
        # Each model is run apart, on eight districts at six origins.
        if done == 9 and total == 48:
            processes[1].kill()

    try:
        with Client(address, timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
        remote = malariacast.backtest(panel, **plan, scheduler=address, progress=kill_one)
        assert processes[1].poll() is not None and processes[2].poll() is None
        # Its paths are made here, from the recipes that the worker sent back.
        paths = malariacast.forecast(panel, scheduler=address).paths(panel.districts[0])
    finally:
        for process in processes:
            process.kill()
            process.wait()
    pd.testing.assert_frame_equal(remote.forecasts, local.forecasts, check_exact=True)
    np.testing.assert_array_equal(paths, malariacast.forecast(panel).paths(panel.districts[0]))


def test_an_absent_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 1)
    with pytest.raises(malariacast.InputError, match="cannot be used"):
        malariacast.fit(malariacast.read(SIMULATED), "glm", scheduler=f"tcp://127.0.0.1:{free_port()}")
