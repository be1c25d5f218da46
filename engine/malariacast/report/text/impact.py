"""A campaign's impact in plain words. Places are not treated at random, so no sentence says what caused a change."""

import numpy as np

from malariacast.dataset.places import UNNAMED
from malariacast.decisions.impact import cautions
from malariacast.decisions.impact.estimating import FORECAST, WEIGHTED, Impact, ImpactEstimate
from malariacast.language import _, listed
from malariacast.report.text.sentences import all_named, cases, number, percent, rounded

_SHARE_WORTH_SAYING = 0.99
"""Of the reported cases. Where fewer are like for like, the reader is told."""


def subject(impact: Impact) -> str:
    """The treated places, as they were chosen."""
    places = list(impact.campaign.treated)
    return _("the whole area") if [place.name for place in places] == [UNNAMED] else all_named(places)


def _change(ratio: float) -> str:
    text = _("{share} fewer") if ratio <= 1 else _("{share} more")
    return text.format(share=percent(abs(1 - ratio)))


def headline(impact: Impact) -> str:
    estimate = impact.estimate
    if not estimate.is_clear:
        text = _("The data cannot tell whether {places} had fewer cases than expected in the {span} from {start}.")
    elif estimate.ratio < 1:
        text = _("In the {span} from {start}, {places} had about {share} fewer cases than expected.")
    else:
        text = _("In the {span} from {start}, {places} had about {share} more cases than expected.")
    return text.format(
        span=impact.calendar.count(len(impact.after)),
        start=impact.calendar.name(impact.after.start),
        places=subject(impact),
        share=percent(abs(1 - estimate.ratio)),
    )


def _interval(estimate: ImpactEstimate) -> str:
    if np.isnan(estimate.lower):
        return _("There are too few other places and earlier years to give an interval.")
    ends = (estimate.upper, estimate.lower) if estimate.upper < 1 else (estimate.lower, estimate.upper)
    return _("The 95% interval runs from {one} to {other}.").format(one=_change(ends[0]), other=_change(ends[1]))


def figures(impact: Impact) -> list[str]:
    """The interval, the counts and the cases averted."""
    estimate = impact.estimate
    counts = _("The count was {observed} against about {expected} expected.")
    if not estimate.is_clear:
        counts = _("The count was {observed} against about {expected} expected, which is {change}.")
    counts = counts.format(
        observed=cases(estimate.observed), expected=number(rounded(estimate.expected)), change=_change(estimate.ratio)
    )
    if not estimate.is_clear:
        return [counts, _interval(estimate)]
    if estimate.lower > 1:
        return [_interval(estimate), counts]
    averted = _("Cases averted: about {averted}.")
    if estimate.observed:
        averted = _("Cases averted: about {averted} ({least} to {most}).")
    ends = [estimate.observed / (end or 1) - estimate.observed for end in (estimate.upper, estimate.lower)]
    least, most = (number(rounded(end)) for end in ends)
    return [
        _interval(estimate),
        counts,
        averted.format(averted=number(rounded(estimate.averted)), least=least, most=most),
    ]


def what_would_help(impact: Impact) -> list[str]:
    """Empty if the answer is clear."""
    if impact.estimate.is_clear:
        return []
    helps = []
    if len(impact.after) < impact.calendar.per_year:
        helps.append(_("Follow the campaign for a whole year."))
    if any(isinstance(caution, cautions.ShortBaseline) for caution in impact.cautions):
        helps.append(_("Add earlier years of data."))
    helps.append(_("Add data from more places that were not treated, and are like those that were."))
    if impact.comparison:
        helps.append(_("Leave out any comparison place that had a campaign or an outbreak of its own."))
    if impact.comparison and len(impact.treated) == 1:
        helps.append(_("If other places had the same campaign, test them together."))
    return helps


