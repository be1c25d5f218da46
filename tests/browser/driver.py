"""Starts the real dashboard and drives it in Chromium."""

import copy
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    return os.environ.get("MALARIACAST_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(*arguments, port=None, **variables):
    """Gives the dashboard's address."""
    port = port or free_port()
    command = [sys.executable, "-m", "malariacast", "--no-browser", "--port", str(port), *arguments]
    server = subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(ROOT / "engine"), **variables})
    try:
        deadline = time.monotonic() + 90
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert server.poll() is None and time.monotonic() < deadline, "the server did not start"
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


class Officer:
    """One browser tab, used as a person would use it."""

    def __init__(self, browser, address, width=1366, height=768, password=None):
        self.page = browser.new_context(viewport={"width": width, "height": height}).new_page()
        self.page.set_default_timeout(120_000)
        self.outside_requests = []
        self.page.on("request", lambda request: self._note(request.url, address))
        self.page.goto(address)
        if password:
            self.page.get_by_label("password").fill(password)
            self.page.keyboard.press("Enter")
        self.page.locator("h3").first.wait_for()
        self.settle()

    def _note(self, url, address):
        if not url.startswith(("/".join(address.split("/")[:3]), "data:", "blob:")):
            self.outside_requests.append(url)

    def settle(self):
        """Wait until the page has stayed idle for a moment."""
        idle, calm = self.page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]'), 0
        while calm < 4:
            calm = calm + 1 if idle.count() else 0
            idle.wait_for()
            self.page.wait_for_timeout(100)

    def sees(self, text):
        self.page.get_by_text(text).first.wait_for()

    @property
    def text(self):
        return self.page.get_by_test_id("stMain").inner_text()

    def click(self, name):
        self.page.get_by_role("button", name=name).first.click()
        self.settle()

    def click_at(self, x, y):
        """Charts and tables act on what the pointer has rested on, so it must travel there first."""
        self.page.mouse.move(x, y, steps=5)
        self.settle()
        self.page.mouse.down()
        self.page.mouse.up()
        self.settle()

    def tick(self, text):
        self.page.get_by_text(text, exact=True).first.click()
        self.settle()

    def open(self, name):
        link = self.page.get_by_role("link", name=name, exact=True)
        if not link.count():
            # It is under More, whatever that is called in the page's language.
            self.page.get_by_test_id("stTopNavSection").last.click()
            link = self.page.get_by_test_id("stTopNavDropdownLink").filter(has_text=name)
        link.first.click()
        self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        self.settle()

    def answer(self, *choices):
        """To the question that a file has raised."""
        for choice in choices:
            box = self.page.get_by_role("combobox", name="Your answer").first
            box.click()
            box.press_sequentially(choice)
            self.page.wait_for_timeout(300)
            exact = self.page.get_by_role("option", name=choice, exact=True)
            if exact.count():
                exact.first.click()
            else:
                box.press("Enter")
        self.page.keyboard.press("Escape")
        self.click("Read the file")

    def offer(self, path):
        """Puts a file in the box, and no more."""
        self.page.locator('input[type="file"]').first.set_input_files(path)
        self.page.wait_for_timeout(300)
        self.settle()

    def upload(self, path, decision=None):
        """`decision` is the button to click once the page has shown what the file would change."""
        self.offer(path)
        if decision:
            self.click(decision)
        self.sees(re.compile(f"Loaded: .*{re.escape(Path(path).name)}"))
        self.settle()

    def another_tab(self):
        tab = copy.copy(self)
        tab.page = self.page.context.new_page()
        tab.page.set_default_timeout(120_000)
        tab.page.goto(self.page.url)
        tab.page.locator("h3").first.wait_for()
        tab.settle()
        return tab

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).first.click()
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()

    def refresh(self):
        self.page.reload()
        self.page.locator("h3").first.wait_for()
        self.settle()
