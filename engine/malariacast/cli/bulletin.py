"""The `bulletin` command."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from malariacast.analysis.bulletin import Findings, gather, gather_regions, regions_of
from malariacast.cli import overview
from malariacast.cli.dhis2_elements import add_dhis2_options, checked_for_dhis2, data_elements
from malariacast.cli.inputs import Request, place_within
from malariacast.cli.output import Output, say
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.language import LANGUAGES, _
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.project import campaigns
from malariacast.report.bulletin import charts as bulletin_charts
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.bulletin import tables as bulletin_tables
from malariacast.report.bulletin.document import regional_archive, word
from malariacast.report.exports import systems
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


def _export(kind: str, request: Request, findings: Findings, options: Namespace) -> systems.Export:
    forecasts = list(findings.result.by_district.values())
    if kind == "dhis2":
        return systems.dhis2(findings.panel, forecasts, data_elements(request, options), options.data_set)
    if kind == "png":
        return systems.Export(bulletin_charts.chart_files(findings), [])
    return systems.hubverse(forecasts) if kind == "hubverse" else systems.chap(findings.panel)


def _place(request: Request, options: Namespace) -> Place | None:
    """None where the districts that were named make up no place."""
    if options.district:
        return request.analysis.whole_of(request.places)
    return place_within(request, options)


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
