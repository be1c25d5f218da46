"""A room on loopback: each client signs in, uploads its own simulated file, then opens Forecast and Models.

With --example they all click the simulated country instead, as a class does, which opens its Overview.

The clients speak the browser's protocol over HTTP and a websocket but draw nothing, since in a room that is done on
other computers.
"""

import argparse
import re
import tempfile
import threading
import time
import traceback
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil
import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from benchmarks import ROOT
from benchmarks.timing import row
from tests.browser.driver import serving

PASSWORD, PAGES, THINKING_SECONDS = "benchmark", ("forecast", "models"), 10.0
_IDLE_PERCENT = 2


def _ends_the_page(message: ForwardMsg) -> bool:
    """A page that takes an upload runs again at once."""
    return message.HasField("script_finished") and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN


class Client:
    def __init__(self, address: str, password: str = "") -> None:
        self.address, self.http = address, requests.Session()
        self.http.trust_env = False
        # The server closes an idle connection. A browser then tries again on a new one, which requests does not.
        self.http.headers["Connection"] = "close"
        if password:
            self.http.post(address, {"password": password}).raise_for_status()
        self.http.get(address, headers={"accept": "text/html"}).raise_for_status()
        self.http.get(f"{address}/_stcore/health").raise_for_status()
        cookies = {"Cookie": "; ".join(f"{cookie.name}={cookie.value}" for cookie in self.http.cookies)}
        stream = address.replace("http", "ws") + "/_stcore/stream"
        self.socket = connect(
            stream,
            additional_headers=cookies,
            proxy=None,
            max_size=None,
            open_timeout=120,
            ping_interval=None,
            legacy=True,
        )
        self.session = ""
        self.page = ""
        self.widgets: list[Any] = []
        """Those that the page now shows."""
        self.seen = ""
        self.errors: list[str] = []

    def _receive(self) -> ForwardMsg:
        return ForwardMsg.FromString(bytes(self.socket.recv(600, decode=False)))

    def run(self, request: BackMsg) -> float:
        """Seconds until the page is complete."""
        start = time.perf_counter()
        request.rerun_script.page_name = self.page
        self.socket.send(request.SerializeToString())
        while not _ends_the_page(message := self._receive()):
            element = message.delta.new_element
            if message.HasField("new_session"):
                self.session = self.session or message.new_session.initialize.session_id
                self.widgets = []
            if (kind := element.WhichOneof("type")) in ("button", "file_uploader", "selectbox"):
                self.widgets.append(getattr(element, kind))
            self.seen += element.heading.body.replace("\\", "") + element.markdown.body
            self.seen += element.plotly_chart.spec + " ".join(element.selectbox.options)
            if element.HasField("exception") or element.alert.format == element.alert.ERROR:
                self.errors.append(str(element))
        return time.perf_counter() - start

    def open(self, page: str) -> float:
        self.page = page
        return self.run(BackMsg())

    def _id_of(self, name: str) -> str:
        """`name` is a widget's label, or the start of its key."""
        return str(next(one.id for one in self.widgets if one.label == name or f"-{name}" in one.id))

    def click(self, name: str) -> float:
        request = BackMsg()
        request.rerun_script.widget_states.widgets.add(id=self._id_of(name), trigger_value=True)
        return self.run(request)

    def choose(self, name: str, option: str) -> float:
        request = BackMsg()
        request.rerun_script.widget_states.widgets.add(id=self._id_of(name), string_value=option)
        return self.run(request)

    def upload(self, content: bytes) -> float:
        asking = BackMsg()
        asking.file_urls_request.session_id = self.session
        asking.file_urls_request.file_names.append("cases.csv")
        self.socket.send(asking.SerializeToString())
        while not (urls := self._receive().file_urls_response.file_urls):
            pass
        token = {"X-Xsrftoken": str(self.http.cookies["_streamlit_xsrf"])}
        self.http.put(
            self.address + urls[0].upload_url, files={"file": ("cases.csv", content)}, headers=token
        ).raise_for_status()
        request = BackMsg()
        widget = request.rerun_script.widget_states.widgets.add(id=self._id_of("upload-"))
        widget.file_uploader_state_value.uploaded_file_info.add(
            name="cases.csv", size=len(content), file_id=urls[0].file_id
        )
        return self.run(request)


