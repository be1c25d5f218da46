"""The `bulletin` command."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from malariacast.analysis.bulletin import Findings, gather
from malariacast.cli.alerts import add_rule_options, rule_of
from malariacast.cli.inputs import request_of
from malariacast.cli.output import Output, say
from malariacast.language import LANGUAGES
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.report.bulletin import charts as bulletin_charts
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.bulletin import tables as bulletin_tables
from malariacast.report.bulletin.document import word
from malariacast.report.exports import systems


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--language", choices=list(LANGUAGES), default="en", help="default: en")
    parser.add_argument("--model", default=DEFAULT_MODEL, metavar="M", help=f"default: {DEFAULT_MODEL}")
    parser.add_argument("--horizon", type=int, default=6, metavar="N", help="periods ahead (default: 6)")
    add_rule_options(parser)
    add = parser.add_argument_group("exports").add_argument
    add("--export", action="append", choices=["dhis2", "hubverse", "chap", "png"], help="write these too (repeatable)")
    add("--data-element", metavar="ID", help="DHIS2's data element for the expected cases")
    add("--data-element-low", metavar="ID", help="for the lower end of the 80%% band")
    add("--data-element-high", metavar="ID", help="for its upper end")


def _export(kind: str, findings: Findings, options: Namespace) -> systems.Export:
    forecasts = list(findings.result.by_district.values())
    if kind == "dhis2":
        given = [options.data_element or "", options.data_element_low or "", options.data_element_high or ""]
        return systems.dhis2(findings.panel, forecasts, systems.DataElements(*(given if any(given) else ())))
    if kind == "png":
        return systems.Export(bulletin_charts.chart_files(findings), [])
    return systems.hubverse(forecasts) if kind == "hubverse" else systems.chap(findings.panel)


def bulletin(options: Namespace) -> None:
    """Write the Word bulletin and the Excel tables."""
    rule = rule_of(options)
    request = request_of(options, rule)
    output = Output(options.out)
    if "dhis2" in (options.export or ()):
        # Known before a long run.
        systems.org_units(request.panel)
    findings = gather(request.analysis, request.places, options.model, options.horizon, rule)
    if request.project:
        findings = request.project.with_entries(findings, request.places)
    else:
        findings = replace(findings, sources=[path.name for path in [*options.files, *(options.rainfall or ())]])
    output.failures(findings.result.failures, anything_worked=bool(findings.result.by_district))
    output.save("bulletin.docx", word(findings))
    output.save("tables.xlsx", bulletin_tables.excel(findings))
    say(bulletin_sentences.headline(findings))
    for kind in dict.fromkeys(options.export or ()):
        files, notes = _export(kind, findings, options)
        for name, content in files.items():
            output.save(name, content)
        for note in notes:
            say(note)
