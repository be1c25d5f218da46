"""A room on loopback: each client signs in, uploads its own simulated file, then opens Forecast and Models.

With --example they all click the simulated country instead, as a class does, and open the Overview too.

The clients speak the browser's protocol over HTTP and a websocket but draw nothing, since in a room that is done on
other computers.
"""

import argparse
import re
import tempfile
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor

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


def _ends_the_page(message: ForwardMsg) -> bool:
    """A page that takes an upload runs again at once."""
    return message.HasField("script_finished") and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN


class Client:
    def __init__(self, address: str) -> None:
        self.address, self.http = address, requests.Session()
        self.http.trust_env = False
        # The server closes an idle connection. A browser then tries again on a new one, which requests does not.
        self.http.headers["Connection"] = "close"
        self.http.post(address, {"password": PASSWORD}, headers={"accept": "text/html"}).raise_for_status()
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
        self.uploaders: list[str] = []
        self.buttons: dict[str, str] = {}
        """Their ids, by label."""
        self.seen = ""

    def _receive(self) -> ForwardMsg:
        return ForwardMsg.FromString(bytes(self.socket.recv(600, decode=False)))

    def run(self, request: BackMsg) -> float:
        """Seconds until the page is complete."""
        start = time.perf_counter()
        self.socket.send(request.SerializeToString())
        while not _ends_the_page(message := self._receive()):
            element = message.delta.new_element
            self.session = self.session or message.new_session.initialize.session_id
            self.uploaders += [element.file_uploader.id] * element.HasField("file_uploader")
            self.buttons[element.button.label] = element.button.id
            self.seen += element.markdown.body + element.plotly_chart.spec + " ".join(element.selectbox.options)
            assert not element.HasField("exception") and element.alert.format != element.alert.ERROR, element
        return time.perf_counter() - start

    def open(self, page: str) -> float:
        request = BackMsg()
        request.rerun_script.page_name = page
        return self.run(request)

    def try_example(self) -> float:
        self.open("")
        request = BackMsg()
        request.rerun_script.widget_states.widgets.add(id=self.buttons["Try a simulated country"], trigger_value=True)
        return self.run(request)

    def upload(self, content: bytes) -> float:
        self.open("")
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
        widget = request.rerun_script.widget_states.widgets.add(id=self.uploaders[0])
        widget.file_uploader_state_value.uploaded_file_info.add(
            name="cases.csv", size=len(content), file_id=urls[0].file_id
        )
        return self.run(request)


def visit(address: str, number: int, together: threading.Barrier, example: bool) -> dict[str, float]:
    """First visits come all at once, as on a trainer's word. Later ones come after up to ten seconds of reading."""
    rng, table = np.random.default_rng(number), pd.read_csv(ROOT / "data/simulated_districts.csv", encoding="utf-8")
    table = table.assign(district=f"Own{number}x " + table["district"], cases=rng.poisson(table["cases"]))
    client = Client(address)
    try:
        together.wait()
        if example:
            waits = {"example and overview": client.try_example()}
        else:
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
    owners = set(re.findall(r"Own(\d+)x ", client.seen))
    assert not example or "Fictivia" in client.seen
    assert owners == (set() if example else {str(number)}), f"client {number} was shown the data of {owners}"
    return waits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=30)
    parser.add_argument("--example", action="store_true")
    options = parser.parse_args()
    count = options.clients
    peak = 0
    with tempfile.TemporaryDirectory() as home, serving("--password", PASSWORD, MALARIACAST_HOME=home) as address:
        server = psutil.Process().children()[0]
        # The one user has a file of their own, so that the class finds nothing ready.
        alone = [visit(address, count + attempt, threading.Barrier(1), example=False) for attempt in range(2)][-1]
        together = threading.Barrier(count)
        with ThreadPoolExecutor(count) as pool:
            visits = [pool.submit(visit, address, number, together, options.example) for number in range(count)]
            while not all(one.done() for one in visits):
                peak = max(peak, server.memory_info().rss)
                time.sleep(0.2)
        room = pd.DataFrame([one.result() for one in visits])
    row("Step", "One user, s", "Median, s", "Worst, s")
    for step, waits in room.items():
        row(step, *(f"{seconds:.2f}" for seconds in (alone.get(str(step), np.nan), waits.median(), waits.max())))
    print(f"No errors, and nobody saw another's data. The server peaked at {peak / 2**20:.0f} MB.")


if __name__ == "__main__":
    main()
