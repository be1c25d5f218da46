"""Runs a zip through every page and document: `sudo python -m tests.browser.try_bundle ZIP`.

It needs Linux, Chromium and playwright, and for a Windows zip Debian's `wine`, `wine64` and
`binutils-mingw-w64-x86-64`. Root is needed only to cut off the network and to make the folder read-only, in
namespaces of the trial's own. Malariacast itself runs as `nobody`, with no Python on the path.
"""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urljoin

import pandas as pd
import psutil
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import QUIET, ROOT, Officer, find_chromium

NOBODY = 65534
SECONDS_TO_WAIT = 300
ISOLATED = "--isolated"
DOCUMENTS = {".docx", ".xlsx", ".pptx", ".pdf", ".zip", ".csv", ".malariacast"}


def say(text):
    print(time.strftime("%H:%M:%S"), text, flush=True)


class Computer:
    """A Linux computer whose path holds nothing but a stand-in for the browser, which notes what it is to open."""

    launcher = "Malariacast.sh"

    def __init__(self, folder):
        self.home = folder / "Hélène N'Guessan"
        self.home.mkdir()
        os.chown(self.home, NOBODY, NOBODY)
        # Under Wine, Python can write to a pipe but not to a log file.
        self._window = subprocess.Popen(["cat"], stdin=subprocess.PIPE)
        self._opened = self.home / "opened.txt"
        browser = folder / "bin" / "xdg-open"
        browser.parent.mkdir()
        browser.write_text('#!/bin/sh\necho "$1" >> "$HOME/opened.txt"\n', encoding="utf-8")
        browser.chmod(0o755)
        self.variables = {"HOME": str(self.home), "PATH": str(browser.parent), "BROWSER": "xdg-open", "LANG": "C.UTF-8"}
        # As another program's Python might have left it.
        self.variables["PYTHONHOME"] = str(folder / "nowhere")

    def start(self, *command):
        as_nobody = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
        streams = {"stdin": subprocess.DEVNULL, "stdout": self._window.stdin, "stderr": subprocess.STDOUT}
        return subprocess.Popen(command, env=self.variables, cwd=self.home, **streams, **as_nobody)

    def run(self, *command):
        assert self.start(*command).wait(SECONDS_TO_WAIT) == 0, f"{command} failed"

    def command(self, stick):
        return ["/bin/sh", stick / self.launcher]

    def opened(self):
        return self._opened.read_text(encoding="utf-8").split() if self._opened.exists() else []

    def wait_for_browser(self, times, process):
        deadline = time.monotonic() + SECONDS_TO_WAIT
        while len(self.opened()) < times:
            assert process.poll() in (None, 0) and time.monotonic() < deadline, "No browser was opened."
            time.sleep(0.2)
        return self.opened()[-1]

    def switch_off(self, process):
        """Abruptly, as closing the window does."""
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
        process.kill()
        process.wait()


class WineComputer(Computer):
    launcher = "Malariacast.bat"

    def __init__(self, folder):
        super().__init__(folder)
        prefix = self.home / "wine"
        self.variables |= {"WINEPREFIX": str(prefix), "WINEDEBUG": "-all"}
        # Wine's own C++ runtime would hide a missing one, so only the zip's may be loaded.
        overrides = ["msvcp140,vcruntime140,vcruntime140_1,vcomp140=n", "winedbg.exe,mscoree,mshtml=d"]
        # Wine 8 lacks functions that Windows 10 has: `crealf`, which the zip's C runtime supplies, ...
        overrides.append("ucrtbase=n,b")
        # ... `VariantToString`, which Python does without if there is no WMI, ...
        overrides.append("wbemprox=d")
        self.run("/usr/lib/wine/wine64", "winecfg", "-v", "win10")
        self.variables["WINEDLLOVERRIDES"] = ";".join(overrides)
        # ... and `ProcessPrng`, which is forwarded to the older source of random bytes.
        library = prefix / "drive_c/windows/system32/bcryptprimitives.dll"
        if not library.exists():
            exports = folder / "exports.def"
            exports.write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n", encoding="utf-8")
            subprocess.run(["x86_64-w64-mingw32-ld", "--shared", "-e", "0", exports, "-o", library], check=True)

    def command(self, stick):
        return ["/usr/lib/wine/wine64", "cmd", "/c", "call", "Z:" + str(stick / self.launcher).replace("/", "\\")]

    def switch_off(self, process):
        self.start("/usr/lib/wine/wineserver64", "--kill").wait()
        super().switch_off(process)


@contextmanager
def read_only(folder, stick):
    stick.mkdir(parents=True)
    subprocess.run(["mount", "--bind", "-o", "ro", folder, stick], check=True)
    try:
        yield stick
    finally:
        subprocess.run(["umount", "--lazy", stick], check=True)


@contextmanager
def double_click(computer, stick):
    """Gives the address at which the browser was opened."""
    times = len(computer.opened()) + 1
    process = computer.start(*computer.command(stick))
    try:
        yield computer.wait_for_browser(times, process)
    finally:
        computer.switch_off(process)


