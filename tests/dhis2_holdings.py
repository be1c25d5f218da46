"""What the test DHIS2 holds, and the routes that read it. It uses none of the code that pulls."""

import hashlib
import json
import re
from dataclasses import dataclass, field

import pandas as pd

from tests.helpers import ROOT

COUNTRY = ROOT / "data" / "simulated_country"


def uid(*names):
    return "u" + hashlib.sha256("/".join(names).encode("utf-8", "replace")).hexdigest()[:10]


FORM = uid("form")
CASES = uid("Malaria cases")


@dataclass
class Holdings:
    now: str = "2025-10-14T09:53:05.221"
    built: str = "2025-10-14T02:10:23.640"
    calendar: str = "iso8601"
    row_limit: int = 100_000
    page_limit: int = 100
    levels: tuple = ("National", "Region", "District", "Facility")
    units: dict = field(default_factory=dict)
    shapes: dict = field(default_factory=dict)
    elements: dict = field(default_factory=dict)
    indicators: dict = field(default_factory=dict)
    forms: dict = field(default_factory=dict)
    values: dict = field(default_factory=dict)
    """By item and period id, what each unit entered. Reports are here too, under `FORM.ACTUAL_REPORTS`."""
    assigned: dict = field(default_factory=dict)
    """By form, the units that have it today. A report is expected of each in every period, past ones too."""
    needs_approval: bool = False
    unapproved: set = field(default_factory=set)
    """Pairs of a period id and a unit. The values at and under it are hidden, though their reports are sent."""
    authorities: tuple = ("F_DATAVALUE_ADD",)
    slow_above: int = 10**9
    """A query for more items by periods than this ends as the proxy's 504."""

    def unit(self, *names):
        """The id of the unit with this path of names. It is made if it is new."""
        ids = [uid(*names[: depth + 1]) for depth in range(len(names))]
        for depth, one in enumerate(ids):
            path = "/" + "/".join(ids[: depth + 1])
            self.units.setdefault(one, {"id": one, "displayName": names[depth], "path": path, "level": depth + 1})
        return ids[-1]

    def form(self, period_type="Monthly", name="form"):
        self.forms[uid(name)] = {"id": uid(name), "displayName": f"Malaria {name}", "periodType": period_type}
        return uid(name)

    def element(self, name, form=FORM, created="2012-01-01T00:00:00.000", parts=("default",), aggregation="SUM"):
        self.elements[uid(name)] = {
            "id": uid(name),
            "displayName": name,
            "created": created,
            "domainType": "AGGREGATE",
            "aggregationType": aggregation,
            "dataSetElements": [{"dataSet": self.forms[form]}] if form else [],
            "categoryCombo": {"categoryOptionCombos": [{"id": uid(part), "displayName": part} for part in parts]},
        }
        return uid(name)

    def enter(self, item, period, unit, value):
        self.values.setdefault((item, period), {})[unit] = value

    def report(self, period, unit, came=True, form=FORM, late=False):
        """It also assigns the form. For a report that comes after a pull, call it then, and move `built` on."""
        self.assigned.setdefault(form, set()).add(unit)
        self.enter(f"{form}.ACTUAL_REPORTS", period, unit, int(came))
        self.enter(f"{form}.ACTUAL_REPORTS_ON_TIME", period, unit, int(came and not late))

    def hold_back(self, period, unit):
        self.needs_approval = True
        self.unapproved.add((period, unit))

    def approve(self, period):
        self.unapproved = {pair for pair in self.unapproved if pair[0] != period}

    def move(self, unit, parent):
        """With all its history, as when a district splits. `unit()` still finds it by its first path of names."""
        old, new = self.units[unit]["path"], f"{self.units[parent]['path']}/{unit}"
        for one in self.units.values():
            one["path"] = one["path"].replace(old, new)
            one["level"] = one["path"].count("/")

    def close(self, unit, day):
        """It keeps its forms."""
        self.units[unit]["closedDate"] = f"{day}T00:00:00.000"

    def lineage(self, unit):
        return self.units[unit]["path"].split("/")[1:]

    def shown(self, item, period):
        """By unit, what analytics has of an item."""
        owner, _dot, metric = item.partition(".")
        if metric == "EXPECTED_REPORTS":
            return dict.fromkeys(self.assigned.get(owner, ()), 1)
        entered = self.values.get((item, period), {})
        if owner in self.forms or "F_VIEW_UNAPPROVED_DATA" in self.authorities:
            return entered
        hidden = {unit for own, unit in self.unapproved if own == period}
        return {unit: value for unit, value in entered.items() if not (hidden and hidden & set(self.lineage(unit)))}


def clinics(periods=("202507", "202508", "202509"), period_type="Monthly", **settings):
    """In the second period Ash reports no case, and Oak sends no report. A school never reports."""
    held = Holdings(levels=("National", "District", "Facility"), **settings)
    held.form(period_type)
    held.element("Malaria cases")
    held.unit("Land", "Hill", "School")
    for name, counts in {"Ash": (5, 0, 7), "Oak": (10, None, 30)}.items():
        unit = held.unit("Land", "Hill", name)
        for period, count in zip(periods, counts, strict=True):
            held.report(period, unit, came=count is not None)
            held.enter(CASES, period, unit, count or 0)
    return held


