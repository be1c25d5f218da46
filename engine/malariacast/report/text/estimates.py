"""What a page or a bulletin says when the forecast does not start from the counts as reported."""

import numpy as np

from malariacast.dataset.estimates import Estimate
from malariacast.dataset.panel import Series
from malariacast.forecasting.allowing import reason_text
from malariacast.language import _
from malariacast.report.text.sentences import cases, number, rounded


def allowance(series: Series, estimate: Estimate | None) -> list[str]:
    """The reasons, and then the latest estimate beside its count."""
    if estimate is None:
        return []
    said = [reason_text(reason) for reason in estimate.reasons]
    is_known = ~np.isnan(estimate.counts + series.at(estimate.periods))
    if is_known.any():
        period = int(estimate.periods[is_known][-1])
        text = _("For {period}, the count is {reported} as reported, and the estimate is about {estimate}.")
        said.append(
            text.format(
                period=series.calendar.name(period),
                reported=number(series.cases[period - series.start]),
                estimate=cases(rounded(estimate.counts[is_known][-1]), indicator=series.indicator),
            )
        )
    return said
