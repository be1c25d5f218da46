"""Sends forecasts to DHIS2. The only way to write is to commit an import whose dry run has passed."""

import re
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from malariacast.dataset.calendars import system_of
from malariacast.errors import InputError
from malariacast.language import _, join, listed
from malariacast.sources.dhis2 import recipients
from malariacast.sources.dhis2.client import LONGEST_REASON, Client, Refused
from malariacast.sources.dhis2.metadata import MARKS_AT_A_TIME, OrgUnit, not_dhis2, system, units_with
from malariacast.sources.dhis2.origins import Origins
from malariacast.sources.dhis2.recent_sends import RecentSends
from malariacast.sources.dhis2.value_sets import DATA_SET, Object, Value, ValueSet, is_uid, period_type
from malariacast.sources.network import Query, ServiceError

_VALUES = "/dataValueSets"
_METADATA = "/metadata"
_TRIAL = {_VALUES: {"dryRun": "true"}, _METADATA: {"importMode": "VALIDATE", "atomicMode": "ALL"}}
_COMMIT = {_VALUES: {"dryRun": "false"}, _METADATA: {"importMode": "COMMIT", "atomicMode": "ALL"}}
_CONFLICT = 409


@dataclass(frozen=True)
class Summary:
    """What DHIS2 said of an import."""

    passed: bool
    taken: int
    """New and updated together, since 2.43 counts a new value as updated."""
    reasons: tuple[str, ...]
    """For what it refused, in its own words."""


@dataclass
class Import:
    address: str
    path: str
    body: Object
    trial: Summary
    needless: int = 0
    """How many values DHIS2 may rightly ignore: zeros, and those that it has already."""
    before_writing: Callable[[], None] | None = None
    result: Summary | None = None
    failure: str = ""
    """Why the last commit got no summary, and whether anything may have been written."""
    _lock: threading.Lock = field(default_factory=threading.Lock, repr=False)

    def commit(self, client: Client) -> Summary:
        """Writes what was tried, once. A second call, even from another thread, gives the first one's result."""
        if not self.trial.passed or client.address != self.address:
            raise InputError(_("Nothing was written, because the dry run did not pass."))
        with self._lock:
            if self.result is None:
                if self.before_writing:
                    self.before_writing()
                try:
                    self.result = _imported(client, self.path, _COMMIT[self.path], self.body, self.needless)
                except ServiceError as error:
                    is_sure = isinstance(error, Refused) and error.is_of_the_request and not self.failure
                    doubt = _("Some of it may have been written. Sending it again does no harm.")
                    self.failure = join(" ", [error.args[0], _("Nothing was written.") if is_sure else doubt])
                    raise ServiceError(self.failure) from None
            return self.result


@dataclass(frozen=True)
class DryRun:
    value_set: ValueSet
    sent: ValueSet
    """Without the places that have closed."""
    notes: tuple[str, ...]
    values: Import
    metadata: Import | None = None
    """Where the values did not pass, and the server lacks something that Malariacast can create."""


def dry_run(client: Client, value_set: ValueSet, origins: Origins, sends_folder: Path) -> DryRun:
    """Writes nothing. Raises InputError where the server would take the values, but they would do harm."""
    with _expecting_dhis2(client):
        _require_same_calendar(client, value_set)
        elements = _elements(client, value_set, origins)
        data_set = value_set.data_set or _data_set_of(elements, value_set)
        units = units_with(client, "id" if value_set.units_are_ids else "code", value_set.units)
        sent, notes = _without_closed(value_set, units)
        units = {mark: units[mark] for mark in sent.units if mark in units}
        ids = {mark: element["id"] for mark, element in elements.items()}
        periods = list(dict.fromkeys(value.period for value in sent.values))
        held = recipients.held_forecasts(client, list(ids.values()), periods, data_set)
        own_set = _found(client, "dataSets", "id", [DATA_SET], ":owner").get(DATA_SET, {})
        holders = _holders(held.values, own_set if data_set == DATA_SET else {}, units.values())
        recent = None
        if not held.is_current:
            recent = RecentSends(sends_folder, client.address, str(system(client).analytics_built))
            holders |= recent.units(ids.values(), periods)
        recipients.require_one_level(client, units.values(), holders)

        by_ids = _by_ids(sent, ids, {mark: unit.id for mark, unit in units.items()})
        values = _tried(client, _VALUES, sent.body(data_set), _needless(by_ids, held.values))
        values.before_writing = partial(recent.add, by_ids) if recent else None
        values.trial = _with_names(values.trial, units.values())
        if values.trial.passed or value_set.data_set or data_set not in ("", DATA_SET):
            return DryRun(value_set, sent, notes, values)
        unit_ids = sent.units if sent.units_are_ids else [unit.id for unit in units.values()]
        metadata = _lacking(client, sent, ids, unit_ids, own_set)
    return DryRun(value_set, sent, notes, values, _tried_metadata(client, metadata) if metadata else None)