def visit(address: str, number: int, together: threading.Barrier) -> dict[str, float]:
    """First visits come all at once, as on a trainer's word. Later ones come after up to ten seconds of reading."""
    rng, table = np.random.default_rng(number), pd.read_csv(ROOT / "data/simulated_districts.csv", encoding="utf-8")
    table = table.assign(district=f"Own{number}x " + table["district"], cases=rng.poisson(table["cases"]))
    client = Client(address, PASSWORD)
    try:
        client.open("")
        together.wait()
        waits = {"upload": client.upload(table.to_csv(index=False).encode("utf-8"))}
        waits |= {page: client.open(page) for page in PAGES}
        together.wait()
        for page in PAGES:
            time.sleep(rng.uniform(0, THINKING_SECONDS) if together.parties > 1 else 0)
            waits[f"{page}, cached"] = client.open(page)
    except threading.BrokenBarrierError:
        return {}  # Another client failed, and reports why.
    except Exception:
        traceback.print_exc()
        together.abort()
        raise
    finally:
        client.socket.close()
    assert not client.errors, client.errors
    owners = set(re.findall(r"Own(\d+)x ", client.seen))
    assert owners == {str(number)}, f"client {number} was shown the data of {owners}"
    return waits


@contextmanager
def server_of(checkout: Path, *arguments: str) -> Iterator[tuple[str, psutil.Process]]:
    """Gives the address and the process of a checkout's server, which has no saved work."""
    with (
        tempfile.TemporaryDirectory() as home,
        serving(*arguments, MALARIACAST_HOME=home, PYTHONPATH=str(checkout.resolve() / "engine")) as address,
    ):
        yield address, psutil.Process().children()[0]


def cpu_seconds_of(server: psutil.Process) -> float:
    times = server.cpu_times()
    return float(times.user + times.system)


def _warm(address: str, server: psutil.Process) -> None:
    """The trainer has used other data, so modules and kernels are loaded, but nothing of the example is ready."""
    trainer = Client(address, PASSWORD)
    trainer.open("")
    trainer.upload((ROOT / "data/simulated_districts.csv").read_bytes())
    trainer.open("overview")
    trainer.socket.close()
    while server.cpu_percent(1.0) > _IDLE_PERCENT:
        pass


class Opening(NamedTuple):
    cpu_seconds: float
    """The server's, until the last Overview is complete."""
    waits: list[float]
    errors: list[str]


def open_example(checkout: Path, count: int) -> Opening:
    """Everyone clicks at once."""
    with server_of(checkout, "--password", PASSWORD) as (address, server), ThreadPoolExecutor(count) as pool:
        _warm(address, server)
        clients = [Client(address, PASSWORD) for _number in range(count)]
        for client in clients:
            client.open("")
        start = cpu_seconds_of(server)
        waits = list(pool.map(lambda client: client.click("Try a simulated country"), clients))
        seconds = cpu_seconds_of(server) - start
        for client in clients:
            assert "is it real, and where" in client.seen and "Fictivia" in client.seen
            client.socket.close()
    return Opening(seconds, waits, [error for client in clients for error in client.errors])


def class_with_example(count: int, release: Path | None) -> None:
    checkouts = {"This checkout": ROOT} | ({"Release": release} if release else {})
    runs = {name: open_example(checkout, count) for name, checkout in checkouts.items()}
    row("Server", "CPU, s", "Median wait, s", "Worst wait, s", "Errors shown")
    for name, (seconds, waits, errors) in runs.items():
        row(name, *(f"{figure:.1f}" for figure in (seconds, np.median(waits), max(waits))), len(errors))
    ours = runs["This checkout"]
    assert not ours.errors, ours.errors
    if release:
        print(f"The release takes {runs['Release'].cpu_seconds / ours.cpu_seconds:.1f} times the CPU time.")


def class_with_own_files(count: int) -> None:
    peak = 0
    with server_of(ROOT, "--password", PASSWORD) as (address, server):
        alone = [visit(address, count + attempt, threading.Barrier(1)) for attempt in range(2)][-1]
        together = threading.Barrier(count)
        with ThreadPoolExecutor(count) as pool:
            visits = [pool.submit(visit, address, number, together) for number in range(count)]
            while not all(one.done() for one in visits):
                peak = max(peak, server.memory_info().rss)
                time.sleep(0.2)
        room = pd.DataFrame([one.result() for one in visits])
    row("Step", "One user, s", "Median, s", "Worst, s")
    for step, waits in room.items():
        row(step, *(f"{seconds:.2f}" for seconds in (alone[str(step)], waits.median(), waits.max())))
    print(f"No errors, and nobody saw another's data. The server peaked at {peak / 2**20:.0f} MB.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=30)
    parser.add_argument("--example", action="store_true")
    parser.add_argument("--release", type=Path, metavar="PATH", help="with --example: a checkout to compare with")
    options = parser.parse_args()
    if options.example:
        class_with_example(options.clients, options.release)
    elif options.release:
        parser.error("--release needs --example")
    else:
        class_with_own_files(options.clients)


if __name__ == "__main__":
    main()
