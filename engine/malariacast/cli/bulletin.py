"""The `bulletin` command."""

from argparse import ArgumentParser, Namespace

from malariacast.analysis.bulletin import Findings, gather_regions, regions_of
from malariacast.analysis.settings import RunSettings
from malariacast.cli import overview
from malariacast.cli.dhis2_elements import add_dhis2_options, checked_for_dhis2, data_elements
from malariacast.cli.output import Results, say
from malariacast.cli.settings import add_forecast_options
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project import outputs
from malariacast.project.requests import Request
from malariacast.report.bulletin import charts as bulletin_charts
from malariacast.report.bulletin.document import regional_archive
from malariacast.report.exports import systems


def add_options(parser: ArgumentParser) -> None:
    add_forecast_options(parser)
    parser.add_argument("--programme", metavar="NAME", help="the name at the head of the bulletin")
    parser.add_argument("--each-region", action="store_true", help="add regions.zip: a bulletin for each place below")
    overview.add_options(parser)
    add = parser.add_argument_group("exports").add_argument
    add("--export", action="append", choices=["dhis2", "hubverse", "chap", "png"], help="write these too (repeatable)")
    add_dhis2_options(parser)


def _export(kind: str, request: Request, findings: Findings, options: Namespace) -> systems.Export:
    forecasts = list(findings.result.by_id.values())
    if kind == "dhis2":
        elements = data_elements(request, options)
        return systems.dhis2(findings.panel, forecasts, elements, options.data_set, request.work.merged_places)
    if kind == "png":
        return systems.Export(bulletin_charts.chart_files(findings), [])
    return systems.hubverse(forecasts) if kind == "hubverse" else systems.chap(findings.history)


def _check_before_a_long_run(request: Request, options: Namespace) -> None:
    if "dhis2" in (options.export or ()):
        checked_for_dhis2(request, options)
    place = request.whole
    if options.each_region and not (place and regions_of(request.analysis, place)):
        message = _("--each-region needs a place with several districts under it. Drop it, or widen the choice.")
        raise InputError(message)


def bulletin(options: Namespace) -> None:
    request, rule = overview.request_at_period(options)
    with Results(options.out, "bulletin", options.files) as output:
        _check_before_a_long_run(request, options)
        settings = RunSettings(request.model(options.model), request.horizon(options.horizon), rule)
        findings = outputs.findings_of(request, settings, options.programme)
        made = outputs.bulletin(findings)
        # The figures and the alerts stand even if no place can be forecast.
        output.failures(made.failures, anything_worked=True)
        output.save("bulletin.docx", made.document)
        output.save("tables.xlsx", made.workbook)
        overview.save_message(output, made.message)
        if options.each_region:
            output.save("regions.zip", regional_archive(gather_regions(request.analysis, findings)))
        say(*made.findings)
        for kind in dict.fromkeys(options.export or ()):
            files, notes = _export(kind, request, findings, options)
            for name, content in files.items():
                output.save(name, content)
            for note in notes:
                say(note)