def _without_closed(value_set: ValueSet, units: Mapping[str, OrgUnit]) -> tuple[ValueSet, tuple[str, ...]]:
    """One closed place makes 2.43 refuse every value."""
    closed = {mark: unit.name for mark, unit in units.items() if unit.closed and unit.closed < value_set.last_day}
    if not closed:
        return value_set, ()
    names = sorted(closed.values())
    note = _("Left out, because DHIS2 has them as closed: {names}.").format(names=listed(names, len(names)))
    values = tuple(value for value in value_set.values if value.unit not in closed)
    if not values:
        raise InputError(note)
    return replace(value_set, values=values), (note,)


def _holders(held: Iterable[Value], own_set: Object, units: Iterable[OrgUnit]) -> set[str]:
    """The ids of the places that have forecasts, or that Malariacast's data set was set up for."""
    holders = {value.unit for value in held if value.value != "0"}
    assigned = {one["id"] for one in own_set.get("organisationUnits", ())}
    # An administrator may have given the data set to every place, which says nothing of where forecasts are.
    return holders if assigned.issuperset(unit.id for unit in units) else holders | assigned


def _by_ids(sent: ValueSet, elements: Mapping[str, str], units: Mapping[str, str]) -> list[Value]:
    return [one._replace(element=elements.get(one.element, ""), unit=units.get(one.unit, "")) for one in sent.values]


def _needless(sent: Iterable[Value], held: Iterable[Value]) -> int:
    known = set(held)
    return sum(one.value == "0" or one in known for one in sent)


def _with_names(summary: Summary, units: Iterable[OrgUnit]) -> Summary:
    """DHIS2 gives a place by its bare id."""
    names = {unit.id: f"{unit.name} ({unit.id})" for unit in units}
    reasons = (re.sub(r"\w+", lambda word: names.get(word[0], word[0]), reason) for reason in summary.reasons)
    return replace(summary, reasons=tuple(reasons))


@contextmanager
def _expecting_dhis2(client: Client) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError):
        raise not_dhis2(client) from None


def _require_same_calendar(client: Client, value_set: ValueSet) -> None:
    """201803 is a month in every calendar, so the server would take it for its own."""
    theirs = client.get("/system/info").get("calendar", "iso8601").replace("iso8601", "gregorian")
    ours = system_of(value_set.calendar) or "gregorian"
    if theirs != ours:
        message = _("{host} uses the calendar '{theirs}', and these data use '{ours}'. Take the data from that server.")
        raise InputError(message.format(host=client.host, theirs=client.without_secrets(theirs), ours=ours))


def _found(client: Client, kind: str, key: str, wanted: list[str], fields: str) -> dict[str, Object]:
    """By `key`, those of the wanted objects that the server has."""
    found: dict[str, Object] = {}
    for start in range(0, len(wanted), MARKS_AT_A_TIME):
        some = ",".join(wanted[start : start + MARKS_AT_A_TIME])
        listing = client.get(f"/{kind}", {"filter": f"{key}:in:[{some}]", "fields": fields, "paging": "false"})
        found |= {one[key]: one for one in listing[kind] if one.get(key) in wanted}
    return found


def _elements(client: Client, value_set: ValueSet, origins: Origins) -> dict[str, Object]:
    """Those that the server has. It knows their other names, under which the data may have come."""
    given = value_set.elements.given
    fields = "id,code,name,shortName,displayName,dataSetElements[dataSet[id,periodType]]"
    found = _found(client, "dataElements", "id" if value_set.elements.are_ids else "code", given, fields)
    if found:
        origins = _with_parts_of_indicators(client, origins)
    for element in given:
        known = found.get(element, {})
        names = [known.get(key, "") for key in ("name", "shortName", "displayName")]
        origins.refuse(element, [known.get("id", ""), known.get("code", "")], names)
    if value_set.elements.are_ids and (unknown := [element for element in given if element not in found]):
        message = _("{host} shows no data element with the id {element}. Check the id, and your access to it.")
        raise InputError(message.format(host=client.host, element=unknown[0]))
    return found


