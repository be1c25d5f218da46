"""The Word bulletin. Its first page stands alone, and a section with nothing to say is left out."""

from collections.abc import Sequence

import pandas as pd

from malariacast.analysis.bulletin import Findings
from malariacast.analysis.planning import Plan
from malariacast.language import _, capitalised, listed
from malariacast.report.bulletin import charts as bulletin_charts
from malariacast.report.bulletin import first_page, impact, last_forecast
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.bulletin import tables as bulletin_tables
from malariacast.report.exports import downloads
from malariacast.report.exports.word import WordDocument
from malariacast.report.tables import orders as order_tables
from malariacast.report.tables import standing as standing_tables
from malariacast.report.tables.follow_up import follow_up_rows
from malariacast.report.text import planning, scenario
from malariacast.report.text import standing as standing_text
from malariacast.report.text import surveillance as surveillance_text
from malariacast.surveillance.standing import ALERT, NO_REPORT
from malariacast.version import __version__

_MOST_ROWS = 10
_MOST_CHILDREN = 30
_SMALL_CHART_IN_INCHES = 2.1


def _first_rows(document: WordDocument, rows: pd.DataFrame, most: int = _MOST_ROWS) -> None:
    document.table(rows[:most])
    if len(rows) > most:
        text = _("These are the first {count} of {total}. The workbook has them all.")
        document.remark(text.format(count=most, total=len(rows)))


def _children(document: WordDocument, findings: Findings) -> None:
    document.heading(capitalised(findings.tree.level_of(findings.children).plural))
    rows = bulletin_tables.child_rows(findings)
    _first_rows(document, rows, _MOST_CHILDREN if len(rows) <= _MOST_CHILDREN else _MOST_ROWS)
    if _("Difference") in rows:
        text = _("Like for like compares with a year before, over the units that reported both times.")
        document.remark(text, _("The difference is that change in cases."))


def _alerts(document: WordDocument, findings: Findings) -> None:
    """Every one, level by level."""
    groups = [alerts for places in findings.levels if (alerts := findings.with_status(places, ALERT))]
    if not groups:
        return
    document.heading(_("Alerts"))
    meaning = _(
        "An alert is a count above the threshold ({rule}). It is a reason to investigate, not proof of an epidemic."
    )
    seasonal = _("This rule looks only at the periods just before, so it also fires as each season starts.")
    doubt = _("A doubtful alert is listed last. It may still be real.")
    document.paragraph(
        meaning.format(rule=findings.rule.title),
        seasonal if findings.rule.name == "recent" else "",
        doubt if findings.children else "",
        leads=True,
    )
    for alerts in groups:
        if len(groups) > 1:
            level = findings.tree.level_of(alerts)
            document.heading(alerts[0].label if alerts == [findings.place] else capitalised(level.plural), 2)
        document.table(bulletin_tables.alert_rows(findings, alerts))
    for figure in bulletin_charts.alert_charts(findings):
        document.chart(figure, _SMALL_CHART_IN_INCHES)


def _follow_up(document: WordDocument, findings: Findings) -> None:
    document.heading(_("Follow-up"))
    text = _("These alerts are still being followed up, or were closed in {period}. The counts are as first seen.")
    panel = findings.panel
    document.paragraph(text.format(period=panel.calendar.name(panel.end)), leads=True)
    rows = follow_up_rows(findings.follow_ups, panel.calendar, panel.end)
    document.table(rows.loc[:, (rows != "").any()])


def _outlook(document: WordDocument, findings: Findings) -> None:
    document.heading(_("Outlook"))
    if not findings.usable:
        document.paragraph(*bulletin_sentences.cautions(findings))
        return
    document.paragraph(*bulletin_sentences.outlook(findings), leads=True)
    document.chart(bulletin_charts.main_chart(findings))
    if findings.overall:
        document.table(bulletin_tables.coming_rows(findings.overall))
        summed = _("Past totals leave out missing reports. The total is not simply the sum of the places' figures.")
        meaning = _("The count should fall in the first range 8 times in 10, and in the second 19 times in 20.")
        document.remark(meaning, summed * (len(findings.usable) > 1))
    else:
        text = _("This model forecasts each place apart, so it gives no total. The last section has each forecast.")
        document.paragraph(text)
    document.heading(_("How far to trust the forecast"), 2)
    document.paragraph(*bulletin_sentences.track_record(findings))
    document.paragraph(
        _("The forecast cannot foresee a new campaign, a stock-out, or a change in testing or reporting."),
        bulletin_sentences.doubt_in_orders(findings),
    )
    document.bullets(bulletin_sentences.cautions(findings))


