"""The slides of a review, in their order. One with nothing to show is left out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from malariacast.account.account import Marks
from malariacast.analysis.planning import Plan
from malariacast.analysis.presenting import Presentation
from malariacast.arrays import Floats
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.bulletin import tables as bulletin_tables
from malariacast.report.bulletin.actions import actions
from malariacast.report.charts import style
from malariacast.report.exports import downloads
from malariacast.report.slides import charts, first_slide, places, sentences
from malariacast.report.slides.deck import WHITE, Deck, Slide
from malariacast.report.slides.measure import Box
from malariacast.report.slides.table import Look, SlideTable
from malariacast.report.tables import orders as order_tables
from malariacast.report.text import planning, scenario
from malariacast.report.text import standing as standing_text
from malariacast.report.text import surveillance as surveillance_text
from malariacast.report.text.sentences import band_record, expectation, named
from malariacast.version import __version__

_MOST_SCORECARD_SLIDES = 8
_MOST_NAMED = 4
_ROOM_FOR_A_COUNT = 18
"""Under a table, for the line that says how many of its rows are shown."""
_SMALL_TYPE, _LARGE_TYPE = 12, 18
_OUTLOOK_CHART_SHARE = 0.58

NewSlide = Callable[[str], Slide]
"""It takes the slide's title."""


def _first_rows(slide: Slide, table: SlideTable, box: Box, largest: float = _LARGE_TYPE) -> None:
    count = table.draw(slide, box.above(_ROOM_FOR_A_COUNT), largest)
    if text := sentences.first_of(count, len(table.rows)):
        slide.text(box.below(box.height - _ROOM_FOR_A_COUNT + 3), text, [_SMALL_TYPE], style.SLATE)


def _estimates(marks: Marks, periods: range) -> Floats:
    return pd.Series(marks.estimates, marks.periods, float).reindex(periods).round().to_numpy()


def _cases_against_the_lines(new_slide: NewSlide, shown: Presentation) -> None:
    findings = shown.findings
    series, channel = findings.channels[shown.place]
    past = range(channel.periods.start, series.end + 1)
    counts = series.at(np.array(past))
    if np.isnan(counts).all():
        return
    limits = channel.thresholds[: len(past)]
    has_lines = not np.isnan(limits).all()
    is_alert = channel.alerts(counts)
    estimates = _estimates(channel.marks, past)
    title = _("Cases against the threshold ({rule})").format(rule=findings.rule.title)
    slide = new_slide(title if has_lines else _("Cases"))
    slide.lead(standing_text.own_standing(findings.standing, shown.place), sentences.own_alerts(shown))
    slide.remark(
        "" if has_lines else surveillance_text.why_no_threshold(findings.rule),
        standing_text.completeness(findings.standing, shown.place),
    )
    # The lines are rounded down, as in the tables, which changes no alert.
    lines = {
        _("Watch line"): (np.floor(channel.watch_line[: len(past)]), charts.WATCH_LINE),
        _("Threshold"): (np.floor(limits), charts.THRESHOLD),
        _("Reported"): (counts, charts.reported_pen(series)),
        _("Estimate"): (estimates, charts.ESTIMATE),
        _("Alert"): (np.where(is_alert, counts, np.nan), charts.ALERT),
    }
    charts.line_chart(slide, slide.room, series.calendar, past, lines)


def _scorecard_slide(
    new_slide: NewSlide, title: str, shown: Presentation, table: SlideTable, is_last: bool
) -> SlideTable:
    """Gives the rows that are left over."""
    slide = new_slide(title)
    slide.remark(*places.scorecard_remarks(shown))
    room = slide.room.above(_ROOM_FOR_A_COUNT * is_last)
    is_continued = len(table.rows) <= len(shown.places)
    count = table.draw(slide, room, _SMALL_TYPE) if is_continued else table.draw(slide, room)
    if is_last and count < len(table.rows):
        slide.text(slide.room.below(room.height + 3), _("The workbook has the rest."), [_SMALL_TYPE], style.SLATE)
    return table.part(count, len(table.rows))


def _alerts(slide: Slide, shown: Presentation) -> None:
    findings = shown.findings
    in_span = sentences.alerts_in_span(shown)
    slide.lead(in_span, bulletin_sentences.headline(findings) if in_span else "")
    text = _(
        "An alert is a count above the threshold ({rule}). It is a reason to investigate, not proof of an epidemic."
    )
    seasonal = _("This rule looks only at the periods just before, so it also fires as each season starts.")
    slide.remark(text.format(rule=findings.rule.title), seasonal if findings.rule.name == "recent" else "")
    _first_rows(slide, SlideTable(sentences.alert_rows(shown)), slide.room)


def _stock(slide: Slide, shown: Presentation, plan: Plan) -> None:
    slide.lead(*planning.who_runs_out(plan))
    slide.remark(
        planning.what_the_order_covers(plan),
        sentences.as_it_stood(shown) or planning.months_have_passed(plan),
        bulletin_sentences.doubt_in_orders(shown.findings),
    )
    rows = order_tables.commodity_totals(plan) if plan.places[1:] else order_tables.short_rows(plan, plan.lines)
    _first_rows(slide, SlideTable(rows), slide.room)


