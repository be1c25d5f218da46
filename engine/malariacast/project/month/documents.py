"""The month's documents, for the whole project and by its own settings."""

from dataclasses import dataclass, field

import pandas as pd
from msgspec.structs import replace

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.bulletin import Findings
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project import issuing, outputs
from malariacast.project.choices import Choices
from malariacast.project.inputs import Inputs
from malariacast.project.model_choice import follow_data
from malariacast.project.reading import Data
from malariacast.project.requests import Request
from malariacast.project.settings import RuleOptions
from malariacast.project.steps import KeepForecasts
from malariacast.surveillance.review.spans import Span, spans_of

BULLETIN = "bulletin.docx"
TABLES = "tables.xlsx"
ORDER = "order.xlsx"
MESSAGE = "message.txt"
SLIDES = "review.pptx"


@dataclass(frozen=True)
class Documents:
    files: dict[str, bytes] = field(repr=False)
    tables: dict[str, pd.DataFrame] = field(repr=False)
    """For scripts, by the names of their CSV files."""
    headline: str
    findings: list[str]
    keeping: KeepForecasts | None
    """The step that keeps the forecast, unless it is kept already."""


def documents_of(data: Data, choices: Choices, analysis: Analysis) -> Documents:
    choices = dict(choices)
    follow_data(choices, data)
    dataset = analysis.dataset
    request = Request(data, choices, analysis, dataset.working_places, dataset.places.whole)
    settings = request.settings(None, None, RuleOptions())
    findings = outputs.findings_of(request, settings, None)
    bulletin = outputs.bulletin(findings)
    overview = outputs.overview(request, settings.rule)
    files = {BULLETIN: bulletin.document, TABLES: bulletin.workbook, MESSAGE: f"{bulletin.message}\n".encode()}
    tables = {"places": overview.places, "counts": overview.counts, "failures": bulletin.failures}
    headline, *said = bulletin.findings
    said += [*map(str, data.problems.values()), *request.rule_notes(settings.rule, None)]
    said += outputs.warnings_of(request, settings.rule)
    try:
        order = outputs.plan(request, settings, outputs.OrderOptions())
    except InputError as error:
        # The alerts must go out even so.
        said.append(_("No order was written. {reason}").format(reason=error.args[0]))
    else:
        files[ORDER] = order.workbook
        tables |= {"plan": order.plan, "moves": order.moves}
        if findings.plan is None:
            said.append(_("No stock has been entered, so the order gives only what is needed."))
    if quarter := _quarter_ended(data):
        files |= outputs.slides(request, settings, quarter)
    return Documents(files, tables, headline, said, _keeping(findings, data.inputs))


def _quarter_ended(data: Data) -> Span | None:
    """Gives one that has ended since the last bulletin, as two periods may come at once."""
    dataset = data.dataset
    origins = data.inputs.issued_origins
    earlier = (period for period in range(dataset.start, dataset.end) if dataset.calendar.label(period) in origins)
    last_bulletin = max(earlier, default=dataset.end - 1)
    return next((span for span in spans_of(dataset, 3) if span.is_whole and span.whole[-1] > last_bulletin), None)


def _keeping(findings: Findings, inputs: Inputs) -> KeepForecasts | None:
    step = issuing.keeping(issuing.given_out(findings))
    origins = {one.origin for one in step.issued}
    kept = {replace(one, day="") for one in inputs.issued if one.origin in origins}
    return None if kept.issuperset(replace(one, day="") for one in step.issued) else step
