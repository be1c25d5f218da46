"""NASA POWER and Open-Meteo on loopback, written from their documented APIs. The weather is made up."""

import json
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from urllib.parse import parse_qsl, urlsplit

import pandas as pd

from tests.loopback import loopback


def rain_at(latitude, longitude, day):
    return abs(longitude) + day.month


def temperature_at(latitude, day):
    return 20 + latitude + day.month / 2


@dataclass
class WeatherServer:
    address: str = ""
    queries: list[dict] = field(default_factory=list)
    missing: set[date] = field(default_factory=set)
    provisional_from: date = date.max
    """From this day POWER's rain is a first estimate, 1 mm too high. Move it on to revise the months before."""
    limit_reached: str = ""
    """Open-Meteo's: `Minutely`, `Hourly` or `Daily`."""
    fault: object = None
    """Called with each request's `Handler`. It gives True if it has answered in the server's place."""

    def answer(self, handler):
        url = urlsplit(handler.path)
        query = dict(parse_qsl(url.query))
        self.queries.append(query)
        if self.limit_reached and url.path == "/v1/archive":
            reason = f"{self.limit_reached} API request limit exceeded. Please try again later."
            handler.send(429, json.dumps({"error": True, "reason": reason}).encode())
        elif not (self.fault and self.fault(handler)):
            write = {"/api/temporal/daily/point": self._power, "/v1/archive": self._open_meteo}[url.path]
            handler.send(200, write(query).encode())

    def _days(self, query, first, last, code, provisional_from=date.max):
        latitude, longitude = float(query["latitude"]), float(query["longitude"])
        for day in pd.date_range(query[first], query[last]).date:
            known = (rain_at(latitude, longitude, day) + (day >= provisional_from), temperature_at(latitude, day))
            yield day, *((code, code) if day in self.missing else known)

    def _power(self, query):
        header = ["-BEGIN HEADER-", "NASA/POWER Source Native Resolution Daily Data ", "-END HEADER-"]
        days = self._days(query, "start", "end", -999.0, self.provisional_from)
        rows = [f"{day.year},{day.timetuple().tm_yday},{rain},{warmth}" for day, rain, warmth in days]
        return "\r\n".join([*header, f"YEAR,DOY,{query['parameters']}", *rows, ""])

    def _open_meteo(self, query):
        days, rain, warmth = zip(*self._days(query, "start_date", "end_date", None), strict=True)
        daily = {"time": list(map(str, days)), "precipitation_sum": rain, "temperature_2m_mean": warmth}
        return json.dumps({"daily": daily})


@contextmanager
def serving_weather():
    server = WeatherServer()
    with loopback(server.answer) as server.address:
        yield server


def map_of(**boxes):
    """GeoJSON of rectangles, each given as west, south, east and north."""
    features = [
        {
            "type": "Feature",
            "properties": {"code": f"A{number}", "region": "North", "name": name},
            "geometry": {"type": "Polygon", "coordinates": [[[w, s], [e, s], [e, n], [w, n], [w, s]]]},
        }
        for number, (name, (w, s, e, n)) in enumerate(boxes.items())
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()
