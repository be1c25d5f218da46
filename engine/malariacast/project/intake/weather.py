"""The weather of a project's places, as an offer that is reviewed as a file of rainfall is."""

from collections.abc import Callable

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.inputs import Inputs
from malariacast.project.intake.offers import Offer
from malariacast.project.reading import Data
from malariacast.project.saving import store
from malariacast.sources.files.answers import Upload
from malariacast.sources.network import Connection
from malariacast.sources.weather.fetching import WeatherSpan, fetch
from malariacast.sources.weather.services import SERVICES, Service


def _file_name(service: Service) -> str:
    return f"{service.credit}.csv"


def service_of(inputs: Inputs) -> Service | None:
    """Gives the one that the latest rainfall came from. A fetch must not lie over the officer's own later figures."""
    latest = inputs.file_names("rainfall")[-1:]
    return next((service for service in SERVICES.values() if _file_name(service) in latest), None)


def no_map() -> InputError:
    return InputError(_("The weather is fetched for the areas of a map. Add a map of your places first."))


def fetched_for(data: Data, service: Service, connection: Connection, progress: Callable[[int, int], None]) -> Offer:
    if not data.assembly.map:
        raise no_map()
    areas = {name: data.assembly.map.areas[area] for name, area in data.assembly.matches["map"].by_name.items()}
    span = WeatherSpan.around(data.dataset, service)
    weather = fetch(areas, span, service, connection, store.weather_file(), progress)
    return Offer([Upload(_file_name(service), weather.csv)], "rainfall", span.answers)
