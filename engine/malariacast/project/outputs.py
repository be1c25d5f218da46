"""What the commands give. A command writes these to files, and the API returns them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import pandas as pd

from malariacast.analysis.bulletin import Findings, gather
from malariacast.analysis.planning import plan_orders
from malariacast.analysis.presenting import presentation, regional_presentations
from malariacast.analysis.reviewing import review_of
from malariacast.analysis.settings import RunSettings
from malariacast.analysis.year_planning import plan_year
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.joining.resolver import Resolver
from malariacast.decisions.impact.campaign import Campaign
from malariacast.decisions.schedule import Timing
from malariacast.decisions.year_plan import Year
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.project.commodity_table import load_commodities
from malariacast.project.inputs import Inputs
from malariacast.project.requests import Request
from malariacast.project.settings import saved_standards
from malariacast.project.stock_counts import counted, stock_remarks
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.bulletin import tables as bulletin_tables
from malariacast.report.bulletin.actions import actions
from malariacast.report.bulletin.document import word
from malariacast.report.exports.order_workbook import Papers, order_workbook
from malariacast.report.tables import orders as order_tables
from malariacast.report.tables import standing as standing_tables
from malariacast.report.tables.impact import impact_file
from malariacast.report.tables.year_plan import year_file
from malariacast.report.text import impact as impact_text
from malariacast.report.text import planning, stores_figure
from malariacast.report.text import standing as standing_text
from malariacast.report.text import year_plan as year_text
from malariacast.report.text.message import message as phone_message
from malariacast.report.text.warnings import warning_text
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.formats.opening import Sources
from malariacast.sources.files.stock.reading import load_stock
from malariacast.surveillance.review.spans import Span
from malariacast.surveillance.rule import Rule


@dataclass(frozen=True)
class OverviewOutput:
    places: pd.DataFrame
    counts: pd.DataFrame
    findings: list[str]
    message: str


@dataclass(frozen=True)
class PlanOutput:
    plan: pd.DataFrame
    moves: pd.DataFrame
    failures: pd.DataFrame
    workbook: bytes = field(repr=False)
    findings: list[str]
    year_plan: pd.DataFrame | None = None


@dataclass(frozen=True)
class ImpactOutput:
    impact: pd.DataFrame
    findings: list[str]


@dataclass(frozen=True)
class BulletinOutput:
    document: bytes = field(repr=False)
    workbook: bytes = field(repr=False)
    failures: pd.DataFrame
    findings: list[str]
    message: str


def warnings_of(request: Request, rule: Rule | None = None) -> list[str]:
    return [warning_text(finding, request.panel) for finding in request.analysis.warnings(request.places, rule)]


def overview(request: Request, rule: Rule) -> OverviewOutput:
    analysis = request.analysis
    tree = analysis.dataset.places
    standing = analysis.standing(rule)
    tops = [request.within] if request.within else request.places
    said = []
    for place in tops:
        said.append(standing_text.headline(standing, place, analysis.watched(place)))
        said += standing_text.what_changed(standing, place, analysis.children(place))
        said.append(standing_text.completeness(standing, place))
    places = standing_tables.places_file(standing, [one for top in tops for one in tree.family(top)])
    counts = standing_tables.counts_file(analysis.account, request.places)
    return OverviewOutput(places, counts, said, "\n\n".join(phone_message(standing, top) for top in tops))


@dataclass(frozen=True)
class OrderOptions:
    """What a script says about stock and orders. Each that is given overrides the project's."""

    stock: Sources | None = None
    stock_answers: Mapping[str, object] = field(default_factory=dict)
    stock_matches: Mapping[str, str] = field(default_factory=dict)
    commodities: Sources | None = None
    positivity: float | None = None
    lead_time: float | None = None
    """In months."""
    timing: Timing = field(default_factory=Timing)
    year_plan: str | None = None
    """As in `2027`, or `2027-07` for a fiscal year."""

    def laid_over(self, inputs: Inputs, dataset: Dataset, resolver: Resolver) -> tuple[Inputs, list[str]]:
        """Also gives what was not taken just as the table of stock has it."""
        ordering = inputs.ordering
        if self.commodities is not None:
            ordering = replace(ordering, commodities=load_commodities(self.commodities))
        if self.lead_time is not None:
            if self.timing.delivery is not None:
                raise InputError(_("--lead-time and --delivery both say when the order arrives. Give only one."))
            ordering = replace(ordering, lead_months=self.lead_time)
        if self.positivity is not None:
            ordering = replace(ordering, positivity=self.positivity)
        inputs = replace(inputs, ordering=ordering)
        if self.stock is None:
            return inputs, []
        try:
            table = load_stock(self.stock, Answers.of(self.stock_answers), dataset.calendar)
        except Question as question:
            question.about = "stock"
            raise
        day = self.timing.counting_day(dataset.calendar, dataset.end)
        count = counted(table, dataset, inputs, self.stock_matches, {}, resolver, day)
        remarks = [*stock_remarks(count, dataset, ordering), *count.matches.proposal_notes()]
        fields = {
            "file": _file_name(self.stock) or _("the table"),
            "names": listed([one.name for one in ordering.commodities]),
        }
        if not any(count.commodities.values()):
            message = _("No commodity in {file} is known. Name them as {names}, or describe them with --commodities.")
            raise InputError(" ".join([*remarks, message.format(**fields)]))
        if not count.step.stocks:
            message = _("No place in {file} is in the data. Correct the names, or join them with --stock-match.")
            raise InputError(" ".join([*remarks, message.format(**fields)]))
        return count.step.applied(inputs), remarks