def _outlook(slide: Slide, shown: Presentation, forecast: Forecast) -> None:
    findings = shown.findings
    slide.lead(
        expectation(forecast, findings.quiet_run),
        surveillance_text.outlook(findings.standing, findings.covered, _MOST_NAMED),
    )
    left_out = _("These totals leave out places with no forecast: {names}.")
    slide.remark(
        sentences.as_it_stood(shown),
        band_record(findings.record.bands),
        left_out.format(names=named(list(findings.unusable), _MOST_NAMED)) if findings.unusable else "",
        bulletin_sentences.doubt_in_orders(findings),
        _("The forecast cannot foresee a new campaign, a stock-out, or a change in testing or reporting."),
    )
    series, channel = findings.channels[shown.place]
    past = range(channel.periods.start, series.end + 1)
    estimates = _estimates(channel.marks, past)
    if findings.unusable:
        # The forecast leaves these places out, so the line that it continues must too.
        kept = tuple(one for one in findings.history if one.place not in findings.unusable)
        series = replace(findings.panel, series=kept).total()
        estimates = np.full(len(past), np.nan)
    before, after = np.full(len(past), np.nan), np.full(len(forecast.point), np.nan)
    low, high = (np.append(before, forecast.quantile(level).round()) for level in (0.1, 0.9))
    lines = {
        _("Reported"): (np.append(series.at(np.array(past)), after), charts.reported_pen(series)),
        _("Estimate"): (np.append(estimates, after), charts.ESTIMATE),
        _("Forecast"): (np.append(before, forecast.point.round()), charts.FORECAST),
        _("Low (80%)"): (low, charts.BAND_END),
        _("High (80%)"): (high, charts.BAND_END),
    }
    for_chart, for_table = slide.room.split(_OUTLOOK_CHART_SHARE)
    charts.line_chart(slide, for_chart, series.calendar, range(past.start, past.stop + len(after)), lines)
    _first_rows(slide, SlideTable(bulletin_tables.coming_rows(forecast).iloc[:, :3]), for_table, _SMALL_TYPE)


def _open_actions(new_slide: NewSlide, shown: Presentation) -> None:
    """None is left out for want of room."""
    called_for = [(action, text) for action in actions(shown.findings) for text in action.sentences]
    rows = pd.DataFrame([(action.label, text) for action, text in called_for])
    looks = {(row, 0): Look(action.colour, WHITE, bold=True) for row, (action, _text) in enumerate(called_for)}
    table = SlideTable(rows, looks, has_headings=False)
    while not table.rows.empty:
        slide = new_slide(_("What to do"))
        slide.remark(sentences.as_it_stood(shown))
        table = table.part(table.draw(slide, slide.room, _LARGE_TYPE), len(table.rows))


def _add_slides(deck: Deck, shown: Presentation) -> None:
    findings = shown.findings
    new_slide = partial(deck.slide, footer=f"{sentences.scope(shown)}  |  Malariacast {__version__}")
    has_places = bool((shown.review.ranked(shown.places)["cases"] > 0).any()) and len(shown.places) > 1
    first_slide.write(deck.blank_slide(), shown)
    if has_places:
        places.burden(new_slide(_("Where is the burden?")), shown)
    _cases_against_the_lines(new_slide, shown)
    left_over = SlideTable(pd.DataFrame())
    if has_places:
        left_over = _scorecard_slide(new_slide, _("Scorecard"), shown, places.scorecard_table(shown), is_last=False)
    if shown.alerted:
        _alerts(new_slide(_("Alerts, and what was found")), shown)
    if findings.plan:
        _stock(new_slide(_("Stock and orders")), shown, findings.plan)
    if findings.overall:
        _outlook(new_slide(scenario.named(_("Outlook"), findings.rain_factor)), shown, findings.overall)
    _open_actions(new_slide, shown)
    # A long scorecard goes on at the end, where it does not hold up the talk.
    for page in range(2, _MOST_SCORECARD_SLIDES + 1):
        if not left_over.rows.empty:
            is_last = page == _MOST_SCORECARD_SLIDES
            left_over = _scorecard_slide(new_slide, _("Scorecard, continued"), shown, left_over, is_last)


def powerpoint(presentations: Sequence[Presentation]) -> bytes:
    """Gives one file, with each place's slides in turn."""
    deck = Deck(_("Malaria review"), presentations[0].findings.entries.programme)
    for shown in presentations:
        _add_slides(deck, shown)
    return deck.content()


def regional_archive(regions: Sequence[Presentation]) -> bytes:
    """Gives a zip with a file for each. They are numbered, since two names may give one file name."""
    files = {}
    for position, shown in enumerate(regions, 1):
        name = shown.review.span.label, f"{position:02}", shown.place.label, scenario.name(shown.findings.rain_factor)
        files[downloads.file_name("review", *name, extension="pptx")] = powerpoint([shown])
    return downloads.archive(files)
