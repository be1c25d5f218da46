"""The `weather` command."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from malariacast.cli.output import Output, csv_text, progress_bar, say
from malariacast.dataset.calendars import MONTHS_BY_SYSTEM
from malariacast.dataset.periods import Weeks
from malariacast.language import _
from malariacast.project.saving import store
from malariacast.sources.files.formats.opening import load
from malariacast.sources.files.maps import read_boundaries
from malariacast.sources.network import Connection
from malariacast.sources.weather.fetching import WeatherSpan, fetch
from malariacast.sources.weather.services import SERVICES, what_is_sent


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("map", type=Path, metavar="MAP", help="boundaries in degrees: GeoJSON, zipped shapefile, GeoPackage, KML")
    add("--from", dest="first", required=True, metavar="PERIOD", help="a month such as 2016-01, or a week: 2016-W01")
    add("--until", metavar="PERIOD", help="default: the last period that has ended")
    add("--calendar", choices=list(MONTHS_BY_SYSTEM), default="gregorian", help="of the months (default: gregorian)")
    add("--name-property", metavar="NAME", help="the map's property that names the areas")
    add("--service", choices=list(SERVICES), default="power", help="default: power, which is NASA POWER")
    add("--service-url", metavar="URL", help="in place of the service's scheme and host")
    add("--out", type=Path, required=True, metavar="CSV", help="the file to write, which --rainfall reads")


def weather(options: Namespace) -> None:
    service = SERVICES[options.service]
    connection = Connection(service.address(options.service_url), limits=service.limits)
    calendar = Weeks() if "W" in options.first.upper() else MONTHS_BY_SYSTEM[options.calendar]
    last = calendar.parse(options.until) if options.until else None
    span = WeatherSpan.of(calendar, calendar.parse(options.first), last, service)
    chosen = read_boundaries(load(options.map)).named_alone(options.name_property)
    output = Output(options.out.parent)
    text = _("The areas are named by '{name}'. To use another property, give --name-property.")
    say(text.format(name=chosen.name_property))
    say(what_is_sent(connection.host))
    say(service.terms())
    fetched = fetch(chosen.areas, span, service, connection, store.weather_file(), progress_bar)
    output.save(options.out.name, csv_text(fetched.table).encode("utf-8"))
    for note in fetched.notes:
        say(note)