def _caution(caution: cautions.Caution, impact: Impact) -> str:
    if isinstance(caution, cautions.ShortBaseline):
        text = _("The baseline is short: {span}. It cannot show whether trends already differed before the start.")
        return text.format(span=impact.calendar.count(caution.periods))
    if isinstance(caution, cautions.TrendDiffered):
        text = _(
            "Trends already differed: in the year before the start, the treated places had {change} cases than "
            "expected. The result may be that trend going on, or turning back."
        )
        return text.format(change=_change(caution.ratio))
    if isinstance(caution, cautions.TestingChanged):
        text = _(
            "Testing changed: the treated places had {change} negative tests than expected. "
            "Confirmed cases rise and fall with testing, even if malaria does not."
        )
        return text.format(change=_change(caution.ratio))
    if isinstance(caution, cautions.NotedComparison):
        text = _("These comparison places have a note on their charts: {names}. Leave out any that had a campaign too.")
        return text.format(names=all_named(caution.places))
    if isinstance(caution, cautions.AllowedFor):
        text = _("Outbreaks, typing errors or stock-outs in these comparison places are set aside: {names}.")
        return text.format(names=listed([place.label for place in caution.places], 12))
    if isinstance(caution, cautions.OnlyEstimates):
        return _(
            "The treated places had no tests, or their reports were lost, for the whole follow-up. "
            "Their count here is only an estimate, so no effect can show."
        )
    if caution.in_treated:
        text = _("Reporting changed in the treated places: {before} of reports came before, and {after} after.")
    else:
        text = _("Reporting changed in the comparison places: {before} of reports came before, and {after} after.")
    return text.format(before=percent(caution.before), after=percent(caution.after))


def warnings(impact: Impact) -> list[str]:
    calendar = impact.calendar
    texts = []
    if impact.estimate.method == FORECAST:
        text = _(
            "With no comparison place, the expected cases are the forecast made at the start. This is weaker "
            "evidence: a dry year, or anything else that the forecast could not know, would look the same."
        )
        texts.append(text)
    if len(impact.after) < impact.campaign.periods:
        text = _("The data end in {last}, so this covers {span} of the {asked} that you asked for.")
        spans = {"span": calendar.count(len(impact.after)), "asked": calendar.count(impact.campaign.periods)}
        texts.append(text.format(last=calendar.name(impact.after[-1]), **spans))
    if impact.estimate.observed < _SHARE_WORTH_SAYING * impact.reported or impact.periods_counted < len(impact.after):
        text = _(
            "Only counts that can be compared like for like are used: {observed} of the {reported} reported, "
            "in {counted} of the {span}."
        )
        counts = {"observed": number(impact.estimate.observed), "reported": cases(impact.reported)}
        texts.append(text.format(counted=impact.periods_counted, span=calendar.count(len(impact.after)), **counts))
    return [*texts, *(_caution(caution, impact) for caution in impact.cautions)]


def method(impact: Impact) -> list[str]:
    chance = _("Places are not treated at random, so something other than the campaign may explain a difference.")
    if impact.plain is None:
        return [_("The interval is that of the automatic forecast."), chance]
    text = _("Expected is the year before the start, changed as much as cases changed in the comparison ({places}).")
    texts = [text.format(places=impact.level.count(len(impact.comparison)))]
    if impact.estimate.method == WEIGHTED:
        text = _(
            "Places that tracked the treated ones closely before the start count for more. "
            "The plain form, which simply adds them up, gives {change}."
        )
        texts.append(text.format(change=_change(impact.plain.ratio)) + " " + _interval(impact.plain))
    if impact.campaign.excluded:
        texts.append(_("Left out: {names}.").format(names=listed([one.label for one in impact.campaign.excluded], 20)))
    if np.isnan(impact.estimate.lower):
        return [*texts, chance]
    text = _(
        "The interval comes from placebos: the same estimate for untreated places and earlier dates. "
        "Each is scaled by how steady its places were before, beside the treated ones."
    )
    return [*texts, text, chance]
