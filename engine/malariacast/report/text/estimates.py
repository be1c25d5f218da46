"""What a page or a bulletin says when the forecast does not start from the counts as reported."""

from collections.abc import Sequence

import numpy as np

from malariacast.account.account import Marks
from malariacast.account.nowcast import Cause
from malariacast.dataset.panel import Series
from malariacast.forecasting.allowing import cause_text
from malariacast.language import _
from malariacast.report.text.sentences import cases, number, rounded


def allowance(series: Series, causes: Sequence[Cause], marks: Marks) -> list[str]:
    """The causes, and then any estimate of the last period beside its count."""
    said = [cause_text(cause) for cause in causes]
    is_guessed = any(cause < Cause.INHERITED_PAST for cause in causes)
    if is_guessed and series.end in marks.periods and not np.isnan(marks.reported[-1]):
        text = _("For {period}, the count is {reported} as reported, and the estimate is about {estimate}.")
        estimate = cases(rounded(marks.estimates[-1]), indicator=series.indicator)
        said.append(
            text.format(period=series.calendar.name(series.end), reported=number(marks.reported[-1]), estimate=estimate)
        )
    return said