def _stock(document: WordDocument, plan: Plan) -> None:
    document.heading(_("Stock and orders"))
    document.paragraph(*planning.who_runs_out(plan), leads=True)
    if len(plan.places) == 1:
        document.table(order_tables.short_rows(plan, plan.lines))
    else:
        document.table(order_tables.commodity_totals(plan))
        if plan.short:
            document.heading(_("Who runs out first"), 2)
            _first_rows(document, order_tables.first_to_run_out(plan))
    document.remark(planning.what_the_order_covers(plan), planning.units(), *planning.allowances(plan))
    document.bullets(planning.cautions(plan))
    if plan.moves:
        document.heading(_("Moves that would cover a shortage"), 2)
        _first_rows(document, order_tables.move_rows(plan))
        document.remark(planning.about_moves())


def _data_quality(document: WordDocument, findings: Findings) -> None:
    document.heading(_("Data quality"))
    document.paragraph(standing_text.completeness(findings.standing, findings.place), bulletin_sentences.gaps(findings))
    silent = [place.label for place in findings.with_status(findings.watched, NO_REPORT)]
    if silent and findings.children:
        document.paragraph(_("No report, so an alert cannot be ruled out: {names}.").format(names=listed(silent, 20)))
    document.bullets(bulletin_sentences.other_warnings(findings))
    document.bullets(surveillance_text.baseline_notes(findings.standing, findings.covered))
    low = findings.standing.short_of_cases(findings.watched)
    if low and findings.children:
        document.heading(_("Fewer cases than there should be"), 2)
        _first_rows(document, bulletin_tables.low_rows(findings, low))
    due = standing_tables.chase_rows(findings.standing, findings.place)
    if findings.children and not due.empty:
        document.heading(_("Reports to chase"), 2)
        _first_rows(document, due)
    if findings.missing_reports:
        document.heading(_("Gaps in the last year"), 2)
        _first_rows(document, bulletin_tables.gap_rows(findings))


def _method(document: WordDocument, findings: Findings) -> None:
    document.heading(_("How this bulletin was made"))
    settings = bulletin_tables.settings(findings).items()
    document.bullets(_("{names}: {text}").format(names=name, text=value) for name, value in settings)


def _every_place(document: WordDocument, findings: Findings) -> None:
    calendar = findings.panel.calendar
    document.heading(_("The full list: {places}").format(places=findings.panel.level.count(len(findings.panel))))
    text = _(
        "Status, cases and threshold are for {period}. The last column is the number of cases to plan for over {span}."
    )
    span = calendar.count(findings.horizon)
    doubt = _("Where the status is doubtful, so is that number: verify the count before you order.")
    document.paragraph(
        text.format(period=calendar.name(findings.panel.end), span=span),
        bulletin_sentences.sum_against_whole(findings),
        doubt if findings.resting_on_doubt else "",
        leads=True,
    )
    document.table(bulletin_tables.summary_rows(findings))


def word(findings: Findings) -> bytes:
    scope = bulletin_sentences.scope(findings)
    document = WordDocument(
        findings.entries.programme, _("Malaria bulletin"), scope, f"{scope}  |  Malariacast {__version__}"
    )
    area_map = bulletin_charts.status_map(findings)
    first_page.write(document, findings, area_map)
    if area_map:
        document.heading(_("The last year"))
        document.chart(bulletin_charts.own_chart(findings), _SMALL_CHART_IN_INCHES)
    if findings.children:
        _children(document, findings)
    _alerts(document, findings)
    if findings.follow_ups:
        _follow_up(document, findings)
    _outlook(document, findings)
    if findings.last_forecast:
        document.heading(_("How the last forecast turned out"), 2)
        document.paragraph(*last_forecast.sentences(findings))
    if findings.plan:
        _stock(document, findings.plan)
    impact.write(document, findings)
    _data_quality(document, findings)
    _method(document, findings)
    if list(findings.covered) != [findings.place]:
        _every_place(document, findings)
    return document.content()


def regional_archive(regions: Sequence[Findings]) -> bytes:
    """Each region's bulletin and tables. They are numbered, since two names may give one file name."""
    files = {}
    for position, region in enumerate(regions, 1):
        name = (
            region.panel.calendar.label(region.panel.end),
            f"{position:02}",
            region.place.label,
            scenario.name(region.rain_factor),
        )
        files[downloads.file_name(*name, extension="docx")] = word(region)
        files[downloads.file_name(*name, extension="xlsx")] = bulletin_tables.excel(region)
    return downloads.archive(files)