def _file_name(source: Sources | None) -> str:
    return Path(source).name if isinstance(source, str | PathLike) else ""


def plan(request: Request, settings: RunSettings, options: OrderOptions) -> PlanOutput:
    analysis = request.analysis
    inputs, said = options.laid_over(request.work.inputs, analysis.dataset, request.work.assembly.resolver)
    stocks = replace(request.work, inputs=inputs).stocks(
        options.timing.last_count(analysis.dataset.calendar, analysis.dataset.end)
    )
    made = plan_orders(analysis, request.places, settings, inputs.ordering, stocks, options.timing)
    whole = analysis.whole_of(request.places)
    papers = Papers(
        name=analysis.dataset.places.path_text(whole) if whole else analysis.name_of(request.places),
        programme=inputs.programme,
        sources=[*request.work.sources, *filter(None, map(_file_name, (options.stock, options.commodities)))],
        corrections=request.work.corrections,
        warnings=warnings_of(request),
    )
    said += [*planning.who_runs_out(made), planning.what_the_order_covers(made), *planning.cautions(made)]
    said += [*planning.allowances(made), *stores_figure.proposals(made).values()]
    if made.wants_positivity and not inputs.ordering.positivity:
        said.append(_("To plan tests where the data give no positivity, give one with --positivity."))
    tables = order_tables.plan_file(made), order_tables.moves_file(made), made.result.failures
    if options.year_plan is None:
        return PlanOutput(*tables, order_workbook(made, papers), said)
    year = Year.parse(made.calendar, options.year_plan)
    yearly = plan_year(analysis, request.places, settings, inputs.ordering, year, options.timing)
    said += [year_text.headline(yearly), *year_text.remarks(yearly)]
    return PlanOutput(*tables, order_workbook(made, papers), said, year_file(yearly))


def impact(request: Request, treated: Sequence[str], start: str, periods: int, exclude: Sequence[str]) -> ImpactOutput:
    """The places that were not asked for are left out of the comparison."""
    dataset = request.analysis.dataset
    asked = set(request.places)
    others = [place for place in dataset.working_places if place not in asked]
    places = request.named(treated)
    if outside := [place.label for place in places if set(dataset.places.lineage(place)).intersection(others)]:
        message = _("--within or --district leaves out treated places: {names}. Widen the choice.")
        raise InputError(message.format(names=listed(outside)))
    excluded = dict.fromkeys([*request.named(exclude), *others])
    result = request.analysis.impact(Campaign(tuple(places), dataset.calendar.parse(start), periods, tuple(excluded)))
    said = [impact_text.headline(result), " ".join(impact_text.figures(result))]
    said += [_("Warning: ") + text for text in impact_text.warnings(result)]
    return ImpactOutput(impact_file(result), [*said, *impact_text.what_would_help(result), *impact_text.method(result)])


def findings_of(request: Request, settings: RunSettings, programme: str | None) -> Findings:
    entries = request.work.entries(request.analysis.dataset.end)
    if programme is not None:
        entries = replace(entries, programme=programme.strip())
    return gather(request.analysis, request.places, settings, entries, request.whole)


def bulletin(findings: Findings) -> BulletinOutput:
    said = [bulletin_sentences.headline(findings)]
    said += [_("{names}: {text}").format(names=one.label, text=" ".join(one.sentences)) for one in actions(findings)]
    documents = word(findings), bulletin_tables.excel(findings)
    return BulletinOutput(*documents, findings.result.failures, said, phone_message(findings.standing, findings.place))


def slides(
    request: Request,
    settings: RunSettings,
    span: Span,
    cutoffs: Sequence[float] | None = None,
    each_region: bool = False,
) -> dict[str, bytes]:
    """Gives a span's `review.pptx`, and `regions.zip` if that is asked for and there are regions."""
    # python-pptx is slow to load.
    from malariacast.report.slides import document

    analysis = request.analysis
    review = review_of(analysis, span, saved_standards(request.choices or {}, cutoffs))
    entries = request.work.entries(span.periods[-1])
    tops = [request.whole] if request.whole else request.places
    shown = [presentation(analysis, review, top, settings, entries) for top in tops]
    files = {"review.pptx": document.powerpoint(shown)}
    if each_region and (regions := [one for whole in shown for one in regional_presentations(analysis, whole)]):
        files["regions.zip"] = document.regional_archive(regions)
    return files
