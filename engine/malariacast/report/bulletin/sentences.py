"""What a bulletin says, for a reader who has never seen the dashboard."""

import numpy as np

from malariacast.analysis.bulletin import Findings
from malariacast.dataset.panel import Panel
from malariacast.evaluation.verdicts import LOW_COUNT
from malariacast.language import _, listed
from malariacast.models.catalogue import BASELINE
from malariacast.report.text import planning, sentences
from malariacast.report.text import surveillance as surveillance_text
from malariacast.report.text.sentences import cases, number, percent
from malariacast.report.text.warnings import warning_text
from malariacast.surveillance.data_warnings import Incomplete
from malariacast.surveillance.last_year import LastYear


def headline(findings: Findings) -> str:
    return surveillance_text.headline(findings.situation, findings.panel, findings.rule)


def _against_last_year(panel: Panel, compared: LastYear | None) -> str:
    if compared is None:
        return ""
    before, now, period = compared.before, compared.now, panel.calendar.name(compared.period)
    if before < LOW_COUNT or round(now / before, 2) == 1:
        text = _("A year earlier, in {period}, the count was {before}.")
    elif now > before:
        text = _("Cases were {change} higher than in {period}, when there were {before}.")
    else:
        text = _("Cases were {change} lower than in {period}, when there were {before}.")
    change = percent(abs(now / max(before, 1) - 1))
    text = text.format(change=change, period=period, before=number(before))
    if compared.districts < len(panel):
        only = _("This compares only the places that reported both times ({count}).")
        text += " " + only.format(count=compared.districts)
    for one in compared.suspects[:3]:
        doubt = _("That rests on a suspect count in {district}: {value}, where about {expected} were expected.")
        text += " " + doubt.format(district=one.district, value=cases(one.value), expected=number(one.expected))
    return text


def _reported(panel: Panel) -> str:
    latest = panel.cases[:, -1][~np.isnan(panel.cases[:, -1])]
    if len(panel) == 1 or not len(latest):
        return ""
    text = _("{count} of {total} {places} reported for {period}, with {cases} in all.")
    period = panel.calendar.name(panel.end)
    return text.format(
        count=len(latest), total=len(panel), places=panel.level.plural, period=period, cases=cases(latest.sum())
    )


def key_points(findings: Findings) -> list[str]:
    panel, overall = findings.panel, findings.overall
    points = [f"{_reported(panel)} {_against_last_year(panel, findings.last_year)}".strip()]
    for finding in findings.warnings:
        points.append(warning_text(finding, panel))
        if isinstance(finding, Incomplete):
            points[-1] += " " + _("Alerts may be missed, and the forecast may be too low.")
    points.append(surveillance_text.outlook(findings.situation, panel, most=20))
    if overall and (whole := findings.overall_plan):
        points.append(sentences.expectation(overall))
        text = _("Over the next {span}, expect about {expected}. Planning for {enough} is enough 9 times in 10.")
        span = panel.calendar.count(findings.horizon)
        points.append(
            text.format(span=span, expected=cases(sentences.rounded(whole.expected)), enough=cases(whole.enough))
        )
        if findings.unusable:
            text = _("These totals leave out places with no forecast: {names}.")
            points[-1] += " " + text.format(names=listed(list(findings.unusable)))
    return [point for point in points if point]


def orders(findings: Findings) -> list[str]:
    """Only for one district, and only from the officer's own figures."""
    own = findings.plans[findings.panel.districts[0]]
    if len(findings.panel) > 1 or not findings.supplies or own is None:
        return []
    text = _("This assumes a stock of {stock}, and treatments per case of {factor}.")
    assumed = text.format(stock=number(own.supply.stock), factor=number(own.supply.per_case, 2))
    return [planning.what_to_order(own), assumed, *(note.text for note in planning.plan_warnings(own))]


def track_record(findings: Findings) -> list[str]:
    record = findings.record
    texts = [sentences.past_errors(record.errors, findings.panel.calendar)]
    if not record.errors.by_model:
        return texts
    text = _("The model was tested by forecasting from {count} earlier dates, and comparing with what was reported.")
    texts.insert(0, text.format(count=record.dates) if record.dates > 1 else _("The model could be tested only once."))
    if findings.model == BASELINE:
        texts.append(_("That is the method used here."))
    if bands := sentences.band_record(record.bands):
        texts.append(bands)
    if len(findings.panel) > 1:
        texts.append(_("These figures are for single places, not for their total."))
    return texts


def cautions(findings: Findings, most: int = 5) -> list[str]:
    """Each distinct warning once, with the districts that it concerns unless it concerns all."""
    concerned: dict[str, list[str]] = {}
    for name, reason in findings.unusable.items():
        concerned.setdefault(_("No forecast. {reason}").format(reason=reason), []).append(name)
    for name, forecast in findings.usable.items():
        for note in forecast.notes:
            if note.warning:
                concerned.setdefault(note.text, []).append(name)
    texts = [
        text if len(names) == len(findings.panel) else _("{names}: {text}").format(names=listed(names), text=text)
        for text, names in concerned.items()
    ]
    return texts[:most] + [_("The workbook's Notes sheet has the other warnings.")] * (len(texts) > most)


def gaps(findings: Findings) -> str:
    panel = findings.panel
    periods = min(panel.calendar.per_year, len(panel.series[0]))
    span = panel.calendar.count(periods)
    missing = sum(map(len, findings.missing_reports.values()))
    if not missing:
        return _("No report is missing in the last {span}.").format(span=span)
    text = _("Reports missing in the last {span}: {count} of {total}. A missing report is not counted as zero cases.")
    return text.format(span=span, count=number(missing), total=number(periods * len(panel)))
