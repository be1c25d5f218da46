"""The weather services: how each is asked for one cell's days, and how it answers."""

import csv
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import date, timedelta
from http import HTTPStatus
from typing import Any, ClassVar

import numpy as np

from malariacast.arrays import Floats
from malariacast.language import _
from malariacast.sources.files.limits import MEGABYTE
from malariacast.sources.network import Connection, Query, Reply, RequestLimits, ServiceError, checked_address, host_of
from malariacast.sources.weather.cells import CellGrid, GridCell

ADDRESS_VARIABLE = "MALARIACAST_WEATHER_URL"
_POSSIBLE = np.array([[0, 2000], [-90, 60]])
"""A day's rain in mm, and its mean temperature in °C. Anything else, such as -999, is a code for a missing value."""
_REPLY_BYTES = 4 * MEGABYTE
"""Eighty years of days take under a quarter of this."""


class Service(ABC):
    title: ClassVar[str]
    credit: ClassVar[str]
    """It names the fetched file, and so stands among a bulletin's sources."""
    usual_address: ClassVar[str]
    path: ClassVar[str]
    grid: ClassVar[CellGrid]
    first_day: ClassVar[date]
    limits: ClassVar[RequestLimits] = RequestLimits(reply_bytes=_REPLY_BYTES)
    provisional_days: ClassVar[int] = 0
    """How many of the latest days it may yet revise."""

    @abstractmethod
    def terms(self) -> str: ...

    @abstractmethod
    def _query(self, cell: GridCell, first: date, last: date) -> Query: ...

    @abstractmethod
    def _days_in(self, content: bytes) -> Iterator[tuple[date, Any, Any]]:
        """Each day, with its rain and its temperature."""

    def _limit_reached(self, reply: Reply) -> str:
        """Says which allowance is used up, if the reply is of one that outlasts any wait."""
        return ""

    def address(self, given: str | None = None) -> str:
        """Only whoever starts the program can name another."""
        return checked_address(given or os.environ.get(ADDRESS_VARIABLE) or self.usual_address)

    def days(self, connection: Connection, cell: GridCell, first: date, last: date) -> Floats:
        """A row of rain and a row of temperature, with a column for each day."""
        reply = connection.request(
            self.path, self._query(cell, first, last), is_final=lambda one: bool(self._limit_reached(one))
        )
        if reason := self._limit_reached(reply):
            raise ServiceError(reason)
        if reply.status != 200:
            message = _("{host} did not give the weather (status {status}). Try again later, or try the other service.")
            raise ServiceError(message.format(host=reply.host, status=reply.status))
        values = np.full((2, (last - first).days + 1), np.nan)
        try:
            for day, *figures in self._days_in(reply.content):
                if first <= day <= last:
                    values[:, (day - first).days] = [np.nan if one is None else float(one) for one in figures]
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError, csv.Error):
            message = _("{host} sent something other than daily weather. If this network has a login page, sign in.")
            raise ServiceError(message.format(host=reply.host)) from None
        return np.where((values >= _POSSIBLE[:, :1]) & (values <= _POSSIBLE[:, 1:]), values, np.nan)


class Power(Service):
    title = "NASA POWER"
    credit = "NASA POWER"
    usual_address = "https://power.larc.nasa.gov"
    path = "/api/temporal/daily/point"
    grid = CellGrid(height=0.5, width=0.625, most_cells=12)
    first_day = date(1981, 1, 1)
    # Its latest months come from GEOS-IT, until MERRA-2 replaces them.
    provisional_days = 184

    def terms(self) -> str:
        return _(
            "The data come from the POWER project of NASA's Langley Research Center, in cells about 60 km wide. "
            "They are free to use, and NASA asks to be credited."
        )

    def _query(self, cell: GridCell, first: date, last: date) -> Query:
        return {
            "parameters": "PRECTOTCORR,T2M",
            "community": "AG",
            "latitude": cell.latitude,
            "longitude": cell.longitude,
            "start": f"{first:%Y%m%d}",
            "end": f"{last:%Y%m%d}",
            "format": "CSV",
            "time-standard": "UTC",
        }

    def _days_in(self, content: bytes) -> Iterator[tuple[date, Any, Any]]:
        _header, table = content.decode("utf-8", "replace").split("-END HEADER-")
        for row in csv.DictReader(table.strip().splitlines()):
            day = date(int(row["YEAR"]), 1, 1) + timedelta(days=int(row["DOY"]) - 1)
            yield day, float(row["PRECTOTCORR"]), float(row["T2M"])


class OpenMeteo(Service):
    title = "Open-Meteo"
    credit = "Open-Meteo.com, ERA5 (CC BY 4.0)"
    usual_address = "https://archive-api.open-meteo.com"
    path = "/v1/archive"
    # Its daily allowance is small.
    grid = CellGrid(height=0.25, width=0.25, most_cells=4)
    first_day = date(1940, 1, 1)
    # Together the waits outlast its limit for one minute.
    limits = RequestLimits(reply_bytes=_REPLY_BYTES, waits=(2, 20, 45))

    def terms(self) -> str:
        return _(
            "The data are Copernicus ERA5, from Open-Meteo.com, in cells about 25 km wide. They are free for "
            "non-commercial use only, and must be credited (CC BY 4.0). Read open-meteo.com/en/terms to see whether "
            "your use is allowed. One network may fetch ten years for about 95 cells in an hour, and 190 in a day."
        )

    def _limit_reached(self, reply: Reply) -> str:
        said = reply.content.lower() if reply.status == HTTPStatus.TOO_MANY_REQUESTS else b""
        if b"daily api request limit" in said:
            return _("This network has reached Open-Meteo's daily limit. Try again tomorrow.")
        if b"hourly api request limit" in said:
            return _("This network has reached Open-Meteo's hourly limit. Try again in an hour.")
        return ""

    def _query(self, cell: GridCell, first: date, last: date) -> Query:
        return {
            "latitude": cell.latitude,
            "longitude": cell.longitude,
            "start_date": first.isoformat(),
            "end_date": last.isoformat(),
            "daily": "precipitation_sum,temperature_2m_mean",
            # Its default changes model in 2017, which would put a step in the series.
            "models": "era5",
            "timezone": "GMT",
        }

    def _days_in(self, content: bytes) -> Iterator[tuple[date, Any, Any]]:
        daily = json.loads(content)["daily"]
        days = map(date.fromisoformat, daily["time"])
        return zip(days, daily["precipitation_sum"], daily["temperature_2m_mean"], strict=True)


SERVICES: dict[str, Service] = {"power": Power(), "open-meteo": OpenMeteo()}
"""The first is the default."""


def is_for_weather(address: str) -> bool:
    """Whether it is a weather service's, or that of the mirror named in its place."""
    hosts = [host_of(service.usual_address) for service in SERVICES.values()]
    mirror = os.environ.get(ADDRESS_VARIABLE)
    return host_of(address).removesuffix(":443") in hosts or bool(mirror and address == checked_address(mirror))


def what_is_sent(host: str) -> str:
    text = _("Only coordinates and dates are sent to {host}. No name and no count leaves this computer.")
    return text.format(host=host)