def simulated_holdings():
    """The simulated country. Its elements are called "Malaria cases", "Malaria tested" and "Malaria deaths"."""
    held = Holdings()
    held.form()
    elements = {column: held.element(f"Malaria {column}") for column in ("cases", "tested", "deaths")}
    table = pd.read_csv(COUNTRY / "simulated_cases.csv")
    levels = ["country", "region", "district", "facility"]
    table[levels] = table[levels].ffill()
    table["period"] = table["period"].str.replace("-", "")
    above = {}
    for path, rows in table.dropna(subset="cases").groupby(levels):
        unit = held.unit(*path)
        above[path[2]] = path[:3]
        sent = rows["period"].tolist()
        for period in table["period"].unique():
            held.report(period, unit, came=period in sent)
        for column, element in elements.items():
            for period, value in zip(sent, rows[column], strict=True):
                held.enter(element, period, unit, value)
    for feature in json.loads((COUNTRY / "simulated_map.geojson").read_bytes())["features"]:
        held.shapes[held.unit(*above[feature["properties"]["district"]])] = feature["geometry"]
    return held


def _passes(one, condition):
    name, operator, wanted = condition.split(":", 2)
    value = one["displayName"] if name == "identifiable" else one.get(name)
    return {
        "eq": lambda: str(value) == wanted,
        "le": lambda: value <= int(wanted),
        "in": lambda: value in wanted.strip("[]").split(","),
        "like": lambda: wanted in value,
        "token": lambda: all(word in value.lower() for word in wanted.lower().split()),
    }[operator]()


def listing(kind, objects_of):
    def route(server, request):
        conditions = request.query.get("filter", [])
        found = [one for one in objects_of(server.held) if all(_passes(one, each) for each in conditions)]
        fields = re.sub(r"\[.*?\]+", "", request.one("fields", "id,displayName")).split(",")
        size = min(int(request.one("pageSize", 50)), server.held.page_limit)
        page = int(request.one("page", 1))
        pager = {"page": page, "pageCount": max(-(-len(found) // size), 1), "total": len(found), "pageSize": size}
        shown = sorted(found, key=lambda one: one["id"])[(page - 1) * size : page * size]
        return 200, {"pager": pager, kind: [{key: one[key] for key in fields if key in one} for one in shown]}

    return route


def _levels(held):
    return [{"id": uid(name), "level": number, "displayName": name} for number, name in enumerate(held.levels, 1)]


def geojson(server, request):
    held = server.held
    features = [
        {"type": "Feature", "id": one, "geometry": shape, "properties": {"code": None, "level": request.one("level")}}
        for one, shape in held.shapes.items()
        if held.units[one]["level"] == int(request.one("level")) and request.one("parent") in held.units[one]["path"]
    ]
    return 200, {"type": "FeatureCollection", "features": features}


def _header(name, column):
    kinds = ("NUMBER", "java.lang.Double") if name == "value" else ("TEXT", "java.lang.String")
    shown = {"name": name, "column": column, "valueType": kinds[0], "type": kinds[1]}
    return shown | {"hidden": False, "meta": name != "value"}


def analytics(server, request):
    held = server.held
    asked = {text[:2]: text[3:].split(";") for text in request.query["dimension"]}
    levels = {int(one.removeprefix("LEVEL-")) for one in asked["ou"] if one.startswith("LEVEL-")}
    parents = {one for one in asked["ou"] if not one.startswith("LEVEL-")}
    lineages = {one: unit["path"].split("/")[1:] for one, unit in held.units.items()}
    units = {one for one, line in lineages.items() if len(line) in levels and parents & set(line)}
    if len(asked["dx"]) * len(asked["pe"]) > held.slow_above:
        return 504, b"<html><head><title>504 Gateway Time-out</title></head></html>"
    rows = []
    for item in asked["dx"]:
        is_averaged = held.elements.get(item, {}).get("aggregationType") == "AVERAGE"
        for period in asked["pe"]:
            under = {}
            for unit, value in held.shown(item, period).items():
                for above in units.intersection(lineages[unit]):
                    under.setdefault(above, []).append(value)
            totals = {unit: sum(own) / (len(own) if is_averaged else 1) for unit, own in under.items()}
            rows += [[item, unit, period, str(float(total))] for unit, total in totals.items() if total or is_averaged]
    if len(rows) > held.row_limit:
        message = f"Query result set exceeded max limit: `{held.row_limit}`"
        return 409, {"httpStatusCode": 409, "status": "ERROR", "message": message, "errorCode": "E7128"}
    columns = {"dx": "Data", "ou": "Organisation unit", "pe": "Period", "value": "Value"}
    return 200, {
        "headers": [_header(name, column) for name, column in columns.items()],
        "metaData": {"items": {}, "dimensions": asked | {"ou": sorted(units)}},
        "rows": rows[::-1],
        "height": len(rows),
        "headerWidth": len(columns),
        "width": len(columns) if rows else 0,
    }


READING_ROUTES = {
    ("GET", "/analytics"): analytics,
    ("GET", "/dataElements"): listing("dataElements", lambda held: held.elements.values()),
    ("GET", "/indicators"): listing("indicators", lambda held: held.indicators.values()),
    ("GET", "/dataSets"): listing("dataSets", lambda held: held.forms.values()),
    ("GET", "/organisationUnits"): listing("organisationUnits", lambda held: held.units.values()),
    ("GET", "/organisationUnits.geojson"): geojson,
    ("GET", "/organisationUnitLevels"): listing("organisationUnitLevels", _levels),
}
