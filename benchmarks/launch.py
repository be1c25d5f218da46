"""Seconds from starting the dashboard to the first forecast on screen, with a cold and a warm kernel cache."""

import os
import subprocess
import sys
import tempfile
import time

from playwright.sync_api import sync_playwright

from benchmarks import ROOT
from benchmarks.timing import row
from tests.browser.driver import QUIET, Officer, find_chromium, serving


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as cache:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        for state in ("cold", "warm"):
            start = time.perf_counter()
            with serving(NUMBA_CACHE_DIR=cache) as address:
                officer = Officer(browser, address)
                first_page = time.perf_counter() - start
                officer.page.get_by_role("button", name="Try Kachin State").click()
                officer.sees("Expect about")
                row(state, f"first page {first_page:.1f} s", f"first forecast {time.perf_counter() - start:.1f} s")
            variables = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(ROOT / "engine")}
            subprocess.run([sys.executable, "-m", "malariacast", "warm"], env=variables, check=True)


if __name__ == "__main__":
    main()
