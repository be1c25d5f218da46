"""Where DHIS2 is to keep the forecasts, for the bulletin's export and for `dhis2 push`."""

from argparse import ArgumentParser, Namespace

from malariacast.project import issuing
from malariacast.project.requests import Request
from malariacast.project.saving import file_format
from malariacast.report.exports import systems
from malariacast.sources.dhis2.origins import Origins
from malariacast.sources.dhis2.value_sets import DataElements
from malariacast.sources.files.formats.opening import load


def add_dhis2_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("where DHIS2 keeps the forecasts").add_argument
    add("--data-element", metavar="ID", help="DHIS2's data element for the expected cases")
    add("--data-element-low", metavar="ID", help="for the lower end of the 80%% band")
    add("--data-element-high", metavar="ID", help="for its upper end")
    add("--data-set", default="", metavar="ID", help="one of your own that holds them (default: Malariacast's)")


def data_elements(request: Request, options: Namespace) -> DataElements:
    """Those on the command line, or else those that a project keeps, or else the usual codes."""
    given = [options.data_element or "", options.data_element_low or "", options.data_element_high or ""]
    kept = request.work.inputs.data_elements
    return DataElements(*(given if any(given) else kept or ()))


def checked_for_dhis2(request: Request, options: Namespace) -> Origins:
    """Refuses what it can before a forecast is made, and gives what the data came from."""
    dataset = request.analysis.dataset
    elements = data_elements(request, options)
    systems.check_for_dhis2(request.panel, dataset.places, elements, options.data_set)
    uploads = [load(path) for path in options.files]
    if request.choices is not None:
        origins = issuing.origins_of(file_format.from_bytes(uploads[0].content).project, dataset)
    else:
        origins = Origins.of(dataset, uploads)
    for element in elements.given:
        origins.refuse(element)
    return origins
