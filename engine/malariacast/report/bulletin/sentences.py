"""What a bulletin says, for a reader who has never seen the dashboard."""

from malariacast.account.nowcast import Cause
from malariacast.analysis.bulletin import Findings
from malariacast.dataset.places import UNNAMED
from malariacast.decisions.orders import case_total
from malariacast.decisions.schedule import last_day
from malariacast.evaluation.low_counts import may_have_none
from malariacast.language import _, capitalised, join, listed
from malariacast.models.catalogue import BASELINE
from malariacast.report.text import elimination, planning, scenario, sentences
from malariacast.report.text import standing as standing_text
from malariacast.report.text import surveillance as surveillance_text
from malariacast.report.text.estimates import allowance
from malariacast.report.text.sentences import cases, number
from malariacast.report.text.warnings import warning_text
from malariacast.surveillance.data_warnings import FewReports, Incomplete, PossibleTotals

_MOST_NAMED = 4


def scope(findings: Findings) -> str:
    """Where and when, and under which rain."""
    return scenario.named(_where_and_when(findings), findings.rain_factor)


def _where_and_when(findings: Findings) -> str:
    panel = findings.panel
    period = panel.calendar.name(panel.end)
    if findings.place.name != UNNAMED:
        return _("{where}, {period}").format(where=findings.tree.path_text(findings.place), period=period)
    if len(panel) > 1:
        return _("{where}, {period}").format(where=panel.level.count(len(panel)), period=period)
    return capitalised(period)


def headline(findings: Findings) -> str:
    return standing_text.headline(findings.standing, findings.place, findings.watched)


def what_changed(findings: Findings) -> list[str]:
    standing = findings.standing
    said = standing_text.what_changed(standing, findings.place, findings.children)
    if ended := [place.label for place in findings.watched if standing.table["just_ended"][place.id]]:
        said.append(_("No longer above the threshold: {names}.").format(names=listed(ended, _MOST_NAMED)))
    return said


def near_elimination(findings: Findings) -> str:
    return elimination.paragraph(findings.standing, findings.place, findings.watched)


def first_warnings(findings: Findings) -> list[str]:
    """Those without which the first page's figures would mislead."""
    said = [scenario.sentence(findings.rain_factor)] if findings.rain_factor != 1 else []
    for finding in findings.warnings:
        if isinstance(finding, Incomplete):
            consequence = _("Alerts may be missed, and the forecast may be too low.")
            # A silent facility is forecast from its earlier counts, and the others' reports are whole.
            lacks_facilities = isinstance(finding, FewReports) and findings.panel.level.kind == "facility"
            if lacks_facilities or any(cause <= Cause.SHARED_FALL for cause in findings.allowance):
                consequence = _("Alerts may be missed.")
            said.append(warning_text(finding, findings.panel) + " " + consequence)
        elif isinstance(finding, PossibleTotals):
            said.append(warning_text(finding, findings.panel))
    return said


def other_warnings(findings: Findings) -> list[str]:
    others = [one for one in findings.warnings if not isinstance(one, Incomplete | PossibleTotals)]
    return [warning_text(finding, findings.panel) for finding in others]


def doubt_in_orders(findings: Findings) -> str:
    return standing_text.doubt_in_forecast(findings.resting_on_doubt)


def cases_to_plan_for(findings: Findings) -> list[str]:
    if findings.overall is None:
        return []
    whole = case_total(findings.overall)
    calendar = findings.panel.calendar
    if findings.horizon == 1:
        text = _("In {period}, expect about {expected}. Planning for {enough} is enough 9 times in 10.")
    else:
        text = _(
            "Over the {span} from {period}, expect about {expected}. Planning for {enough} is enough 9 times in 10."
        )
    when = {"span": calendar.count(findings.horizon), "period": calendar.name(findings.panel.end + 1)}
    said = [text.format(expected=cases(sentences.rounded(whole.expected)), enough=cases(whole.enough), **when)]
    if may_have_none(findings.overall, findings.horizon):
        enough = _("Planning for {enough} is enough 9 times in 10.").format(enough=cases(whole.enough))
        said = [sentences.chance_over(findings.overall, findings.horizon), enough]
    if findings.record.bands.too_narrow:
        said.append(_("Past bands were too narrow, so allow a wider margin."))
    if findings.unusable:
        text = _("These totals leave out places with no forecast: {names}.")
        said.append(text.format(names=listed([place.label for place in findings.unusable], _MOST_NAMED)))
    return [join(" ", filter(None, [*said, doubt_in_orders(findings)]))]


def sum_against_whole(findings: Findings) -> str:
    """Why the places' cases to plan for add up to more than the figure for the whole."""
    summed = sum(total.enough for total in findings.totals.values())
    pooled = case_total(findings.overall).enough if findings.overall else None
    panel = findings.panel
    days = panel.calendar.first_day(panel.end + 1), last_day(panel.calendar, panel.end + findings.horizon)
    return planning.sum_against_whole(summed, pooled, panel.level.plural, *days)


def outlook(findings: Findings) -> list[str]:
    expected = sentences.expectation(findings.overall, findings.quiet_run) if findings.overall else ""
    series, channel = findings.channels[findings.place]
    allowed = join(" ", allowance(series, findings.allowance, channel.marks))
    return list(filter(None, [expected, allowed, surveillance_text.outlook(findings.standing, findings.covered, 20)]))


def track_record(findings: Findings) -> list[str]:
    record = findings.record
    texts = [sentences.past_errors(record.errors, findings.panel.calendar)]
    if not record.errors.by_model:
        return texts
    text = _("The model was tested by forecasting from {count} earlier dates, and comparing with what was reported.")
    texts.insert(0, text.format(count=record.dates) if record.dates > 1 else _("The model could be tested only once."))
    if record.sample_size:
        texts.insert(1, _("The test used {count} places of all sizes.").format(count=record.sample_size))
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
    for place, reason in findings.unusable.items():
        concerned.setdefault(_("No forecast. {reason}").format(reason=reason), []).append(place.label)
    for forecast in findings.usable.values():
        for note in forecast.notes:
            if note.warning:
                concerned.setdefault(note.text, []).append(forecast.district)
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
    if findings.standing.dataset.from_register and not missing:
        return _("In a register, a period with no row has no case. Reports that never came cannot be seen.")
    if periods == 1:
        text = _("Reports missing or taken as lost: {count} of {total}.")
        return text.format(count=number(missing), total=number(len(panel)))
    if not missing and len(panel) == 1:
        return _("Over the last {span}, no period is without a count.").format(span=span)
    if not missing:
        text = _("Over the last {span}, each of the {total} {places} has a count for every period.")
        return text.format(span=span, total=number(len(panel)), places=panel.level.plural)
    text = _(
        "Over the last {span}, {count} of {total} reports are missing or taken as lost. None counts as zero cases."
    )
    return text.format(span=span, count=number(missing), total=number(periods * len(panel)))