def check_document(name, content):
    assert content, f"{name} is empty"
    if name.endswith(".pdf"):
        assert content.startswith(b"%PDF") and b"%%EOF" in content[-20:], f"{name} is no PDF"
    elif name.endswith(".csv"):
        assert not pd.read_csv(io.BytesIO(content), sep=None, engine="python").columns.empty
    elif Path(name).suffix in DOCUMENTS:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            assert archive.namelist() and archive.testzip() is None, f"{name} is damaged"


def page_names(officer):
    """From the navigation, so that a new page is tried too."""
    page = officer.page
    names = page.get_by_test_id("stTopNavLink").filter(visible=True).all_inner_texts()
    page.get_by_test_id("stTopNavSection").last.click()
    page.get_by_test_id("stTopNavDropdownLink").first.wait_for()
    names += page.get_by_test_id("stTopNavDropdownLink").all_inner_texts()
    page.keyboard.press("Escape")
    return [name.strip() for name in names]


def wait_for_page(officer):
    """Under Wine a click can take a while to reach the server, and until then the page looks idle."""
    officer.page.wait_for_timeout(1500)
    officer.settle()


def take_documents(officer, taken):
    """Unfolds every section of the page as it stands, and downloads every document."""
    wait_for_page(officer)
    main = officer.page.get_by_test_id("stMain")
    folded = main.locator("details:not([open]) > summary").filter(visible=True)
    while folded.count():
        folded.first.click()
        wait_for_page(officer)
    assert "met a fault" not in officer.text and not main.get_by_test_id("stException").count(), officer.text
    for button in main.get_by_test_id("stDownloadButton").locator("button:enabled").filter(visible=True).all():
        with officer.page.expect_download() as started:
            button.click()
        name = started.value.suggested_filename
        check_document(name, Path(started.value.path()).read_bytes())
        taken.add(name)
        officer.settle()


def go_through_pages(officer):
    documents = set()
    for name in page_names(officer):
        taken = set()
        officer.open(name)
        if name == "Impact":
            officer.click("Spraying began")
            officer.sees("than expected")
        take_documents(officer, taken)
        views = officer.page.get_by_test_id("stMain").locator('[role="tab"], [data-testid="stButtonGroup"] button')
        for title in views.all_inner_texts():
            view = views.filter(has_text=title, visible=True)
            if view.count():
                view.first.click()
                take_documents(officer, taken)
        say(f"{name}: {', '.join(sorted(taken)) or 'no documents'}")
        documents |= taken
    missing = DOCUMENTS - {Path(name).suffix for name in documents}
    assert not missing, f"No page gave a document of these kinds: {missing}"
    assert officer.outside_requests == []


def try_commands(computer, stick):
    """A workbook goes in, and the forecasts must be those of the source folder."""
    from malariacast.cli import main

    workbook = computer.home / "données 1.xlsx"
    pd.read_csv(ROOT / "data" / "kachin.csv").to_excel(workbook, index=False)
    computer.run(*computer.command(stick), "forecast", workbook.name, "--out", "prévisions")
    assert main(["forecast", str(workbook), "--out", str(computer.home / "expected")]) == 0
    found, expected = (pd.read_csv(computer.home / name / "forecasts.csv") for name in ("prévisions", "expected"))
    pd.testing.assert_frame_equal(found, expected, rtol=0.002)
    say("The command line read a workbook, and gave the source folder's forecasts.")


def try_zip(path, folder, browser):
    with zipfile.ZipFile(path) as archive:
        # As on a stick formatted for Windows, no file is marked as a program.
        archive.extractall(folder / "unpacked")
    unpacked = folder / "unpacked" / "Malariacast"
    is_for_windows = (unpacked / WineComputer.launcher).exists()
    computer = WineComputer(folder) if is_for_windows else Computer(folder)
    say("Starting from a read-only folder.")
    with read_only(unpacked, folder / "Clé USB (santé) & données") as stick, double_click(computer, stick) as address:
        say(f"The browser was opened at {address}.")
        officer = Officer(browser, address, width=1600)
        officer.page.set_default_timeout(SECONDS_TO_WAIT * 1000)
        officer.click("Other examples")
        officer.click("Try a simulated country")
        officer.sees("Year to date")
        officer.settle()
        headline = officer.page.locator("h4").first.inner_text()
        go_through_pages(officer)
        second = computer.start(*computer.command(stick))
        assert second.wait(SECONDS_TO_WAIT) == 0 and computer.wait_for_browser(2, second) == address
        say("A second double click opened the running dashboard.")
        try_commands(computer, stick)
        officer.page.goto("about:blank")
    with read_only(unpacked, folder / "Version suivante") as stick, double_click(computer, stick) as address:
        officer.page.goto(urljoin(address, "overview"))
        expect(officer.page.locator("h4").first).to_have_text(headline, timeout=SECONDS_TO_WAIT * 1000)
        say("A copy in another folder opened the saved work.")


def main(arguments):
    if not arguments or os.geteuid() != 0:
        sys.exit(__doc__)
    if arguments[0] != ISOLATED:
        again = [sys.executable, "-m", __spec__.name, ISOLATED, *arguments]
        os.execvp("unshare", ["unshare", "--net", "--mount", *again])
    sys.path.insert(0, str(ROOT / "engine"))
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    folder = Path(tempfile.mkdtemp())
    folder.chmod(0o755)
    try:
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
            try_zip(Path(arguments[1]), folder, browser)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    say("Passed.")


if __name__ == "__main__":
    main(sys.argv[1:])
