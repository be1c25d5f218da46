"""Forecasts as DHIS2 takes them: the values, and the metadata that makes room for them."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from malariacast.dataset.calendars import weeks_in
from malariacast.dataset.periods import Calendar, Weeks
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.dhis2 import periods
from malariacast.sources.dhis2.query import UID

DATA_SET = "mcForecast1"
"""The id of the data set that the metadata creates."""
Object = dict[str, Any]
_NOT_A_BAND = "Read it for one place and period: a sum of these ends is not an 80% band."
# In English whatever the page's language, since a server has one set of these for all its users.
_WORDING = (
    ("Malariacast expected cases", "A forecast of malaria cases. These are not reported cases."),
    ("Malariacast lower end of 80% band", f"Of a forecast of malaria cases. {_NOT_A_BAND}"),
    ("Malariacast upper end of 80% band", f"Of a forecast of malaria cases. {_NOT_A_BAND}"),
)


class DataElements(NamedTuple):
    """Where DHIS2 keeps the expected count and the ends of its 80% band. An empty one is not exported."""

    expected: str = "MALARIACAST_EXPECTED"
    low: str = "MALARIACAST_LOW"
    high: str = "MALARIACAST_HIGH"

    @property
    def given(self) -> list[str]:
        return [element for element in self if element]

    @property
    def are_ids(self) -> bool:
        return all(map(is_uid, self.given))


class Value(NamedTuple):
    element: str
    period: str
    unit: str
    value: str


def is_uid(text: str) -> bool:
    return bool(re.fullmatch(UID, text))


def period_type(calendar: Calendar) -> str:
    if kind := periods.type_of(calendar):
        return kind
    raise InputError(
        _(
            "These weeks start on Tuesday, and DHIS2 has no such weeks. If each date is only the day of a report, "
            "give the weeks by number, such as 2024W9, and load the file again."
        )
    )


def period_id(calendar: Calendar, period: int) -> str | None:
    """None for a week 53 that only the file has."""
    if isinstance(calendar, Weeks):
        year, number = calendar.split(period)
        if number > weeks_in(year, calendar.start_day):
            return None
    return periods.period_id(calendar, period)


@dataclass(frozen=True)
class ValueSet:
    values: tuple[Value, ...]
    elements: DataElements
    calendar: Calendar
    horizon: int
    last_day: date
    """Of the last period."""
    data_set: str = ""
    """The id of one that the user has named. It is never changed."""

    @property
    def units(self) -> list[str]:
        return list(dict.fromkeys(value.unit for value in self.values))

    @property
    def units_are_ids(self) -> bool:
        return all(map(is_uid, self.units))

    def body(self, data_set: str) -> Object:
        """Schemes that are named here hold whatever is chosen on import."""
        return {
            **({"dataSet": data_set} if data_set else {}),
            "dataElementIdScheme": "UID" if self.elements.are_ids else "CODE",
            "orgUnitIdScheme": "UID" if self.units_are_ids else "CODE",
            "dataValues": [
                {"dataElement": one.element, "period": one.period, "orgUnit": one.unit, "value": one.value}
                for one in self.values
            ],
        }

    def metadata(self, element_ids: Mapping[str, str], unit_ids: list[str], common: Object, earlier: Object) -> Object:
        """Creates each element that has no id in `element_ids`, and adds to the data set as it was `earlier`.

        Whatever is created takes the fields of `common`.
        """
        ids = dict(element_ids)
        new = []
        for code, (name, description) in zip(self.elements, _WORDING, strict=True):
            if code and code not in ids:
                new.append(_new_element(code, name, description) | common)
                ids[code] = new[-1]["id"]
        named = {"id": DATA_SET, "name": "Malariacast forecasts", "shortName": "Malariacast forecasts"}
        data_set = named | {"periodType": period_type(self.calendar), "expiryDays": 0} | common | earlier
        members = [one["dataElement"]["id"] for one in earlier.get("dataSetElements", ())]
        units = [one["id"] for one in earlier.get("organisationUnits", ())]
        data_set["dataSetElements"] = [
            {"dataElement": {"id": one}, "dataSet": {"id": DATA_SET}}
            for one in dict.fromkeys([*members, *ids.values()])
        ]
        data_set["organisationUnits"] = [{"id": one} for one in dict.fromkeys([*units, *unit_ids])]
        # The present period counts as a future one.
        data_set["openFuturePeriods"] = max(self.horizon + 1, earlier.get("openFuturePeriods", 0))
        return {"dataElements": new, "dataSets": [data_set]}

    def metadata_for_any_server(self) -> Object:
        """An element that is given by its id is taken to exist."""
        ids = {element: element for element in self.elements.given if self.elements.are_ids}
        return self.metadata(ids, self.units if self.units_are_ids else [], {}, {})


def _new_element(code: str, name: str, description: str) -> Object:
    """Its id follows from its code, so a second import makes no second element."""
    return {
        "id": "mc" + hashlib.sha256(code.encode("utf-8")).hexdigest()[:9],
        "code": code,
        "name": name if code in DataElements() else f"{name} ({code})",
        "shortName": name if code in DataElements() else code,
        "description": description,
        "domainType": "AGGREGATE",
        "valueType": "INTEGER_ZERO_OR_POSITIVE",
        "aggregationType": "SUM",
        "zeroIsSignificant": True,
    }
