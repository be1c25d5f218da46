"""The Word bulletin. Its body has a fixed length; only the closing list grows with the districts."""

import pandas as pd

from malariacast.analysis.bulletin import Findings
from malariacast.language import _, listed
from malariacast.report.bulletin import charts as bulletin_charts
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.bulletin import tables as bulletin_tables
from malariacast.report.exports.word import WordDocument
from malariacast.report.text import surveillance as surveillance_text
from malariacast.surveillance.situation import ALERT, NO_REPORT
from malariacast.version import __version__

_MOST_ROWS = 12


def _first_rows(document: WordDocument, rows: pd.DataFrame) -> None:
    document.table(rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        text = _("These are the first {count} of {total}. The workbook has them all.")
        document.remark(text.format(count=_MOST_ROWS, total=len(rows)))


def _alerts(document: WordDocument, findings: Findings) -> None:
    now, rows = findings.situation, bulletin_tables.standing_rows(findings, 1)
    document.heading(_("Alerts"))
    meaning = _(
        "An alert is a count above the threshold ({rule}). It is a reason to investigate, not proof of an epidemic."
    )
    above = now["status"] == ALERT
    none = _("There is none for {period}.").format(period=findings.panel.calendar.name(findings.panel.end))
    judged = now["excess"].notna().any()
    document.paragraph(meaning.format(rule=findings.rule.title), none * bool(judged and not above.any()), leads=True)
    if above.any() or (judged and len(now) == 1):
        _first_rows(document, rows if len(now) == 1 else rows[above].drop(columns=_("Status")))
        document.remark(
            _("The usual range is the middle half of the counts for this time in earlier years."),
            _("The excess is the cases above the threshold, and the chance is that of passing it in the next period."),
        )
    if len(now) > 1 and (silent := list(now.loc[now["status"] == NO_REPORT, "district"])):
        document.paragraph(_("No report, so an alert cannot be ruled out: {names}.").format(names=listed(silent, 20)))
    for figure in bulletin_charts.threshold_charts(findings):
        document.chart(figure)
    if notes := surveillance_text.baseline_notes(now, findings.rule):
        document.remark(*notes)


def _forecast(document: WordDocument, findings: Findings) -> None:
    document.heading(_("Forecast"))
    document.chart(bulletin_charts.main_chart(findings))
    if findings.overall:
        document.table(bulletin_tables.coming_rows(findings.overall))
        summed = _("Past totals leave out missing reports. The total is not simply the sum of the places' figures.")
        meaning = _("The count should fall in the first range 8 times in 10, and in the second 19 times in 20.")
        document.remark(meaning, summed * (len(findings.usable) > 1))
    elif findings.usable:
        text = _("This model forecasts each place apart, so it gives no total. The last section has each forecast.")
        document.paragraph(text)
    else:
        document.paragraph(*bulletin_sentences.cautions(findings))
    if orders := bulletin_sentences.orders(findings):
        document.heading(_("Treatments to order"), 2)
        document.paragraph(*orders)


def _trust(document: WordDocument, findings: Findings) -> None:
    document.heading(_("How far to trust the forecast"))
    document.paragraph(*bulletin_sentences.track_record(findings))
    document.paragraph(
        _("The forecast cannot foresee a new campaign, a stock-out, or a change in testing or reporting.")
    )
    document.bullets(bulletin_sentences.cautions(findings))


def _gaps(document: WordDocument, findings: Findings) -> None:
    document.heading(_("Data gaps"))
    rows = bulletin_tables.gap_rows(findings)
    document.paragraph(bulletin_sentences.gaps(findings), leads=not rows.empty)
    if not rows.empty:
        _first_rows(document, rows)


def _every_place(document: WordDocument, findings: Findings) -> None:
    calendar = findings.panel.calendar
    document.heading(_("The full list: {places}").format(places=findings.panel.level.count(len(findings.panel))))
    text = _(
        "Status, cases and threshold are for {period}. The last column is the number of cases to plan for over {span}."
    )
    span = calendar.count(findings.horizon)
    document.paragraph(text.format(period=calendar.name(findings.panel.end), span=span), leads=True)
    document.table(bulletin_tables.summary_rows(findings))


def word(findings: Findings) -> bytes:
    panel = findings.panel
    where = findings.name
    if len(panel) > 1:
        where = f"{where} ({panel.level.count(len(panel))})"
    scope = _("{where}, {period}").format(where=where, period=panel.calendar.name(panel.end))
    document = WordDocument(_("Malaria bulletin"), scope, f"{scope}  |  Malariacast {__version__}")
    document.headline(bulletin_sentences.headline(findings))
    document.bullets(bulletin_sentences.key_points(findings))
    _alerts(document, findings)
    _forecast(document, findings)
    if findings.usable:
        _trust(document, findings)
    _gaps(document, findings)
    document.heading(_("How this bulletin was made"))
    document.table(bulletin_tables.setting_rows(findings))
    if len(panel) > 1:
        _every_place(document, findings)
    return document.content()
