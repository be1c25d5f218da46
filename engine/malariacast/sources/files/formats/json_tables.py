"""Tables inside JSON: DHIS2's analytics and data value sets, NASA POWER's weather, or a plain list of records."""

import json
import re
from collections.abc import Iterator
from typing import Any

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.dates.row_periods import DHIS2_NAME, DHIS2_START
from malariacast.sources.files.formats import nasa_power
from malariacast.sources.files.formats.grid import Cell

_DHIS2_HEADINGS = {"dx": "Data", "pe": "Period", "ou": "Organisation unit", "value": "Value"}


def json_rows(text: str, name: str) -> Iterator[list[Cell]]:
    # Estimated from the punctuation, so that a file far too large is refused before it is parsed.
    limits.require(text.count(",") + 3 * text.count("{") + text.count("["), limits.CELLS, _("cells"))
    try:
        document = json.loads(text)
        limits.require(_depth(document), limits.NESTING, _("levels of nesting"))
        if isinstance(document, dict) and "rows" in document:
            rows = _analytics(document)
        elif isinstance(document, dict) and nasa_power.is_answer(text):
            rows = nasa_power.rows(document, name)
        else:
            rows = _records(document)
        for row in rows:
            yield [_cell(value) for value in row]
    except RecursionError:
        limits.require(limits.NESTING + 1, limits.NESTING, _("levels of nesting"))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        message = _("{file}, line {line}: the JSON is damaged or cut short. Download it again.")
        raise InputError(message.format(file=name, line=error.lineno)) from None
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        message = _("{file} is JSON, but not DHIS2 analytics with headers and rows. Download the data as CSV.")
        raise InputError(message.format(file=name)) from None


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    return "" if value is None else str(value)


def _depth(document: Any) -> int:
    depth = 0
    level = [document]
    while containers := [item for item in level if isinstance(item, list | dict)]:
        depth += 1
        level = []
        for container in containers:
            level.extend(container.values() if isinstance(container, dict) else container)
    return depth


def _analytics(document: dict[str, Any]) -> Iterator[list[Any]]:
    metadata = document.get("metaData", {})
    names = metadata.get("names") or {key: item.get("name", key) for key, item in metadata.get("items", {}).items()}
    requested = metadata.get("dimensions", metadata)
    headers = document["headers"]
    keys = [header.get("name") for header in headers]
    titles = [_DHIS2_HEADINGS.get(key, header.get("column", key)) for key, header in zip(keys, headers, strict=True)]
    # An id looks the same in every calendar. Its name and its start date show which it is in.
    starts = {key: day[0] for key, name in names.items() if (day := re.search(r"\d{4}-\d\d-\d\d", str(name)))}
    starts |= {key: item["startDate"] for key, item in metadata.get("items", {}).items() if "startDate" in item}
    periods = {cells[keys.index("pe")] for cells in document["rows"]} if "pe" in keys else set()
    period_names = {period: names.get(period, period) for period in periods}
    about_periods = {DHIS2_NAME: period_names, DHIS2_START: starts} if "pe" in keys else {}
    yield [*titles, "Organisation unit ID", *about_periods]

    def with_names(cells: list[Any]) -> list[Any]:
        """Names in place of IDs. A period keeps its code, which is the same in every language."""
        shown = [
            cell if key in ("pe", "value") else names.get(cell, cell) for cell, key in zip(cells, keys, strict=True)
        ]
        unit_id = cells[keys.index("ou")] if "ou" in keys else ""
        return [*shown, unit_id, *(about.get(cells[keys.index("pe")]) for about in about_periods.values())]

    rows = document["rows"]
    yield from map(with_names, rows)
    if not rows:
        return
    # A period or unit that was asked for, and has no row, is blank.
    first_row = dict(zip(keys, rows[0], strict=True))
    for key in {"pe", "ou"} & set(keys):
        seen = {cells[keys.index(key)] for cells in rows}
        for item in requested.get(key, ()):
            if item not in seen:
                blank_row = first_row | {key: item, "value": ""}
                yield with_names(list(blank_row.values()))


def _records(document: Any) -> Iterator[list[Any]]:
    if isinstance(document, dict):
        records = document["dataValues"]
        # A data value set may give these once, for all of its records.
        shared = {key: document[key] for key in ("period", "orgUnit") if key in document}
    else:
        records = document
        shared = {}
    keys = list(dict.fromkeys([*shared, *(key for record in records for key in record)]))
    yield list(keys)
    for record in records:
        yield [record.get(key, shared.get(key)) for key in keys]
