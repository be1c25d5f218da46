"""How DHIS2 answers imports of values and metadata, as 2.40 and as 2.43 do. Written from its source and manual."""

from dataclasses import dataclass, field

from tests.dhis2_server import Dhis2, error


@dataclass
class Imports:
    """Every period counts as the first one to come."""

    objects: dict = field(
        default_factory=lambda: {
            "dataElements": {},
            "dataSets": {},
            "indicators": {},
            "categoryCombos": {"bjDvmb4bfuf": {"id": "bjDvmb4bfuf", "name": "default"}},
        }
    )
    values: dict = field(default_factory=dict)
    commits: int = 0
    may_create: bool = True
    ignores_all: bool = False
    """A real import then takes nothing, and still calls itself a success."""

    def added_to(self, server):
        server.routes |= {("GET", f"/{kind}"): self.listing for kind in self.objects}
        server.routes |= {("POST", "/metadata"): self.metadata, ("POST", "/dataValueSets"): self.data_values}
        server.routes["GET", "/dataValueSets"] = self.stored
        return server

    def holders(self, element):
        sets = self.objects["dataSets"].values()
        return [one for one in sets if element in [part["dataElement"]["id"] for part in one["dataSetElements"]]]

    def listing(self, server, request):
        kind = request.path[1:]
        key, _operator, wanted = request.one("filter").split(":")
        found = [one for one in self.objects[kind].values() if one.get(key) in wanted.strip("[]").split(",")]
        if kind == "dataElements":
            found = [one | {"dataSetElements": [{"dataSet": own} for own in self.holders(one["id"])]} for one in found]
        return 200, {kind: found}

    def stored(self, server, request):
        ids = {one.get("code"): one["id"] for one in self.objects["dataElements"].values()}
        values = [
            {"dataElement": ids.get(element, element), "period": period, "orgUnit": unit, "value": value}
            for (element, period, unit), value in self.values.items()
            if period in request.query["period"]
        ]
        return 200, {"dataValues": values} if values else {}

    def metadata(self, server, request):
        if not self.may_create:
            return error(403, "Access is denied")
        if request.one("importMode") != "VALIDATE":
            for kind, objects in request.body.items():
                self.objects[kind] |= {one["id"]: one for one in objects}
        stats = {"created": sum(map(len, request.body.values())), "updated": 0, "ignored": 0}
        return 200, {"status": "OK", "response": {"status": "OK", "stats": stats}}

    def _conflict(self, body, value, is_strict):
        key = body.get("dataElementIdScheme", "UID").lower().replace("uid", "id")
        elements = [one for one in self.objects["dataElements"].values() if one.get(key) == value["dataElement"]]
        if not elements:
            return "E7610", f"Data element not found or not accessible: `{value['dataElement']}`"
        holders = [one for one in self.holders(elements[0]["id"]) if body.get("dataSet", one["id"]) == one["id"]]
        if not holders:
            return ("E8003", "Data element is not in a data set") if is_strict else None
        if is_strict and {"id": value["orgUnit"]} not in holders[0]["organisationUnits"]:
            return "E8022", f"Data set is not assigned to {value['orgUnit']}"
        if holders[0]["openFuturePeriods"] < 2:
            return "E8030" if is_strict else "E7641", "Period is after the latest open future period"
        return None

    def data_values(self, server, request):
        body = request.body
        is_strict = server.version >= "2.43"
        found = [self._conflict(body, value, is_strict) for value in body["dataValues"]]
        if "dataSet" in body and body["dataSet"] not in self.objects["dataSets"]:
            found = [("E7600", "Data set not found or not accessible")] * len(found)
        closed = [
            one["orgUnit"] for one in body["dataValues"] if "closedDate" in server.held.units.get(one["orgUnit"], ())
        ]
        if is_strict and closed:
            found = [("E8031", f"Org unit `{closed[0]}` is not open for the period")] * len(found)
        conflicts = [{"errorCode": one[0], "value": one[1], "indexes": [at]} for at, one in enumerate(found) if one]
        taken = [value for value, conflict in zip(body["dataValues"], found, strict=True) if not conflict]
        if (is_strict and conflicts) or (self.ignores_all and request.one("dryRun") != "true"):
            taken = []
        if request.one("dryRun") != "true":
            self.commits += 1
            self.values |= {(one["dataElement"], one["period"], one["orgUnit"]): one["value"] for one in taken}
        counts = {"imported": 0, "updated": 0, "ignored": len(found) - len(taken), "deleted": 0}
        counts["updated" if is_strict else "imported"] = len(taken)
        summary = {"status": "WARNING" if conflicts else "SUCCESS", "importCount": counts, "conflicts": conflicts}
        status = 409 if conflicts and not is_strict else 200
        return status, {"httpStatusCode": status, "status": "WARNING" if conflicts else "OK", "response": summary}


def importing(version):
    imports = Imports()
    return imports.added_to(Dhis2(version=version)), imports
