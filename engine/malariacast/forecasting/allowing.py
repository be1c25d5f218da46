"""What a forecast says, and how its bands widen, when it starts from estimated counts."""

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.estimates import Reason
from malariacast.language import _

_SHARE_CARRIED = 0.9
"""Of an error in the last count, the part that a forecast inherits."""
_LEFT_AFTER_A_MONTH = 0.85
_SHARED_VARIANCE = 0.4
"""The correlation of two places' errors, since their estimates rest partly on the same figures."""


def reason_text(reason: Reason) -> str:
    return {
        Reason.LATE_REPORTS: _(
            "Some reports are late, so the model uses an estimate of the count as it will finally be reported."
        ),
        Reason.USUAL_GROWTH: _(
            "The latest counts have usually grown with the next download, as late reports came in. "
            "The model uses an estimate that allows for this."
        ),
        Reason.SHARED_FALL: _(
            "Cases fell in most places at once, so the latest counts are probably incomplete. "
            "They are held back from the model. If the fall is real, the forecast is too high."
        ),
        Reason.TESTS_STOPPED: _(
            "Where tests stopped, confirmed cases understate malaria. "
            "The model uses an estimate for those periods, or leaves them out, and forecasts as if there will be tests."
        ),
        Reason.REVISED_LATER: _("The model uses the counts as they stood then, before later downloads revised them."),
    }[reason]


def widened(paths: Floats, error: float, per_year: int, shared: Floats, own: Floats) -> Floats:
    """Each path starts from another possible last count. `shared` and `own` hold a normal draw for each path."""
    draws = np.sqrt(_SHARED_VARIANCE) * shared + np.sqrt(1 - _SHARED_VARIANCE) * own
    months = np.arange(1, paths.shape[1] + 1) * 12 / per_year
    carried = _SHARE_CARRIED * _LEFT_AFTER_A_MONTH**months
    return np.asarray(paths * np.exp(error * np.outer(draws, carried)))