def _with_parts_of_indicators(client: Client, origins: Origins) -> Origins:
    indicators = _found(client, "indicators", "id", list(origins.pulled), "id,numerator,denominator").values()
    formulas = " ".join(one.get(side, "") for one in indicators for side in ("numerator", "denominator"))
    return replace(origins, texts=origins.texts.union(re.findall(r"\w+", formulas)))


def _data_set_of(elements: dict[str, Object], value_set: ValueSet) -> str:
    """One of the right period type that holds them all, Malariacast's own first. Empty if there is none."""
    wanted = period_type(value_set.calendar)
    holders = []
    for element in value_set.elements.given:
        data_sets = [one["dataSet"] for one in elements.get(element, {}).get("dataSetElements", ())]
        holders.append({one["id"] for one in data_sets if one.get("periodType", wanted) == wanted})
    common: set[str] = set.intersection(*holders)
    return DATA_SET if DATA_SET in common else min(common, default="")


def _lacking(
    client: Client, value_set: ValueSet, element_ids: Mapping[str, str], unit_ids: list[str], earlier: Object
) -> Object | None:
    """The metadata to send, if it changes anything. Another officer's places stay in the data set."""
    if earlier and earlier["periodType"] != period_type(value_set.calendar):
        message = _("The forecasts' data set on {host} has other periods. Make one for these, and give its id.")
        raise InputError(message.format(host=client.host))
    default = client.get("/categoryCombos", {"filter": "name:eq:default", "fields": "id"})["categoryCombos"][0]
    common = {"categoryCombo": {"id": default["id"]}}
    metadata = value_set.metadata(element_ids, unit_ids, common, earlier)
    data_set = metadata["dataSets"][0]
    if not earlier and is_uid(user := client.get("/me", {"fields": "id"}).get("id", "")):
        # Owning a data set gives no right to write its values.
        data_set["sharing"] = {"owner": user, "public": "r-------", "users": {user: {"id": user, "access": "rwrw----"}}}
    return metadata if not earlier or _extent(data_set) != _extent(earlier) else None


def _extent(data_set: Object) -> tuple[int, int, int]:
    members = data_set.get("dataSetElements", ())
    units = data_set.get("organisationUnits", ())
    return len(members), len(units), data_set.get("openFuturePeriods", 0)


def _tried(client: Client, path: str, body: Object, needless: int = 0) -> Import:
    return Import(client.address, path, body, _imported(client, path, _TRIAL[path], body, needless), needless)


def _tried_metadata(client: Client, body: Object) -> Import:
    """An officer who may not create it can still hand it to an administrator."""
    try:
        return _tried(client, _METADATA, body)
    except Refused as refusal:
        return Import(client.address, _METADATA, body, Summary(False, 0, (refusal.args[0],)))


def _imported(client: Client, path: str, query: Query, body: Object, needless: int) -> Summary:
    """A partial success has status 409 up to 2.42 and 200 since, so only the summary tells."""
    try:
        reply = client.post(path, query, body)
    except Refused as refusal:
        if refusal.status != _CONFLICT or not refusal.body.keys() & {"response", "importCount", "stats"}:
            raise
        reply = refusal.body
    with _expecting_dhis2(client):
        report = reply.get("response", reply)
        counts = report["importCount" if path == _VALUES else "stats"]
        taken = sum(int(counts.get(key, 0)) for key in ("imported", "created", "updated"))
        reasons = [client.without_secrets(str(text))[:LONGEST_REASON] for text in _reasons(report)]
        # DHIS2 can call an import a success while it ignores every value.
        is_whole = path != _VALUES or taken + needless >= len(body["dataValues"])
        passed = report["status"] in ("SUCCESS", "OK") and not reasons and is_whole
    return Summary(passed, taken, tuple(dict.fromkeys(reasons)))


def _reasons(report: Object) -> Iterator[object]:
    if report["status"] == "ERROR" and report.get("description"):
        yield report["description"]
    for conflict in report.get("conflicts", ()):
        yield conflict.get("value") or conflict.get("errorCode")
    for kind in report.get("typeReports", ()):
        for one in kind.get("objectReports", ()):
            yield from (error["message"] for error in one.get("errorReports", ()))
