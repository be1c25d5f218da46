"""The table of follow-ups."""

from collections.abc import Sequence

import pandas as pd

from malariacast.dataset.periods import Calendar
from malariacast.language import _
from malariacast.report.text import follow_up as follow_up_text
from malariacast.surveillance.follow_up import FollowUp


def follow_up_rows(follow_ups: Sequence[FollowUp], calendar: Calendar, period: int) -> pd.DataFrame:
    """Each is open or closed as it was in `period`."""
    columns = [_("Place"), _("Period"), _("Cases"), _("Threshold")]
    columns += [_("Who was asked"), _("What was found"), _("Note"), _("Status")]
    rows = [
        (
            follow_up_text.name(one),
            calendar.label(one.period),
            round(one.cases),
            round(one.threshold),
            one.asked,
            follow_up_text.finding(one),
            one.note,
            follow_up_text.state(one, period),
        )
        for one in follow_ups
    ]
    return pd.DataFrame(rows, columns=columns)
