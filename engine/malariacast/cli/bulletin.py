"""The `bulletin` command."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from malariacast.analysis.bulletin import Findings, gather, gather_regions, regions_of
from malariacast.cli import overview
from malariacast.cli.inputs import Request
from malariacast.cli.output import Output, say
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.language import LANGUAGES, _
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.project import campaigns, issuing
from malariacast.project.saving import file_format
from malariacast.report.bulletin import charts as bulletin_charts
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.bulletin import tables as bulletin_tables
from malariacast.report.bulletin.document import regional_archive, word
from malariacast.report.exports import systems
from malariacast.sources.dhis2.origins import Origins
from malariacast.sources.dhis2.value_sets import DataElements
from malariacast.sources.files.formats.opening import load
from malariacast.surveillance.thresholds import Rule


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--language", choices=list(LANGUAGES), default="en", help="default: en")
    parser.add_argument("--model", default=DEFAULT_MODEL, metavar="M", help=f"default: {DEFAULT_MODEL}")
    parser.add_argument("--horizon", type=int, default=6, metavar="N", help="periods ahead (default: 6)")
    parser.add_argument("--programme", metavar="NAME", help="the name at the head of the bulletin")
    parser.add_argument("--each-region", action="store_true", help="add regions.zip: a bulletin for each place below")
    overview.add_options(parser)
    add = parser.add_argument_group("exports").add_argument
    add("--export", action="append", choices=["dhis2", "hubverse", "chap", "png"], help="write these too (repeatable)")
    add_dhis2_options(parser)


def add_dhis2_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("where DHIS2 keeps the forecasts").add_argument
    add("--data-element", metavar="ID", help="DHIS2's data element for the expected cases")
    add("--data-element-low", metavar="ID", help="for the lower end of the 80%% band")
    add("--data-element-high", metavar="ID", help="for its upper end")
    add("--data-set", default="", metavar="ID", help="one of your own that holds them (default: Malariacast's)")


def data_elements(request: Request, options: Namespace) -> DataElements:
    """Those on the command line, or else those that a project keeps, or else the usual codes."""
    given = [options.data_element or "", options.data_element_low or "", options.data_element_high or ""]
    kept = request.project.inputs.data_elements if request.project else None
    return DataElements(*(given if any(given) else kept or ()))


def checked_for_dhis2(request: Request, options: Namespace) -> Origins:
    """Refuses what it can before a forecast is made, and gives what the data came from."""
    dataset = request.analysis.dataset
    elements = data_elements(request, options)
    systems.check_for_dhis2(request.panel, dataset.places, elements, options.data_set)
    uploads = [load(path) for path in options.files]
    if request.project:
        origins = issuing.origins_of(file_format.from_bytes(uploads[0].content).project, dataset)
    else:
        origins = Origins.of(dataset, uploads)
    for element in elements.given:
        origins.refuse(element)
    return origins


def _export(kind: str, request: Request, findings: Findings, options: Namespace) -> systems.Export:
    forecasts = list(findings.result.by_district.values())
    if kind == "dhis2":
        return systems.dhis2(findings.panel, forecasts, data_elements(request, options), options.data_set)
    if kind == "png":
        return systems.Export(bulletin_charts.chart_files(findings), [])
    return systems.hubverse(forecasts) if kind == "hubverse" else systems.chap(findings.panel)


def _place(request: Request, options: Namespace) -> Place | None:
    """None where the districts that were named make up no place."""
    tree = request.analysis.dataset.places
    if options.district:
        return request.analysis.whole_of(request.places)
    return tree.named(options.within) if options.within else tree.top


def _findings(request: Request, rule: Rule, options: Namespace) -> Findings:
    findings = gather(request.analysis, request.places, options.model, options.horizon, rule, _place(request, options))
    if request.project:
        findings = request.project.with_entries(findings, request.analysis)
        findings = campaigns.with_impact(findings, request.project, request.analysis)
    else:
        findings = replace(findings, sources=[path.name for path in [*options.files, *(options.rainfall or ())]])
    return replace(
        findings,
        programme=findings.programme if options.programme is None else options.programme.strip(),
        map=request.assembly.map,
        map_matches=request.assembly.matches.get("map"),
    )


def _check_before_a_long_run(request: Request, options: Namespace) -> None:
    if "dhis2" in (options.export or ()):
        checked_for_dhis2(request, options)
    place = _place(request, options)
    if options.each_region and not (place and regions_of(request.analysis.dataset, place)):
        message = _("--each-region needs a place with several districts under it. Drop it, or widen the choice.")
        raise InputError(message)


def bulletin(options: Namespace) -> None:
    request, rule = overview.request_at_period(options)
    output = Output(options.out)
    _check_before_a_long_run(request, options)
    findings = _findings(request, rule, options)
    # The figures and the alerts stand even if no place can be forecast.
    output.failures(findings.result.failures, anything_worked=True)
    output.save("bulletin.docx", word(findings))
    output.save("tables.xlsx", bulletin_tables.excel(findings))
    if options.each_region:
        output.save("regions.zip", regional_archive(gather_regions(request.analysis, findings)))
    say(bulletin_sentences.headline(findings))
    for kind in dict.fromkeys(options.export or ()):
        files, notes = _export(kind, request, findings, options)
        for name, content in files.items():
            output.save(name, content)
        for note in notes:
            say(note)
